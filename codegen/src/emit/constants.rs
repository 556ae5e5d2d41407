//! Flags and enums.

use proc_macro2::TokenStream;
use quote::quote;

use super::text::{aliases, docs};
use super::{Emitter, root};
use crate::model::{Constants, Member, names};

impl Emitter<'_> {
    pub(super) fn constants(&self) -> TokenStream {
        let one = |constants: &Constants| {
            if constants.is_flags {
                self.flags(constants)
            } else {
                enumeration(constants)
            }
        };
        root::module(
            "The library's flags and enums.",
            self.model.constants.iter().map(one).collect(),
        )
    }

    /// The printer cannot lay out the inside of a macro, so `bitflags!` is written as text.
    fn flags(&self, flags: &Constants) -> TokenStream {
        let (name, doc) = (&flags.name, docs(&flags.doc));
        let mut body = String::new();
        for Member {
            name,
            doc,
            c_name,
            raw_name,
        } in &flags.members
        {
            body.extend(super::text::lines(doc).map(|line| format!("        ///{line}\n")));
            if names::plain(name) != *c_name {
                body += &format!("        #[doc(alias = {c_name:?})]\n");
            }
            body += &format!("        const {name} = sys::{raw_name} as _;\n");
        }
        let members = self.verbatim(format!(
            "rt::bitflags! {{\n    impl {name}: u32 {{\n{body}    }}\n}}\n"
        ));
        quote! {
            #doc
            #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
            pub struct #name(u32);
            #members
            impl ::core::fmt::Debug for #name {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    f.debug_set().entries(self.iter_names().map(|(name, _)| name)).finish()
                }
            }
            #[allow(dead_code, reason = "a spec may use one direction only")]
            impl #name {
                #[doc = " The value for C, which never has a bit that the spec does not list."]
                pub(crate) fn to_c(self) -> u32 { (self & Self::all()).bits() }
                #[doc = " The listed bits of a C value."]
                pub(crate) fn from_c(bits: u32) -> Self { Self::from_bits_truncate(bits) }
            }
        }
    }
}

fn enumeration(constants: &Constants) -> TokenStream {
    let (name, doc) = (&constants.name, docs(&constants.doc));
    let variant = |Member {
                       name, doc, c_name, ..
                   }: &Member| {
        let (doc, alias) = (docs(doc), aliases(std::slice::from_ref(c_name), name));
        quote!(#doc #alias #name,)
    };
    let variants = constants.members.iter().map(variant);
    let (names, values): (Vec<_>, Vec<_>) = constants
        .members
        .iter()
        .map(|member| (&member.name, &member.raw_name))
        .unzip();
    let from_c = constants.other.as_ref().map(|other| {
        quote! {
            #[doc = " The variant for a C value."]
            pub(crate) fn from_c(value: i64) -> Self {
                let known = [#(Self::#names),*];
                known.into_iter().find(|variant| variant.to_c() == value).unwrap_or(Self::#other)
            }
        }
    });
    quote! {
        #doc
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum #name { #(#variants)* }
        #[allow(dead_code, reason = "a spec may use one direction only")]
        impl #name {
            #[doc = " The value for C."]
            pub(crate) fn to_c(self) -> i64 { match self { #(Self::#names => sys::#values as _,)* } }
            #from_c
        }
    }
}
