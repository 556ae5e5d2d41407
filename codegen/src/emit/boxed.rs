//! The trampolines of closures that live outside any cell.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, group};
use crate::model::{Callback, Function, Keeper, Reading};

impl Emitter<'_> {
    /// A callback whose closure has user data of its own.
    pub(super) fn boxed(
        &self,
        function: &Function,
        callback: &Callback,
        this: &TokenStream,
    ) -> TokenStream {
        let values = self.callback_values(function, callback, &quote!());
        let (mut statements, arguments) = (values.statements, &values.expressions);
        let data = self.user_data(Some(function), callback);
        let frees = |reading: &Reading| reading.conversion.free.is_some();
        let unread = callback.values.iter().any(frees).then(|| {
            let all = group(arguments);
            let read = std::mem::replace(&mut statements, quote!(let #all = unread.read();));
            quote! {
                #[allow(clippy::let_and_return, reason = "one value is read as several are")]
                let unread = rt::Unread::new(|| { #read #all });
            }
        });
        let plain = self.answer(callback, quote!(closure(#(#arguments),*)));
        let shared = self.answer(callback, quote!(closure(this, #(#arguments),*)));
        let (run, call) = match callback.keeper {
            Keeper::Notify if callback.reentrant => (
                quote!(|this: &#this, closure: &F| { #statements Some(#shared) }),
                quote!(rt::Notified::call),
            ),
            Keeper::Notify => (
                quote!(|this: &#this, closure: &RefCell<F>| { #statements closure.try_borrow_mut().ok().map(|mut closure| #shared) }),
                quote!(rt::Notified::call),
            ),
            Keeper::ThreadOnce => (
                quote!(|closure: F| { #statements #plain }),
                quote!(rt::Threaded::call_once),
            ),
            Keeper::Threads(_) => (
                quote!(|closure: &F| { #statements #plain }),
                quote!(rt::Threaded::call),
            ),
            _ => (
                quote!(|closure: &mut F| { #statements #plain }),
                quote!(rt::During::call),
            ),
        };
        let run = if callback.reentrant && callback.answer.is_none() {
            quote!(|this: &#this, closure: &F| { #statements #shared; Some(()) })
        } else {
            run
        };
        let safety =
            self.safety("the wrapper made this user data from an `F`, and C has not released it.");
        let result = callback
            .answer
            .as_ref()
            .map_or_else(|| quote!(;), |(_, fallback)| quote!(.unwrap_or(#fallback)));
        quote!(#unread let finish = #run; #safety unsafe { #call(#data, finish) } #result)
    }
}
