//! The module of a loop, handle or object type.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::text::{aliases, docs};
use super::{Emitter, root, sys};
use crate::model::{Function, Kind, Module, Slot, TypeId, names};

impl Emitter<'_> {
    pub(super) fn type_module(&self, id: TypeId) -> TokenStream {
        let ty = &self.model.types[id];
        let visibility = if ty.public {
            quote!(pub)
        } else {
            quote!(pub(crate))
        };
        let items = if ty.any.is_some() {
            self.trait_items(id, &visibility)
        } else {
            self.struct_items(id, &visibility)
        };
        let rest = [
            self.class(id),
            self.family(id),
            self.states_and_slots(id),
            self.close_function(id),
        ];
        let trampolines = self.take_trampolines();
        root::module(
            &format!("The wrapper of `{}`.", ty.c_name),
            quote!(#items #(#rest)* #trampolines),
        )
    }

    pub(super) fn function_module(&self, module: &Module) -> TokenStream {
        let (functions, trampolines) = (
            self.functions(module.functions.iter()),
            self.take_trampolines(),
        );
        match root::module(&module.doc, quote!(#functions #trampolines)) {
            code if code.is_empty() => super::text::module_docs(&module.doc),
            code => code,
        }
    }

    fn functions<'f>(&self, functions: impl Iterator<Item = &'f Function>) -> TokenStream {
        functions.map(|function| self.function(function)).collect()
    }

    fn struct_items(&self, id: TypeId, visibility: &TokenStream) -> TokenStream {
        let ty = &self.model.types[id];
        let (name, alias) = (
            &ty.name,
            aliases(std::slice::from_ref(&ty.c_name), &ty.name),
        );
        let (declaration, doc) = (reference_struct(name, visibility), docs(&ty.doc));
        let (functions, life) = (
            self.functions(ty.functions.iter()),
            self.life_methods(id, visibility),
        );
        let inline = if ty.inline {
            ty.c_type.rust.clone()
        } else {
            syn::parse_quote!(())
        };
        let slots = self.slot_number(id, ty.slots.len());
        let fields = ty
            .fields
            .as_ref()
            .map_or_else(|| quote!(()), |fields| quote!(#fields));
        let safety = self.safety(
            "all zeros is a valid value of a C struct, and `CLASS` is built from this type.",
        );
        let methods = (!functions.is_empty() || !life.is_empty())
            .then(|| quote!(impl #name { #functions #life }));
        quote! {
            #doc #alias #declaration
            #methods
            #safety
            #[doc(hidden)]
            unsafe impl rt::Concrete for #name {
                type Inline = #inline;
                type Slots = [rt::SlotCell; #slots];
                type Fields = #fields;
            }
        }
    }

    fn trait_items(&self, id: TypeId, visibility: &TokenStream) -> TokenStream {
        let ty = &self.model.types[id];
        let (name, alias) = (
            &ty.name,
            aliases(std::slice::from_ref(&ty.c_name), &ty.name),
        );
        let base = ty
            .base
            .map_or_else(|| quote!(rt::Object), |base| self.type_name(base));
        let doc = docs(&format!(
            "{}\n\n# Safety\n\nOnly generated code implements this, for types whose C struct starts like `{}`.",
            ty.doc, ty.c_name
        ));
        let (public, life) = (
            self.functions(ty.functions.iter().filter(|function| function.public)),
            self.life_methods(id, &quote!()),
        );
        let private = self.functions(ty.functions.iter().filter(|function| !function.public));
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
        let any = ty.any.iter().map(|any| reference_struct(any, visibility));
        quote! {
            #doc #alias
            #visibility unsafe trait #name: #base { #life #public }
            #private
            #any_doc #(#any)*
        }
    }

    /// The traits of the type's bases, and conversions to their `any` types.
    fn family(&self, id: TypeId) -> TokenStream {
        let this = self.reference_type(id);
        let relate = |base: TypeId| {
            let (name, any, safety) = (
                self.type_name(base),
                self.reference_type(base),
                self.safety("the generator checked how the C struct starts."),
            );
            let conversion = (base != id).then(|| {
                let safety = self.safety("the class descends from that one.");
                quote!(impl From<#this> for #any { fn from(this: #this) -> Self { #safety unsafe { rt::wrap(this.0) } } })
            });
            quote!(#safety unsafe impl #name for #this {} #conversion)
        };
        self.model
            .lineage(id)
            .filter(|&base| self.model.types[base].any.is_some())
            .map(relate)
            .collect()
    }

    fn class(&self, id: TypeId) -> TokenStream {
        let (types, ty) = (&self.model.types, &self.model.types[id]);
        let (this, label) = (self.reference_type(id), names::plain(&ty.name));
        let label = if ty.kind == Kind::Loop {
            label.strip_suffix("Ref").unwrap_or(&label)
        } else {
            &label
        };
        let mut class = if ty.any.is_some() {
            quote!(rt::Class::base(#label))
        } else {
            quote!(rt::Class::of::<#this>(#label))
        };
        class.extend(
            ty.base
                .map(|base| self.reference_type(base))
                .map(|base| quote!(.extends::<#base>())),
        );
        if ty.any.is_none() {
            let states = self
                .model
                .inherited(id, |ty| !ty.states.is_empty())
                .map(|id| self.reference_type(id));
            class.extend(states.map(|of| quote!(.states(<#of as rt::Wrapper>::STATES))));
            let close = self
                .closer(id)
                .map(|closer| self.sibling(closer, Some(id), &names::ident("close")));
            class.extend(close.map(|close| {
                if ty.kind == Kind::Handle {
                    quote!(.closed_by(#close))
                } else {
                    quote!(.destroyed_by(#close))
                }
            }));
            if let Some(active) = self
                .model
                .inherited(id, |ty| ty.active.is_some())
                .and_then(|id| types[id].active.as_ref())
            {
                let (c, safety) = (
                    sys(active),
                    self.safety("the runtime asks this only of an open object."),
                );
                class.extend(quote!(.active(|this| { #safety rt::convert::to_bool(unsafe { #c(this.raw()) }) })));
            }
        }
        let safety = self.safety("the type is a transparent wrapper that derives `Clone`.");
        let slots = ty
            .any
            .as_ref()
            .map(|_| self.slot_number(id, ty.slots.len()));
        let (slots, states) = (slots.iter(), &ty.states);
        let states = (!states.is_empty())
            .then(|| quote!(const STATES: &'static [&'static str] = &[#(#states),*];));
        let sole_states = self.sole_states(id);
        quote! {
            static CLASS: rt::Class = #class;
            #sole_states
            #safety
            #[doc(hidden)]
            unsafe impl rt::Wrapper for #this {
                #(const SLOTS: usize = #slots;)*
                #states
                #[inline(always)]
                fn class() -> &'static rt::Class { &CLASS }
            }
            rt::object!(#this);
        }
    }

    /// A cell has one state, so a type with states must not compile once a base in another crate
    /// has gained some.
    fn sole_states(&self, id: TypeId) -> TokenStream {
        let has_states = !self.model.types[id].states.is_empty();
        (self.model.lineage(id))
            .filter(|&base| has_states && self.model.types[base].imported.is_some())
            .map(|base| self.reference_type(base))
            .map(|base| {
                quote!(const _: () = assert!(<#base as rt::Wrapper>::STATES.is_empty(), "the base type has states already");)
            })
            .collect()
    }

    fn imported_base(&self, id: TypeId) -> Option<TypeId> {
        self.model.inherited(id, |ty| ty.imported.is_some())
    }

    /// The place of a type's own slot in its cell. Another crate's base says how many it has.
    fn slot_number(&self, id: TypeId, index: usize) -> TokenStream {
        let place = self.model.first_slot(id) + index;
        let Some(base) = self.imported_base(id) else {
            return Literal::usize_unsuffixed(place).into_token_stream();
        };
        let past = place - self.model.first_slot(base) - self.model.types[base].slots.len();
        let past = (past != 0).then(|| Literal::usize_unsuffixed(past));
        let (base, past) = (self.reference_type(base), past.iter());
        quote!(<#base as rt::Wrapper>::SLOTS #(+ #past)*)
    }

    fn states_and_slots(&self, id: TypeId) -> TokenStream {
        let ty = &self.model.types[id];
        let state = |(index, state): (usize, &String)| {
            let (name, index) = (names::shouty(state), Literal::usize_unsuffixed(index));
            quote!(#[allow(dead_code, reason = "for hand-written code too")] pub(crate) const #name: u8 = #index;)
        };
        let slot = |index: usize| {
            let (name, place) = (
                self.slot(Slot { of: id, index }),
                self.slot_number(id, index),
            );
            let place = match self.imported_base(id) {
                Some(_) => quote!({ #place }),
                None => place,
            };
            quote!(pub(crate) const #name: rt::Slot<#place> = rt::Slot;)
        };
        ty.states
            .iter()
            .enumerate()
            .map(state)
            .chain((0..ty.slots.len()).map(slot))
            .collect()
    }
}

fn reference_struct(name: &syn::Ident, visibility: &TokenStream) -> TokenStream {
    quote!(#[derive(Clone, PartialEq, Eq, Hash)] #[repr(transparent)] #visibility struct #name(rt::Obj);)
}
