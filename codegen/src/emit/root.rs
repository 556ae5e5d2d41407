//! What all generated modules share: imports, exports, the error convention and raw bindings.

use proc_macro2::TokenStream;
use quote::quote;

use super::text::module_docs;
use super::{Emitter, sys};
use crate::header::Header;
use crate::model::{Failure, names};

/// A module's text and imports before `items`; nothing if there are none.
pub(super) fn module(doc: &str, items: TokenStream) -> TokenStream {
    let doc = module_docs(doc);
    if items.is_empty() {
        items
    } else {
        quote!(#doc use super::*; #items)
    }
}

impl Emitter<'_> {
    pub(super) fn root(&self) -> TokenStream {
        let (library, errors) = (&self.model.library, &self.model.errors);
        let error = errors
            .custom
            .as_ref()
            .map_or_else(|| quote!(rt::Error), |(ty, _)| quote!(#ty));
        let (raw, uses) = (library.sys.iter(), &library.uses);
        let imported = self
            .model
            .types
            .iter()
            .enumerate()
            .filter(|(_, ty)| ty.imported.is_some() && ty.any.is_some() && ty.public);
        let traits = imported.map(|(id, _)| self.type_name(id));
        let (exports, check) = (self.exports(), self.check());
        quote! {
            #exports
            #[allow(unused_imports, reason = "for whichever modules need them")]
            use {
                ::std::{cell::RefCell, ffi::*, mem, panic::Location, ptr},
                ::uv_codegen_runtime::v1::{self as rt, RequestKind as _, Wrapper as _},
                #(#raw as sys,)* #(#traits as _,)* #(#uses,)*
            };
            type Error = #error;
            type Result<T, E = Error> = ::std::result::Result<T, E>;
            #[allow(dead_code, reason = "only requests that hand a buffer back need it")]
            type Refused<B> = rt::Refused<B, Error>;
            #check
        }
    }

    fn exports(&self) -> TokenStream {
        let mut exports = TokenStream::new();
        for (_, ty) in self.model.own_types() {
            let (module, visibility) = (
                names::snake(&ty.name),
                if ty.public {
                    quote!(pub)
                } else {
                    quote!(pub(crate))
                },
            );
            let (name, any) = (&ty.name, &ty.any);
            exports.extend(if any.is_some() {
                quote!(#visibility use self::#module::{#any, #name};)
            } else {
                quote!(#visibility use self::#module::#name;)
            });
        }
        exports.extend(
            self.model
                .constants
                .iter()
                .map(|constants| &constants.name)
                .map(|name| quote!(pub use self::constants::#name;)),
        );
        exports
    }

    /// The function that turns a status code into a `Result`.
    fn check(&self) -> TokenStream {
        let errors = &self.model.errors;
        let failed = match errors.failure {
            None => return quote!(),
            Some(Failure::Negative) => quote!(code < 0),
            Some(Failure::Nonzero) => quote!(code != 0),
            Some(Failure::Zero) => quote!(code == 0),
        };
        let error = match (&errors.custom, &errors.describe) {
            (Some((_, from_code)), _) => quote!(Err(#from_code(code as _))),
            (None, None) => quote!(Err(rt::code_error(code, None))),
            (None, Some(describe)) => {
                let (c, safety) = (
                    sys(describe),
                    self.safety("the spec says that this returns a string that C keeps, or null."),
                );
                quote!(#safety let message = unsafe { rt::convert::optional_string(#c(code as _)) }; Err(rt::code_error(code, message)))
            }
        };
        quote! {
            #[doc = " Applies the library's error convention to a status code."]
            #[inline]
            #[allow(dead_code, reason = "a spec may have no function with a status")]
            pub(crate) fn check(status: impl TryInto<i64>) -> Result<()> {
                let code = rt::convert::status(status);
                if #failed { #error } else { Ok(()) }
            }
        }
    }

    /// bindgen's output, for a spec that names no raw crate.
    pub(super) fn raw_bindings(&self, header: &Header) -> TokenStream {
        let library = &self.model.library;
        if library.sys.is_some() {
            return quote!();
        }
        let (doc, items, link) = (
            module_docs("The raw declarations of the header."),
            &header.raw_items,
            &library.link,
        );
        quote! {
            #doc
            #![allow(warnings, missing_docs, missing_debug_implementations, unreachable_pub, clippy::all, clippy::undocumented_unsafe_blocks, reason = "bindgen's output")]
            #(#[link(name = #link)] unsafe extern "C" {})*
            #(#items)*
        }
    }
}
