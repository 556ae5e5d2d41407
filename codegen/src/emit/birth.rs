//! What a constructor does before and after its call to C.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::call::lend;
use super::refs::Refs;
use super::values::Values;
use crate::model::{Arg, Function, Kind, TypeId};
use crate::plan::{Holder, Subject};

impl Emitter<'_> {
    /// Allocates a constructor's cell.
    pub(super) fn unborn(&self, function: &Function, id: TypeId, refs: &Refs) -> TokenStream {
        let owner = refs.held_by(&Subject::Owner, Holder::Handle);
        let cell = if self.model.types[id].owner.is_some() {
            quote!(new(#owner, origin))
        } else {
            quote!(on_thread(origin))
        };
        let counts = refs.before(
            |subject| *subject == Subject::This,
            |subject| lend(function, subject),
        );
        let safety = self.safety("this is the type's own constructor, with the spec's owner.");
        quote!(#safety let this = unsafe { rt::Unborn::<Self>::#cell }; #counts)
    }

    /// Opens a constructor's cell, and hands out its references.
    pub(super) fn birth(
        &self,
        body: &mut Values,
        function: &Function,
        id: TypeId,
        refs: &Refs,
        commits: &TokenStream,
    ) {
        body.then(
            match function
                .args
                .iter()
                .find(|arg| matches!(arg, Arg::Newborn { .. }))
            {
                Some(Arg::Newborn { by_address: true }) => {
                    quote!(rt::convert::non_null(made)?; this.set_raw(made);)
                }
                Some(_) => quote!(),
                None => quote!(this.set_raw(returned);),
            },
        );
        if let Some(holder) = self
            .model
            .inherited(id, |ty| ty.data.is_some())
            .map(|id| &self.model.types[id])
        {
            let c_type = &holder.c_type.rust;
            body.then(
                holder
                    .data
                    .iter()
                    .map(|data| self.set_data(data, &quote!(this), &quote!(this.raw::<#c_type>())))
                    .collect(),
            );
        }
        body.then(self.set_state(function, &quote!(this), function.rules.sets));
        let safety = self.safety("C has initialised the object, which knows its user data.");
        body.then(quote!(#commits #safety let this = unsafe { this.open() };));
        let (for_loop, for_caller) = (
            refs.held_by(&Subject::This, Holder::Loop),
            refs.held_by(&Subject::This, Holder::Caller),
        );
        body.then(refs.after());
        if self.model.types[id].kind == Kind::Handle {
            body.then(quote!(#for_loop.give_to_loop();));
        }
        let accepted = self.accepted(&function.args, &quote!(&made));
        match &function.rules.then {
            None if accepted.is_empty() => body.expressions.push(quote!(Self(#for_caller))),
            then => {
                let then = then.iter();
                body.then(quote!(let made = Self(#for_caller); #accepted #(#then(&made).inspect_err(|_| made.obj().close())?;)*));
                body.expressions.push(quote!(made));
            }
        }
    }
}
