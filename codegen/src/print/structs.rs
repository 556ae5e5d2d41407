//! Plain structs, which cross the boundary as copies.

use proc_macro2::TokenStream;
use quote::quote;

use super::root;
use super::steps::block;
use super::text::{aliases, docs, item_safety};
use crate::lower::{reading, writing};
use crate::model::Struct;

pub(super) fn module(plain: &Struct) -> TokenStream {
    let (name, c_type) = (&plain.name, &plain.c_type.rust);
    let (doc, alias) = (
        docs(&plain.doc),
        aliases(std::slice::from_ref(&plain.c_name), name),
    );
    let fields = plain.fields.iter().map(|(reading, doc, _)| {
        let (doc, name, ty) = (docs(doc), &reading.name, &reading.conversion.rust);
        quote!(#doc pub #name: #ty,)
    });
    let (safety, read) = (
        item_safety("all zeros is a valid value of a C struct."),
        block(&reading(plain)),
    );
    let write = writing(plain).map(|(steps, has_scratch)| {
        let (scratch, write) = (if has_scratch { quote!(scratch) } else { quote!(_) }, block(&steps));
        quote! {
            impl rt::convert::IntoStruct for #name {
                fn write(&self, raw: &mut Self::Raw, #scratch: &mut rt::convert::Scratch) -> Result<(), rt::Refusal> { #write }
            }
        }
    });
    let items = quote! {
        #doc #alias
        #[derive(Clone, Debug, PartialEq)]
        pub struct #name { #(#fields)* }
        #safety
        unsafe impl rt::convert::Struct for #name { type Raw = #c_type; }
        impl rt::convert::FromStruct for #name {
            unsafe fn read(raw: *const Self::Raw) -> Result<Self, rt::Refusal> { #read }
        }
        #write
    };
    root::module(&format!("The copy of a `{}`.", plain.c_name), items)
}
