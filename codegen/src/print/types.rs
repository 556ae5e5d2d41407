//! The module of a loop, handle, object or view.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::class::{class, slot_number, states_and_slots};
use super::item::items;
use super::root;
use super::text::{aliases, docs, item_safety};
use crate::lower::{Access, Unit};
use crate::model::{Kind, Model, TypeId, names};

pub(super) fn module(model: &Model, id: TypeId, unit: &Unit) -> TokenStream {
    let ty = &model.types[id];
    let visibility = if ty.public {
        quote!(pub)
    } else {
        quote!(pub(crate))
    };
    let (name, alias) = (
        &ty.name,
        aliases(std::slice::from_ref(&ty.c_name), &ty.name),
    );
    let (doc, methods) = (docs(&ty.doc), items(&unit.items));
    let methods = (!methods.is_empty()).then(|| quote!(impl #name { #methods }));
    let declaration = match (ty.kind, &ty.any) {
        (Kind::View, _) => {
            let c_type = &ty.c_type.rust;
            quote!(#doc #alias #[derive(Debug)] #[repr(transparent)] #visibility struct #name(rt::View<#c_type>); #methods)
        }
        (_, Some(any)) => base_trait(model, id, unit, any, &visibility),
        (_, None) => {
            let (reference, concrete) = (reference_struct(name, &visibility), concrete(model, id));
            quote!(#doc #alias #reference #methods #concrete)
        }
    };
    let cell = (ty.kind != Kind::View).then(|| {
        TokenStream::from_iter([
            class(model, id),
            family(model, id),
            states_and_slots(model, id),
        ])
    });
    let helpers = items(&unit.helpers);
    root::module(
        &format!("The wrapper of `{}`.", ty.c_name),
        quote!(#declaration #cell #helpers),
    )
}

fn reference_struct(name: &Ident, visibility: &TokenStream) -> TokenStream {
    quote!(#[derive(Clone, PartialEq, Eq, Hash)] #[repr(transparent)] #visibility struct #name(rt::Obj);)
}

fn concrete(model: &Model, id: TypeId) -> TokenStream {
    let ty = &model.types[id];
    let (name, slots) = (&ty.name, slot_number(model, id, ty.slots.len()));
    let inline = if ty.inline {
        ty.c_type.rust.clone()
    } else {
        syn::parse_quote!(())
    };
    let fields = ty
        .fields
        .as_ref()
        .map_or_else(|| quote!(()), |fields| quote!(#fields));
    let zeroed = (ty.inline && !ty.zeroed).then(|| quote!(, zeroed = false));
    let why = item_safety(
        "all zeros is a valid value of a C struct, and `CLASS` is built from this type.",
    );
    quote!(#why rt::concrete!(unsafe #name, #inline, slots = #slots, fields = #fields #zeroed);)
}

/// The trait of a type that is only extended, and the reference to any such object.
fn base_trait(
    model: &Model,
    id: TypeId,
    unit: &Unit,
    any: &Ident,
    visibility: &TokenStream,
) -> TokenStream {
    let ty = &model.types[id];
    let (name, alias) = (
        &ty.name,
        aliases(std::slice::from_ref(&ty.c_name), &ty.name),
    );
    let base = ty.base.map_or_else(
        || syn::parse_quote!(rt::Object),
        |base| model.type_name(base),
    );
    let doc = docs(&format!(
        "{}\n\n# Safety\n\nOnly generated code implements this, for types whose C struct starts like `{}`.",
        ty.doc, ty.c_name
    ));
    let [public, private] = [true, false].map(|is_public| {
        items(
            unit.items
                .iter()
                .filter(|item| item.access == Access::Trait { is_public }),
        )
    });
    let private = (!private.is_empty()).then(|| {
        let (inner, doc) = (
            names::affixed("", name, "Internal"),
            docs(&format!(
                "The methods of [`{name}`] that only this crate calls."
            )),
        );
        quote!(#doc pub(crate) trait #inner: #name { #private } impl<T: #name> #inner for T {})
    });
    let any_doc = docs(&format!(
        "A reference to any [`{name}`]. `From` makes one, and `downcast` gets the type back."
    ));
    let any = reference_struct(any, visibility);
    quote!(#doc #alias #visibility unsafe trait #name: #base { #public } #private #any_doc #any)
}

/// The traits of the type's bases, and conversions to their `any` types.
fn family(model: &Model, id: TypeId) -> TokenStream {
    let this = model.reference_type(id);
    let relate = |base: TypeId| {
        let (name, any) = (model.type_name(base), model.reference_type(base));
        let why = item_safety("the generator checked how the C struct starts.");
        if base == id {
            quote!(#why unsafe impl #name for #this {})
        } else {
            quote!(#why rt::extends!(unsafe #this, #name, #any);)
        }
    };
    model
        .lineage(id)
        .filter(|&base| model.types[base].any.is_some())
        .map(relate)
        .collect()
}
