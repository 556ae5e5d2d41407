//! The trampolines of closures that are their own user data. Those of one call share a box.

use syn::{Expr, Type, parse_quote};

use super::trampoline::{Trampoline, answer, fallback, forbidding, skips, user_data};
use super::{Finding, Frame, Lowering, Step, paths, signature};
use crate::model::{Callback, Function, names};
use crate::plan::{Keeper, keeper};

impl Lowering<'_> {
    pub(super) fn boxed_trampoline(&self, function: &Function, callback: &Callback) -> Trampoline {
        let (keeper, callbacks) = (keeper(callback), Vec::from_iter(function.callbacks()));
        let has_object = keeper == Keeper::Parcel;
        let (this_type, subtype) = self.this_type(function);
        let closures = signature::closure_generics(self.model, function, &this_type);
        let stored = |(callback, generic): (&&Callback, &syn::TypeParam)| -> Type {
            let name = &generic.ident;
            if has_object && !callback.reentrant {
                parse_quote!(RefCell<#name>)
            } else {
                parse_quote!(#name)
            }
        };
        let stored: Type =
            paths::group(&Vec::from_iter(callbacks.iter().zip(&closures).map(stored)));
        let given = |generic: syn::TypeParam| {
            let name = generic.ident.clone();
            (generic, parse_quote!(#name))
        };
        let generics = subtype
            .filter(|_| has_object)
            .into_iter()
            .chain(closures.into_iter().map(given))
            .collect();

        let this = expr!(this);
        let read = self.callback_values(function, callback, has_object.then_some(&this));
        let (mut before, mut steps) = (Vec::new(), read.steps);
        let adopts = callback
            .values
            .iter()
            .any(|it| it.conversion.this && it.conversion.takes_over());
        if adopts {
            // A closed object still takes its new child over, so as to destroy it.
            let is_open = expr!((this.obj().status() < rt::Status::Closing).then_some(()));
            steps.push(Step::Require(is_open.into()));
        } else if let Some((unread, values)) = self.unread(function, callback) {
            steps = vec![Step::Reread(values)];
            before.push(unread);
        }
        // Only a parcel's runner takes "no answer" for an answer.
        let otherwise = if has_object {
            Some(expr!(None))
        } else {
            fallback(callback)
        };
        steps.extend(skips(callback, otherwise.as_ref()));

        let index = callbacks
            .iter()
            .position(|other| other.name == callback.name)
            .filter(|_| callbacks.len() > 1)
            .map(syn::Index::from);
        let mut target: Expr =
            index.map_or_else(|| expr!(closure), |index| expr!((closure.#index)));
        if has_object && !callback.reentrant {
            let place = if let Expr::Paren(inner) = &target {
                &inner.expr
            } else {
                &target
            };
            let closure = super::Binding::new(&names::ident("closure")).mutable_if(true);
            steps.push(Step::Convert {
                to: closure,
                value: expr!(#place.try_borrow_mut().ok()).into(),
                tried: true,
            });
            target = expr!(closure);
        }
        let arguments = has_object.then_some(this).into_iter().chain(read.values);
        let call = answer(callback, expr!(#target(#(#arguments),*)));
        match (has_object, &callback.answer) {
            (false, _) if callback.elsewhere => steps.extend(forbidding(
                callback,
                expr!(rt::AnyObject),
                vec![Step::Give(call.into())],
            )),
            (false, _) => steps.push(Step::Give(call.into())),
            (true, Some(_)) => steps.extend(forbidding(
                callback,
                expr!(this.obj()),
                vec![Step::Give(expr!(Some(#call)).into())],
            )),
            (true, None) => steps.extend(forbidding(
                callback,
                expr!(this.obj()),
                vec![Step::Do(call.into()), Step::Give(expr!(Some(())).into())],
            )),
        }

        let (runner, closure) = match keeper {
            Keeper::Parcel if adopts => {
                (parse_quote!(rt::Notified::receive), parse_quote!(&#stored))
            }
            Keeper::Parcel => (parse_quote!(rt::Notified::call), parse_quote!(&#stored)),
            Keeper::Threads => (parse_quote!(rt::Threaded::call), parse_quote!(&#stored)),
            Keeper::Thread => (parse_quote!(rt::Threaded::call_once), stored),
            _ => (parse_quote!(rt::During::call), parse_quote!(&mut #stored)),
        };
        let object = has_object.then(|| (expr!(this), parse_quote!(&#this_type)));
        let finding = Finding {
            runner,
            data: user_data(callback),
            why: "the wrapper made this user data from these types, and C has not released it."
                .to_owned(),
            parameters: object
                .into_iter()
                .chain([(expr!(closure), closure)])
                .collect(),
            fallback: fallback(callback),
            otherwise: callback.otherwise.as_ref().map(|it| {
                let (c, context, values) = (paths::sys(&it.c), &it.context, &it.values);
                expr!(#c(#context #(, #values)*))
            }),
        };
        before.push(Step::within(Frame::Finding(Box::new(finding)), steps));
        let name = names::plain(&function.name) + &index_name(callback, callbacks.len());
        Trampoline {
            name,
            generics,
            body: before,
        }
    }
}

/// What tells a callback from the others of its function.
fn index_name(callback: &Callback, count: usize) -> String {
    if count > 1 {
        format!("_{}", names::plain(&callback.name))
    } else {
        String::new()
    }
}
