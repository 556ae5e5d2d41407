//! The code of an operation, for each form that a function can have.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, Path};

use super::values::{Arguments, NEXT, Use, closure_text, text};
use super::{Needs, Table};
use crate::lower::paths::group;
use crate::lower::signature::{closures, is_fallible};
use crate::model::{Arg, Blocking, Callback, Function, Role, Until, names};
use crate::plan::build::passes_owner;
use crate::plan::{Keeper, keeper};

/// A closure: the statement that chooses its answer, the expression, and its text.
struct Closure(TokenStream, TokenStream, String);

impl Table<'_> {
    pub(super) fn main(&self, function: &Function, path: &Path) -> Needs {
        if function.rules.is_unchecked {
            return Err("always fails".to_owned());
        }
        let Arguments {
            mut chosen,
            passed,
            mut texts,
        } = self.arguments(function, &function.args)?;
        let fallible = is_fallible(self.model, function);
        let is_gated = matches!(function.role, Role::Method(_)) && !function.rules.when_closed;
        let gate = (fallible && is_gated).then(|| quote!(call.needs_open(&this);));
        let all = |large: bool| {
            closures(function)
                .map(|it| self.closure(function, it, large))
                .collect::<Needs<Vec<_>>>()
        };
        let call = |closures: &[Closure]| {
            let closures = closures.iter().map(|closure| &closure.1);
            quote!(#path(#(#passed,)* #(#closures),*))
        };
        let small = all(false)?;
        let mut result = call(&small);
        // A slot stores small closures and large ones differently, and may change between the two.
        if closures(function).any(Callback::is_in_slot) {
            let large = call(&all(true)?);
            result = quote!(if call.flag() { #large } else { #result });
        }
        for Closure(answer, _, text) in small {
            chosen.extend(answer);
            texts.push(text);
        }
        Ok(self.finish(
            quote!(#chosen #gate),
            path,
            &texts,
            &result,
            fallible,
            &results(function),
        ))
    }

    /// Writes the line, makes the call, and gives the engine its results.
    fn finish(
        &self,
        before: TokenStream,
        path: &Path,
        texts: &[String],
        call: &TokenStream,
        fallible: bool,
        uses: &[Use],
    ) -> TokenStream {
        let (values, statements, kept) = self.take(uses);
        let values: Expr = group(&values);
        let (written, pattern) = (
            format!("{}({})", text(path), texts.join(", ")),
            text(&values),
        );
        let line = match (kept.is_empty(), fallible) {
            (true, _) => format!("let _ = {written};"),
            (false, true) => format!("if let Ok({pattern}) = {written} {{ {kept}}}"),
            (false, false) => format!("let {pattern} = {written}; {kept}"),
        };
        let result = if fallible {
            quote!(call.settle(#call)?)
        } else {
            quote!(#call)
        };
        quote!(#before call.makes(#line); let #values = #result; #statements Some(()))
    }

    pub(super) fn future(&self, function: &Function, path: &Path) -> Needs {
        let Arguments {
            chosen,
            passed,
            texts,
        } = self.arguments(function, &function.args)?;
        let body = self.take_result(
            &function
                .one_shot()
                .map(|once| readings(function, once))
                .unwrap_or_default(),
        );
        let finish = match function.handed_back() {
            Some(_) => quote!(|(result, buffer)| { s::keep(buffer); #body }),
            None => quote!(|result| { #body }),
        };
        let line = format!("keep({}({}));", text(path), texts.join(", "));
        Ok(quote!(#chosen call.makes(#line); call.completion(#path(#(#passed),*), #finish)))
    }

    pub(super) fn blocking(&self, function: &Function, blocking: &Blocking, path: &Path) -> Needs {
        let wanted = |arg: &&Arg| blocking.needs_loop || !matches!(arg, Arg::Owner { .. });
        let args = Vec::from_iter(blocking.args.iter().filter(wanted).cloned());
        let Arguments {
            chosen,
            passed,
            texts,
        } = self.arguments(function, &args)?;
        let uses = Vec::from_iter(
            function
                .yields
                .iter()
                .map(|it| Use::of_result(function, it)),
        );
        Ok(self.finish(
            chosen,
            path,
            &texts,
            &quote!(#path(#(#passed),*)),
            true,
            &uses,
        ))
    }

    pub(super) fn stream(&self, function: &Function, path: &Path) -> Needs {
        let Arguments {
            chosen,
            passed,
            texts,
        } = self.arguments(function, &function.args)?;
        let line = format!("keep({}({}));", text(path), texts.join(", "));
        Ok(quote!(#chosen call.makes(#line); call.events(#path(#(#passed),*))))
    }

    /// A closure that reports its calls and its drop to a probe.
    fn closure(&self, function: &Function, callback: &Callback, large: bool) -> Needs<Closure> {
        let (kind, this) = match keeper(callback) {
            Keeper::Slot(_) | Keeper::Parcel => (
                if callback.reentrant {
                    quote!(reentrant)
                } else {
                    quote!(many)
                },
                Some(quote!(this)),
            ),
            Keeper::Request | Keeper::Close => {
                let may_be_forgotten = matches!(callback.until, Until::Called { or_closed: true });
                (
                    if may_be_forgotten {
                        quote!(at_most_once)
                    } else {
                        quote!(once)
                    },
                    passes_owner(self.model, function).then(|| quote!(&this)),
                )
            }
            Keeper::Stack => (quote!(many), None),
            Keeper::Thread | Keeper::Threads => (quote!(elsewhere), None),
        };
        // What another thread gets cannot be kept on this one.
        let uses = Vec::from_iter(
            readings(function, callback)
                .into_iter()
                .map(|it| if callback.elsewhere { Use::Look } else { it }),
        );
        let (values, body, kept) = match function.is_result(callback) {
            true => (
                vec![names::ident("result")],
                self.take_result(&uses),
                String::new(),
            ),
            false => self.take(&uses),
        };
        let fire = this.as_ref().map_or_else(
            || quote!(probe.fire();),
            |this| quote!(probe.fire_on(#this);),
        );
        let buffer = function.handed_back().map(|_| names::ident("buffer"));
        let (first, keep) = (
            [this.map(|_| "this"), callback.subject.map(|_| "subject")],
            buffer.iter(),
        );
        let parameters = Vec::from_iter(
            first
                .into_iter()
                .flatten()
                .map(names::ident)
                .chain(values)
                .chain(buffer.clone()),
        );

        let answer = names::affixed("answer_of_", &callback.name, "");
        let chosen = callback.own_answer().map(|it| {
            let is_number = it.conversion.identity && it.conversion.name != "bool";
            let invented = quote!(call.example([
                (Default::default(), "Default::default()"),
                (1 as _, "1 as _")
            ]));
            let value = self
                .supplied(function, &it.conversion, &callback.name)
                .or_else(|lack| if is_number { Ok(invented) } else { Err(lack) })?;
            Needs::Ok(quote!(let #answer = #value;))
        });
        let (chosen, large) = (chosen.transpose()?, large.then(|| quote!(.large())));
        let given = chosen.iter().map(|_| quote!(Clone::clone(&#answer)));
        let code = quote!({ let probe = call.#kind() #large; move |#(#parameters),*| { #body #(s::keep(#keep);)* #fire #(#given)* } });
        let name = |name: &syn::Ident| {
            if kept.contains(&name.to_string()) {
                name.to_string()
            } else {
                "_".to_owned()
            }
        };
        let (names, answer) = (
            Vec::from_iter(parameters.iter().map(name)).join(", "),
            String::from_iter(chosen.iter().map(|_| NEXT)),
        );
        Ok(Closure(
            chosen.unwrap_or_default(),
            code,
            closure_text(&names, &kept, &answer),
        ))
    }

    /// Statements that give the engine what `result` holds.
    fn take_result(&self, uses: &[Use]) -> TokenStream {
        let (values, body, _) = self.take(uses);
        let values: Expr = group(&values);
        quote!(if let Some(#values) = s::outcome(result) { #body })
    }
}

fn readings(function: &Function, callback: &Callback) -> Vec<Use> {
    function
        .readings(callback)
        .map(|it| Use::of(&it.conversion))
        .collect()
}

/// What the main form returns.
fn results(function: &Function) -> Vec<Use> {
    let of_arg = |arg: &Arg| match arg {
        Arg::Output { reading, .. } => Some(Use::of_result(function, reading.as_ref()?)),
        Arg::Buffer { conversion, .. } => Some(Use::of(conversion)),
        Arg::Made { .. } => Some(Use::Adopt),
        _ => None,
    };
    match (function.role, function.one_shot()) {
        (Role::Constructor(_), _) => vec![Use::Adopt],
        (_, Some(_)) => Vec::from_iter(function.rules.cancellable.then_some(Use::Keep)),
        (_, None) => {
            let returns = function
                .returns
                .iter()
                .map(|it| Use::of_result(function, it));
            returns
                .chain(function.args.iter().filter_map(of_arg))
                .collect()
        }
    }
}
