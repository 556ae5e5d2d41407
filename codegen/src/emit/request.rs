//! Functions that make a one-shot request, and the request types.

use proc_macro2::TokenStream;
use quote::quote;

use super::call::{convert, lend};
use super::refs::Refs;
use super::signature::{Form, returned};
use super::text::docs;
use super::{Emitter, root, sys, tuple};
use crate::model::{Arg, Function, RequestType, names};
use crate::plan::{Holder, Subject, build};

/// The runtime's name for the kind of request that a function makes.
pub(super) fn kind(function: &Function) -> TokenStream {
    function.request().map_or_else(
        || quote!(()),
        |RequestType { name, .. }| quote!(requests::#name),
    )
}

impl Emitter<'_> {
    pub(super) fn request(&self, function: &Function) -> TokenStream {
        let Some(callback) = function.one_shot() else {
            return quote!();
        };
        let refs = Refs::new(
            self.plan(build::wrapper(self.model, function)),
            Holder::Call,
        );
        let parameters = self.parameters_with_closures(function);
        let held: Vec<Subject> = function
            .held()
            .map(|(name, conversion)| build::held_subject(name, conversion))
            .collect();
        let for_request = |subject: &Subject| refs.held_by(subject, Holder::Request);
        let (owner, closure) = (
            for_request(&build::request_owner(function)),
            for_request(&Subject::Value(callback.name.clone())),
        );
        let values = tuple(&Vec::from_iter(held.iter().map(for_request)));
        let (counts, kind) = (
            refs.before(|_| true, |subject| lend(function, subject)),
            kind(function),
        );
        let fixed = (!function.rules.cancellable
            && function
                .request()
                .is_some_and(|request| request.cancel.is_some()))
        .then(|| quote!(request.forbid_cancelling();));
        let offer = self.offer(function, &refs, &held);
        let safety = self.safety(
            "the spec says that C calls back once if it accepts the request, and never if not.",
        );
        let (token, accepted) = if function.rules.cancellable {
            (quote!(rt::CancelToken), quote!())
        } else {
            (quote!(()), quote!(.map(drop)))
        };
        let (output, refusal) = match returned(function) {
            Some((name, conversion)) => {
                let (ty, index) = (
                    conversion.held_type(),
                    function
                        .held()
                        .position(|(held, _)| held == name)
                        .map(syn::Index::from),
                );
                let mut value = quote!(held.#index);
                if refs.is_boxed(&Subject::Value(name.clone())) {
                    let safety = self.safety("the request is over.");
                    value = quote!({ #safety unsafe { #value.take() } });
                }
                (
                    quote!(Result<#token, Refused<#ty>>),
                    quote!(|(error, held)| Refused::new(error, #value)),
                )
            }
            None => (quote!(Result<#token>), quote!(|(error, _)| error)),
        };
        let (releases, mutable) = (refs.after(), (!held.is_empty()).then(|| quote!(mut)));
        let make = match function.request() {
            Some(_) => quote!(#kind::request),
            None => quote!(<()>::request),
        };
        let body = quote! {
            #counts
            let #mutable request = #make(#owner, #values, #closure, origin);
            #fixed
            let offer = || -> Result<()> { #offer };
            let offered = rt::attempt(offer);
            #safety
            let outcome = unsafe { request.settle(offered) };
            #releases
            outcome #accepted.map_err(#refusal)
        };
        let (diversions, body) = (
            self.diversions(function, &parameters.names),
            self.counted_as_call(function, &function.args, body),
        );
        let form = Form {
            name: &function.name,
            doc: self.main_docs(function),
            parameters,
            output,
            tracked: true,
        };
        self.item(
            function,
            form,
            quote!(#diversions let origin = Location::caller(); #body),
        )
    }

    /// Converts the arguments, now at their final address, checks the objects, and calls C.
    fn offer(&self, function: &Function, refs: &Refs, held: &[Subject]) -> TokenStream {
        let args = &function.args;
        let mut body = self.conversions(args);
        if !held.is_empty() {
            let (names, safety) = (
                tuple(&Vec::from_iter(function.held().map(|(name, _)| name))),
                self.safety("C has not been called, and gets only raw pointers."),
            );
            body.extend(quote!(#safety let #names = unsafe { request.held() };));
        }
        for ((name, conversion), subject) in function.held().zip(held) {
            if refs.is_boxed(subject) {
                let safety = self.safety("only the request uses the value.");
                body.extend(quote!(#safety let #name = unsafe { #name.get_mut() };));
            }
            body.extend(convert(name, conversion, &quote!(#name)));
        }
        body.extend(self.gates(function, args));
        body.extend(
            function
                .request()
                .map(|kind| self.set_data(&kind.data, &quote!(request), &quote!(request.raw()))),
        );
        // A callback that fires inside the call must find the state set already.
        let state = self.set_state(function, &quote!(self.obj()), function.rules.sets);
        let call = self.c_call(function, args, |arg| match arg {
            Arg::Callback(callback) => self.trampoline(function, callback),
            Arg::Request(_) => quote!(request.raw()),
            _ => quote!(request.data()),
        });
        let safety = self.call_safety(function, args);
        let mut undo = TokenStream::new();
        if let Some(cleanup) = function.request().and_then(|kind| kind.cleanup.as_ref()) {
            let (cleanup, safety) = (
                sys(cleanup),
                self.safety("C refused the request, and is done with it."),
            );
            undo.extend(quote!(#safety unsafe { #cleanup(request.raw()) };));
        }
        if !state.is_empty() && function.status {
            let safety = self.safety("C refused the request, so nothing has changed.");
            body.extend(quote!(let earlier = self.obj().state();));
            undo.extend(quote!(#safety unsafe { self.obj().set_state(earlier) };));
        }
        let accepted = self.accepted(args, &quote!(self));
        let call = match (function.status, undo.is_empty(), accepted.is_empty()) {
            (false, ..) => quote!(#safety unsafe { #call }; #accepted Ok(())),
            (true, true, true) => quote!(#safety check(unsafe { #call })),
            (true, true, false) => quote!(#safety check(unsafe { #call })?; #accepted Ok(())),
            (true, false, _) => {
                quote!(#safety let returned = unsafe { #call }; if let Err(error) = check(returned) { #undo return Err(error); } #accepted Ok(()))
            }
        };
        quote!(#body #state #call)
    }

    /// The module that describes each C request type to the runtime.
    pub(super) fn request_kinds(&self) -> TokenStream {
        let used = |kind: &&std::rc::Rc<RequestType>| {
            self.model.functions().any(|function| {
                function
                    .request()
                    .is_some_and(|used| used.name == kind.name)
            })
        };
        let kinds = self
            .model
            .requests
            .iter()
            .filter(used)
            .map(|kind| self.request_kind(kind));
        root::module(
            "The C types that stand for one-shot operations.",
            kinds.collect(),
        )
    }

    fn request_kind(&self, kind: &RequestType) -> TokenStream {
        let (name, label, c_type) = (&kind.name, names::plain(&kind.name), &kind.c_type.rust);
        let cancel = kind.cancel.as_ref().map(|cancel| {
            let states = kind.cancel_needs.iter().map(|state| self.state(*state, None));
            let fit = (!kind.cancel_needs.is_empty()).then(|| quote!(request.owner().is_some_and(|owner| owner.open_in::<()>(&[#(#states),*]).is_ok())));
            let guard = fit.map(|fit| quote!(let fit = #fit; if !fit { return false; }));
            let (c, safety) = (sys(cancel), self.safety("the runtime asks this only of a pending request."));
            let call = if cancel.signature.returns.is_integer() && self.model.errors.failure.is_some() {
                quote!(check(unsafe { #c(request.raw()) }).is_ok())
            } else {
                quote!(unsafe { #c(request.raw()) }; true)
            };
            quote!(const CANCEL: Option<unsafe fn(&rt::Obj) -> bool> = Some(|request| { #guard #safety #call });)
        });
        let (doc, safety) = (
            docs(&format!("A `{}`.", kind.tag)),
            self.safety("all zeros is a valid value of a C struct."),
        );
        quote! {
            #doc
            pub(crate) enum #name {}
            #safety
            unsafe impl rt::RequestKind for #name {
                type Raw = #c_type;
                const NAME: &'static str = #label;
                #cancel
            }
        }
    }
}
