//! The module that describes each C request type to the runtime.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse_quote;

use super::root;
use super::text::{docs, item_safety, safety};
use crate::lower::paths;
use crate::model::{Model, RequestType, names};

pub(super) fn module(model: &Model) -> TokenStream {
    let is_used = |kind: &RequestType| {
        model
            .functions()
            .any(|it| it.request().is_some_and(|used| used.name == kind.name))
    };
    let kinds = model
        .requests
        .iter()
        .filter(|kind| is_used(kind))
        .map(|kind| request_kind(model, kind));
    root::module(
        "The C types that stand for one-shot operations.",
        kinds.collect(),
    )
}

fn request_kind(model: &Model, kind: &RequestType) -> TokenStream {
    let (name, label, c_type) = (&kind.name, names::plain(&kind.name), &kind.c_type.rust);
    let cancel = kind.cancel.as_ref().map(|(cancel, family)| {
        let states = kind.cancel_needs.iter().map(|state| paths::state(model, *state, None));
        let guard = kind.cancel_needs.first().map(|state| {
            let states = quote!(&[#(#states),*]);
            let steady = model.changes_in_callbacks(state.of).then(|| quote!(.and(owner.stays_in(#states))));
            quote!(if request.owner().is_none_or(|owner| owner.open_in::<()>(#states) #steady.is_err()) { return false; })
        });
        let c_name = &cancel.name;
        let allowed = model.is_forbidden(c_name).then(|| {
            quote!(if request.owner().is_none_or(|owner| owner.allows(#c_name).is_err()) { return false; })
        });
        let (c, why) = (paths::sys(cancel), safety("the runtime asks this only of a pending request."));
        let call = match family.as_deref().map(paths::check) {
            Some(check) => quote!(#check(unsafe { #c(request.raw()) }).is_ok()),
            None => quote!(unsafe { #c(request.raw()) }; true),
        };
        quote!(const CANCEL: Option<unsafe fn(&rt::Obj) -> bool> = Some(|request| { #guard #allowed #why #call });)
    });
    let (raw, why) = (
        parse_quote!(raw),
        safety("the runtime passes a live struct of this type."),
    );
    let tie = paths::set_data(&kind.data, &raw, &kind.c_type, parse_quote!(data));
    let tie = tie.map(|tie| quote!(const TIE: unsafe fn(*mut Self::Raw, *mut c_void) = |raw, data| { #why unsafe { #tie }; };));
    let clean_up = kind
        .cleanup
        .as_ref()
        .map(|cleanup| paths::method_call(cleanup, &raw, &kind.c_type, &[]));
    let clean_up = clean_up.map(|call| quote!(const CLEAN_UP: unsafe fn(*mut Self::Raw) = |raw| { #why unsafe { #call }; };));
    let is_waited_for = model
        .functions()
        .any(|it| it.blocking.is_some() && it.request().is_some_and(|used| used.name == kind.name));
    let explain = kind.on_error.as_ref().filter(|_| is_waited_for).map(|on_error| {
    let why = safety("C was given the struct, and has returned.");
    quote! {
        impl #name {
            #[doc = " Adds what a blocking request knows to its error."]
            #[inline]
            pub(crate) fn explain(request: &rt::Blocking<'_, Self>, outcome: Result<()>) -> Result<()> {
                #why
                request.explain(outcome, |error, raw| unsafe { #on_error(error, raw) })
            }
        }
    }
});
    let (doc, why) = (
        docs(&format!("A `{}`.", kind.tag)),
        item_safety("all zeros is a valid value of a C struct."),
    );
    quote! {
            #doc
            pub(crate) enum #name {}
            #why
            unsafe impl rt::RequestKind for #name {
                type Raw = #c_type;
                const NAME: &'static str = #label;
                #cancel #tie #clean_up }
    #explain
        }
}
