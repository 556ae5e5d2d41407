//! What all generated modules share: imports, exports, the error conventions and raw bindings.

use proc_macro2::TokenStream;
use quote::quote;

use super::item::items;
use super::text::{docs, module_docs, safety};
use crate::header::Header;
use crate::lower::{Unit, paths};
use crate::model::{Errors, Failure, Family, Model, names};

/// A module's text and imports before `items`; nothing if there are none.
pub(super) fn module(doc: &str, items: TokenStream) -> TokenStream {
    let doc = module_docs(doc);
    if items.is_empty() {
        items
    } else {
        quote!(#doc use super::*; #items)
    }
}

/// The module of functions that belong to no type.
pub(super) fn functions(doc: &str, unit: &Unit) -> TokenStream {
    match module(doc, items(unit.items.iter().chain(&unit.helpers))) {
        code if code.is_empty() => module_docs(doc),
        code => code,
    }
}

pub(super) fn root(model: &Model) -> TokenStream {
    let (library, errors) = (&model.library, &model.errors);
    let error = errors
        .custom
        .as_ref()
        .map_or_else(|| quote!(rt::Error), |(ty, _)| quote!(#ty));
    let (raw, uses) = (library.sys.iter(), &library.uses);
    let imported = model
        .types
        .iter()
        .enumerate()
        .filter(|(_, ty)| ty.imported.is_some() && ty.any.is_some() && ty.public);
    let traits = imported.map(|(id, _)| model.type_name(id));
    let (exports, checks) = (
        exports(model),
        errors.families.iter().map(|family| check(errors, family)),
    );
    let thread = model.functions().any(|it| it.rules.one_thread);
    let thread = thread.then(|| {
        quote!(
            static LIBRARY_THREAD: rt::SoleThread = rt::SoleThread::new();
        )
    });
    quote! {
        #exports
        #[allow(unused_imports, reason = "for whichever modules need them")]
        use {
            ::std::{cell::RefCell, ffi::*, mem, panic::Location, ptr},
            ::uv_codegen_runtime::v1::{self as rt, RequestKind as _, Wrapper as _},
            #(#raw as sys,)* #(#traits as _,)* #(#uses,)*
        };
        type Error = #error;
        #[allow(dead_code, reason = "a spec may have no function that fails")]
        type Result<T, E = Error> = ::std::result::Result<T, E>;
        #[allow(dead_code, reason = "only requests that hand a buffer back need it")]
        type Refused<B> = rt::Refused<B, Error>;
        #thread
        #(#checks)*
    }
}

fn exports(model: &Model) -> TokenStream {
    let mut exports = TokenStream::new();
    for (_, ty) in model.own_types() {
        let (module, visibility) = (
            names::snake(&ty.name),
            if ty.public {
                quote!(pub)
            } else {
                quote!(pub(crate))
            },
        );
        exports.extend(match (&ty.name, &ty.any) {
            (name, Some(any)) => quote!(#visibility use self::#module::{#any, #name};),
            (name, None) => quote!(#visibility use self::#module::#name;),
        });
    }
    for name in model.structs.iter().map(|plain| &plain.name) {
        let module = names::snake(name);
        exports.extend(quote!(pub use self::#module::#name;));
    }
    let sets = model.constants.iter().map(|it| (&it.name, &None));
    for (name, condition) in sets.chain(model.numbers.iter().map(|it| (&it.name, &it.cfg))) {
        let cfg = super::text::cfg(condition);
        exports.extend(quote!(#cfg pub use self::constants::#name;));
    }
    exports
}

/// The functions that turn a status code of this family into a `Result`.
fn check(errors: &Errors, family: &Family) -> TokenStream {
    let mut failed = match family.failure {
        Failure::Negative => quote!(code < 0),
        Failure::Nonzero => quote!(code != 0),
        Failure::Zero => quote!(code == 0),
    };
    let success = &family.success;
    failed.extend((!success.is_empty()).then(|| quote!(&& ![#(#success),*].contains(&code))));
    let errno = family.errno.then(|| quote!(let code = rt::errno();));
    let (described, message) = match &family.describe {
        Some(describe) => {
            let (c, why) = (
                paths::sys(describe),
                safety("the spec says that this returns a string that C keeps, or null."),
            );
            let cast = (!describe.signature.returns.is_char_pointer()).then(|| quote!(.cast()));
            (
                quote!(#why let message = unsafe { rt::convert::optional_string(#c(code as _) #cast) };),
                quote!(message),
            )
        }
        None => (
            quote!(),
            if family.errno {
                quote!(rt::os_message(code))
            } else {
                quote!(None)
            },
        ),
    };
    let error = match (&errors.custom, family.name.as_ref().map(names::plain)) {
        (Some((_, from_code)), _) => quote!(#from_code(code as _)),
        (None, None) => quote!(rt::code_error(code, #message)),
        (None, Some(name)) => quote!(rt::family_error(#name, code, #message)),
    };
    let (name, named) = (paths::check(family), paths::named_check(family));
    let unused = quote!(#[inline] #[allow(dead_code, reason = "a spec may have no function with such a status")]);
    let named = errors.during.as_ref().map(|during| {
        let doc = docs(&format!(
            "[`{name}`] that names the C function in its error."
        ));
        quote! {
            #doc #unused
            pub(crate) fn #named(function: &'static str, status: impl TryInto<i64>) -> Result<()> {
                #name(status).map_err(|error| #during(error, function))
            }
        }
    });
    quote! {
        #[doc = " Applies the library's error convention to a status code."]
        #unused
        pub(crate) fn #name(status: impl TryInto<i64>) -> Result<()> {
            let code = rt::convert::status(status);
            if #failed { #errno #described Err(#error) } else { Ok(()) }
        }
        #named
    }
}

/// bindgen's output, for a spec that names no raw crate.
pub(super) fn raw_bindings(model: &Model, header: &Header) -> TokenStream {
    if model.library.sys.is_some() {
        return quote!();
    }
    let (doc, items, link) = (
        module_docs("The raw declarations of the header."),
        &header.raw_items,
        &model.library.link,
    );
    quote! {
        #doc
        #![allow(warnings, missing_docs, missing_debug_implementations, unreachable_pub, clippy::all, clippy::undocumented_unsafe_blocks, reason = "bindgen's output")]
        #(#[link(name = #link)] unsafe extern "C" {})*
        #(#items)*
    }
}
