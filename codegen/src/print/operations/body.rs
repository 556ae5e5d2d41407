//! The code of an operation, for each form that a function can have.

use proc_macro2::TokenStream;
use quote::quote;

use super::values::{Arguments, Use, take, take_from};
use super::{Needs, Table};
use crate::lower::paths::group;
use crate::lower::signature::is_fallible;
use crate::model::{Arg, Blocking, Callback, Function, Role};
use crate::plan::build::passes_owner;
use crate::plan::{Keeper, keeper};

impl Table<'_> {
    pub(super) fn main(&self, function: &Function, path: &TokenStream) -> Needs {
        let Arguments { chosen, passed } = self.arguments(function, &function.args)?;
        let fallible = is_fallible(self.model, function);
        let is_gated = matches!(function.role, Role::Method(_)) && !function.rules.when_closed;
        let gate = (fallible && is_gated).then(|| quote!(call.needs_open(&this);));
        let call = |large: bool| -> Needs {
            let callbacks = function.callbacks();
            let closures = callbacks
                .filter(|callback| keeper(callback) != Keeper::Close)
                .map(|callback| self.closure(function, callback, large))
                .collect::<Needs<Vec<_>>>()?;
            Ok(quote!(reach!(#path(#(#passed,)* #(#closures),*))))
        };
        // A slot stores small closures and large ones differently, and may change between the two.
        let has_slot = |callback: &Callback| matches!(keeper(callback), Keeper::Slot(_));
        let mut result = call(false)?;
        if function.callbacks().any(has_slot) {
            let large = call(true)?;
            result = quote!(if call.flag() { #large } else { #result });
        }
        if fallible {
            result = quote!(call.settle(#result)?);
        }
        let end = take_from(&result, &results(function));
        Ok(quote!(#chosen #gate #end))
    }

    pub(super) fn future(&self, function: &Function, path: &TokenStream) -> Needs {
        let Arguments { chosen, passed } = self.arguments(function, &function.args)?;
        let uses = function.one_shot().map(|once| readings(function, once));
        let body = take_result(&uses.unwrap_or_default());
        let finish = match function.handed_back() {
            Some(_) => quote!(|(result, buffer)| { keep(buffer); #body }),
            None => quote!(|result| { #body }),
        };
        Ok(quote!(#chosen call.completion(reach!(#path(#(#passed),*)), #finish)))
    }

    pub(super) fn blocking(
        &self,
        function: &Function,
        blocking: &Blocking,
        path: &TokenStream,
    ) -> Needs {
        let wanted = |arg: &&Arg| blocking.needs_loop || !matches!(arg, Arg::Owner { .. });
        let args = Vec::from_iter(blocking.args.iter().filter(wanted).cloned());
        let Arguments { chosen, passed } = self.arguments(function, &args)?;
        let uses = function.yields.iter().map(|it| Use::of(&it.conversion));
        let result = quote!(call.settle(reach!(#path(#(#passed),*)))?);
        let end = take_from(&result, &Vec::from_iter(uses));
        Ok(quote!(#chosen #end))
    }

    pub(super) fn stream(&self, function: &Function, path: &TokenStream) -> Needs {
        let Arguments { chosen, passed } = self.arguments(function, &function.args)?;
        Ok(quote!(#chosen call.events(reach!(#path(#(#passed),*)))))
    }

    /// A closure that reports its calls and its drop to a probe.
    fn closure(&self, function: &Function, callback: &Callback, large: bool) -> Needs {
        let (kind, this) = match keeper(callback) {
            Keeper::Slot(_) | Keeper::Parcel if callback.reentrant => {
                (quote!(reentrant), Some(quote!(this)))
            }
            Keeper::Slot(_) | Keeper::Parcel => (quote!(many), Some(quote!(this))),
            Keeper::Request | Keeper::Close => {
                let passes = passes_owner(self.model, function);
                (quote!(once), passes.then(|| quote!(&this)))
            }
            Keeper::Stack => (quote!(many), None),
            Keeper::Thread | Keeper::Threads => (quote!(reentrant), None),
        };
        let uses = readings(function, callback);
        let (values, body) = if function.is_result(callback) {
            (vec![quote!(result)], take_result(&uses))
        } else {
            take(&uses)
        };
        let fire = match &this {
            Some(this) => quote!(probe.fire_on(#this);),
            None => quote!(probe.fire();),
        };
        let buffer = function.handed_back().map(|_| quote!(buffer));
        let kept = buffer.as_ref().map(|buffer| quote!(keep(#buffer);));
        let this = this.map(|_| quote!(this));
        let parameters = this.into_iter().chain(values).chain(buffer);
        let (chosen, answer) = match &callback.answer {
            Some(crate::model::Answer { conversion, .. }) => {
                let answer = self.supplied(conversion, "answer")?;
                (quote!(let answer = #answer;), quote!(Clone::clone(&answer)))
            }
            None => Default::default(),
        };
        let large = large.then(|| quote!(.large()));
        Ok(quote!({
            #chosen
            let probe = call.#kind() #large;
            move |#(#parameters),*| { #body #kept #fire #answer }
        }))
    }
}

fn readings(function: &Function, callback: &Callback) -> Vec<Use> {
    let readings = function.readings(callback);
    readings.map(|it| Use::of(&it.conversion)).collect()
}

/// Statements that give the tester what `result` holds.
fn take_result(uses: &[Use]) -> TokenStream {
    let (values, body) = take(uses);
    let values = group::<TokenStream>(&values);
    quote!(if let Some(#values) = outcome(result) { #body })
}

/// What the main form returns.
fn results(function: &Function) -> Vec<Use> {
    let of_arg = |arg: &Arg| match arg {
        Arg::Output { reading, .. } => Some(Use::of(&reading.as_ref()?.conversion)),
        Arg::Buffer { conversion, .. } => Some(Use::of(conversion)),
        Arg::Made { .. } => Some(Use::Adopt),
        _ => None,
    };
    match (function.role, function.one_shot()) {
        (Role::Constructor(_), _) => vec![Use::Adopt],
        (_, Some(_)) => Vec::from_iter(function.rules.cancellable.then_some(Use::Keep)),
        (_, None) => {
            let returns = function.returns.iter().map(|it| Use::of(&it.conversion));
            returns
                .chain(function.args.iter().filter_map(of_arg))
                .collect()
        }
    }
}
