//! A function, with its docs and attributes.

use proc_macro2::TokenStream;
use quote::quote;

use super::steps::block;
use super::text::{aliases, cfg, docs};
use crate::lower::{Access, Code, Item};

pub(super) fn items<'a>(items: impl IntoIterator<Item = &'a Item>) -> TokenStream {
    items.into_iter().map(item).collect()
}

fn item(item: &Item) -> TokenStream {
    let Code {
        generics,
        has_receiver,
        parameters,
        output,
        body,
    } = &item.code;
    let (name, doc, aliases) = (
        &item.name,
        docs(&item.doc),
        aliases(&item.aliases, &item.name),
    );
    // A generic function can be inlined without being told, and a request is too large to gain by it.
    let is_called_by_pointer = matches!(item.access, Access::C | Access::Runtime);
    let is_impl = |ty: &syn::Type| matches!(ty, syn::Type::ImplTrait(_));
    let is_generic = !generics.is_empty()
        || parameters
            .iter()
            .filter_map(|it| it.ty.as_ref())
            .any(is_impl);
    let is_request = item.tracked || item.access == Access::Shared || !has_receiver;
    let inline = (!(is_called_by_pointer || is_generic && is_request)).then(|| quote!(#[inline]));
    let access = match item.access {
        Access::Public => quote!(pub),
        Access::Crate => quote!(pub(crate)),
        Access::Unasked => quote!(#[allow(dead_code, reason = "every type has it")] pub(crate)),
        Access::Trait { .. } => quote!(),
        Access::Shared => quote!(unsafe),
        Access::Runtime => quote!(pub(super) unsafe),
        Access::C => quote!(unsafe extern "C"),
    };
    let (tracked, warning) = (
        item.tracked.then(|| quote!(#[track_caller])),
        item.warning.iter(),
    );
    let is_long = parameters.len() + usize::from(*has_receiver) > 7 && item.access != Access::C;
    let long = is_long.then(|| quote!(#[allow(clippy::too_many_arguments, reason = "as in C")]));
    let generics = (!generics.is_empty()).then(|| quote!(<#(#generics),*>));
    let (receiver, output, body) = (
        has_receiver.then(|| quote!(&self,)),
        output.iter(),
        block(body),
    );
    let cfg = cfg(&item.cfg);
    quote! {
        #doc #cfg #aliases #(#[deprecated = #warning])* #inline #tracked #long
        #access fn #name #generics(#receiver #(#parameters),*) #(-> #output)* { #body }
    }
}
