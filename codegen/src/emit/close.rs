//! Closing: the methods, the function that a class closes through, and the close callback.

use proc_macro2::TokenStream;
use quote::quote;

use super::refs::Refs;
use super::text::{aliases, docs};
use super::{Emitter, sys};
use crate::model::{Arg, Callback, Kind, TypeId, names};
use crate::plan::{Holder, Subject, build};

impl Emitter<'_> {
    /// The methods that a type without a base has for its whole family.
    pub(super) fn life_methods(&self, id: TypeId, visibility: &TokenStream) -> TokenStream {
        let ty = &self.model.types[id];
        let Some(close) = ty.close.as_ref().filter(|_| ty.base.is_none()) else {
            return quote!();
        };
        let alias = aliases(std::slice::from_ref(&close.c.name), &names::ident("close"));
        // No spec asks for these methods, so a crate may have no use for them.
        let unasked =
            (!ty.public).then(|| quote!(#[allow(dead_code, reason = "every type has it")]));
        let visibility = &quote!(#unasked #visibility);
        let owner = ty.owner.map(|owner| {
            let (name, doc) = match ty.kind {
                Kind::Handle => (quote!(event_loop), docs("The loop that this handle belongs to.")),
                _ => (quote!(parent), docs("The object that this one belongs to, and keeps alive.")),
            };
            let (owner, safety) = (self.reference_type(owner), self.safety("every constructor stores an owner of this type."));
            quote!(#doc #[inline] #visibility fn #name(&self) -> &#owner { #safety unsafe { rt::wrap_ref(self.obj().owner().unwrap_unchecked()) } })
        });
        let refs = Refs::new(self.plan(build::close(false)), Holder::Call);
        let (before, after) = (
            refs.before(|_| true, |_| quote!(self.obj().clone())),
            refs.after(),
        );
        let doc = docs(match ty.kind {
            Kind::Handle => {
                "Closes the handle; a second call does nothing.\n\nFrom now on its methods return an error and no multi-shot callback fires. Its closures\nare released when the loop finalizes it, after its pending requests have called back."
            }
            _ => {
                "Destroys the object, after its children; a second call does nothing. Dropping the last\nreference does the same.\n\nFrom now on its methods return an error. Inside a callback, the C object goes when the\noutermost call returns."
            }
        });
        let with_callback = (ty.kind == Kind::Handle).then(|| self.close_with(visibility, &alias));
        quote!(#owner #doc #alias #[inline] #visibility fn close(&self) { #before self.obj().close(); #after } #with_callback)
    }

    fn close_with(&self, visibility: &TokenStream, alias: &TokenStream) -> TokenStream {
        let refs = Refs::new(self.plan(build::close(true)), Holder::Call);
        let (subject, before, after) = (
            build::close_closure(),
            refs.before(|_| true, |_| quote!(self.obj().clone())),
            refs.after(),
        );
        let stored = refs.held_by(&subject, Holder::Handle);
        let adapter = refs.is_boxed(&subject).then(|| {
            let in_call = Refs::new(self.plan(build::close_callback()).about(&subject), Holder::Handle);
            let (counts, target) = (in_call.before(|_| true, |_| quote!()), in_call.held_by(&subject, Holder::Callee));
            let safety = self.safety("the handle is finalized, so only this call uses the closure.");
            quote!(let #stored = move |this: Self| { let callback = #stored; #counts #safety let closure = unsafe { #target.take() }; closure(this); };)
        });
        let safety =
            self.safety("`Self` is the handle's type, and a handle closes asynchronously.");
        let doc = docs(
            "Closes the handle, and has `callback` run once it is finalized. Fails if it is closing\nalready.",
        );
        let future_doc = docs("[`close_with`](Self::close_with) as a future.");
        quote! {
            #doc #alias #[inline]
            #visibility fn close_with(&self, callback: impl FnOnce(Self) + 'static) -> Result<()> {
                #before #adapter #safety
                unsafe { self.obj().close_with(#stored) }?;
                #after
                Ok(())
            }
            #future_doc #alias
            #visibility fn close_async(&self) -> rt::Completion<Result<()>> {
                let (future, completer) = rt::completion();
                let outcome = self.close_with(move |_| completer.complete(Ok(())));
                rt::submitted(future, outcome.map(|()| None).map_err(Err))
            }
        }
    }

    /// The type in whose module stands the function that closes a cell of type `id`.
    pub(super) fn closer(&self, id: TypeId) -> Option<TypeId> {
        let declared = self.model.inherited(id, |ty| ty.close.is_some())?;
        let needs_own = self.model.types[id].before_close.is_some()
            || self.model.types[id].after_close.is_some()
            || self.model.types[declared].imported.is_some();
        Some(if needs_own { id } else { declared })
    }

    /// The function that starts the C close, if any concrete type closes through this module.
    pub(super) fn close_function(&self, id: TypeId) -> TokenStream {
        let (types, ty) = (&self.model.types, &self.model.types[id]);
        let is_used = || {
            self.model
                .own_types()
                .any(|(user, ty)| ty.any.is_none() && self.closer(user) == Some(id))
        };
        let close = self
            .model
            .inherited(id, |ty| ty.close.is_some())
            .and_then(|id| types[id].close.as_ref());
        let Some(close) = close.filter(|_| {
            if ty.any.is_some() {
                is_used()
            } else {
                self.closer(id) == Some(id)
            }
        }) else {
            return quote!();
        };
        let argument = |arg: &Arg| match arg {
            Arg::Callback(callback) => {
                let doc = format!(
                    "What `{}` calls back: the handle's finalization.",
                    close.c.name
                );
                let name = self.define(
                    names::ident("on_close"),
                    &doc,
                    callback,
                    &quote!(),
                    &quote!(),
                    &self.finalizer(callback),
                );
                quote!(Some(#name))
            }
            Arg::Data => quote!(this.data()),
            _ => quote!(this.raw()),
        };
        let call_hook = |hook: &syn::Path| {
            let (name, safety) = (
                &ty.name,
                self.safety("the runtime passes a cell of this class."),
            );
            quote!(#safety #hook(unsafe { rt::wrap_ref::<#name>(this) });)
        };
        let [before, after] =
            [&ty.before_close, &ty.after_close].map(|hook| hook.as_ref().map(call_hook));
        let (c, arguments) = (
            sys(&close.c),
            Vec::from_iter(close.args.iter().map(argument)),
        );
        let (doc, safety) = (
            docs(&format!("Calls `{}` for the runtime.", close.c.name)),
            self.safety("the runtime calls this once, on a live object."),
        );
        quote!(#doc pub(super) unsafe fn close(this: &rt::Obj) { #before #safety unsafe { #c(#(#arguments),*) }; #after })
    }

    /// The body of a close callback.
    pub(super) fn finalizer(&self, callback: &Callback) -> TokenStream {
        let refs = Refs::new(
            self.plan(build::close_callback()).about(&Subject::This),
            Holder::Loop,
        );
        let (counts, target, data) = (
            refs.before(|_| true, |_| quote!()),
            refs.held_by(&Subject::This, Holder::Callee),
            self.user_data(None, callback),
        );
        let take = self.safety(
            "the user data is the handle's cell, and the loop gives up its reference here.",
        );
        let finalize = self.safety("C has finished with the handle.");
        quote!(#take let this = unsafe { rt::Obj::take(#data) }; #counts #finalize unsafe { #target.finalize() };)
    }
}
