//! Closures in the slots of their object: putting one there, and calling it.

use syn::{Expr, Type, parse_quote};

use super::trampoline::{Trampoline, answer, answering, fallback, forbidding, skips, user_data};
use super::wrapper::Body;
use super::{Binding, Frame, Lowering, Operand, Stage, Step, paths, signature};
use crate::model::{Callback, Function, Slot, names};
use crate::plan::{Holder, Keeper, Subject, build, delays_destruction, keeper};

impl Lowering<'_> {
    /// Puts the closures in their slots, where C may call them before it has answered.
    pub(super) fn stage_closures(&self, body: &mut Body<'_>) -> Vec<Step> {
        let mut steps = Vec::new();
        for callback in signature::closures(body.function) {
            let (Keeper::Slot(slot), name) = (keeper(callback), &callback.name) else {
                continue;
            };
            let arguments = signature::value_types(self.model, body.function, callback);
            let fields = (0..arguments.len()).map(syn::Index::from);
            let (is_boxed, closure) = (body.counts.is_boxed(name), names::ident("closure"));
            let target = if is_boxed || !callback.repeats {
                &closure
            } else {
                name
            };
            let call = answer(callback, expr!(#target(this #(, args.#fields)*)));
            let mut inner = Vec::new();
            let stored = body.counts.given(&Subject::Value(name.clone()));
            let unbox = |get: Expr| {
                Step::bind(
                    &closure,
                    Operand::sound(get, "only the slot uses the closure."),
                )
            };
            if !callback.repeats {
                steps.push(Step::Bind(
                    Binding::new(&closure).mutable_if(true),
                    expr!(Some(#stored)).into(),
                ));
                let fallback = fallback(callback);
                inner.push(Step::bind(&closure, expr!(closure.take())));
                inner.push(Step::Skip {
                    name: closure.clone(),
                    pattern: names::ident("Some"),
                    fallback,
                });
                inner.extend(is_boxed.then(|| unbox(expr!(closure.take()))));
            } else if is_boxed {
                steps.push(Step::bind(&closure, stored));
                inner.push(unbox(if callback.reentrant {
                    expr!(closure.get())
                } else {
                    expr!(closure.get_mut())
                }));
            }
            inner.push(Step::Give(call.into()));
            let staged = if body.function.callbacks().count() == 1 {
                self.fresh("staged")
            } else {
                self.fresh_for("staged", name)
            };
            body.staged.push(staged.clone());
            steps.push(Step::Stage(Box::new(Stage {
                name: staged,
                slot: paths::slot(self.model, slot),
                cell: body.cell.clone(),
                shared: callback.reentrant,
                bare: callback.is_bare,
                output: callback
                    .answer
                    .as_ref()
                    .map(|_| callback.signature.returns.rust.clone()),
                arguments,
                body: inner,
            })));
            // Rust leaks an error that is being returned if a later drop panics.
            steps.extend(is_boxed.then(|| Step::Release(vec![name.clone()])));
        }
        steps
    }

    /// The slot itself holds the closure for the length of its call.
    pub(super) fn slot_trampoline(
        &self,
        function: &Function,
        callback: &Callback,
        slot: Slot,
    ) -> Trampoline {
        let model = self.model;
        let is_counted = self
            .plan(build::trampoline(model, function, callback))
            .releases(&Subject::This, Holder::Callee);
        let (this, subject) = (
            names::ident("this"),
            callback.subject.map(|_| self.fresh("subject")),
        );
        let (ty, mut data) = (
            model.reference_type(callback.subject.unwrap_or(slot.of)),
            user_data(callback),
        );
        let (mut steps, fallback) = (Vec::new(), fallback(callback));
        if function.may_lack_data(callback) {
            let name = self.fresh("user_data");
            let value = Operand {
                expr: expr!(ptr::NonNull::new(#data)),
                why: callback
                    .finder
                    .via
                    .as_ref()
                    .map(|_| "C passes a live struct.".to_owned()),
            };
            data = expr!(#name.as_ptr());
            steps.push(Step::bind(&name, value));
            steps.extend(self.unread(function, callback).map(|(unread, _)| {
                let release = Step::Release(vec![names::ident("unread")]);
                Step::within(Frame::When(expr!(#name.is_none())), vec![unread, release])
            }));
            steps.push(Step::Skip {
                name,
                pattern: names::ident("Some"),
                fallback: fallback.clone(),
            });
        }
        let mut found = expr!(rt::called::<#ty>(#data));
        if is_counted {
            found = expr!(Clone::clone(&*#found));
        }
        steps.push(Step::bind(
            subject.as_ref().unwrap_or(&this),
            Operand::sound(
                found,
                "the user data is the object's cell, which lives until C lets go of it.",
            ),
        ));
        steps.extend(
            subject
                .iter()
                .map(|subject| Step::bind(&this, expr!(Clone::clone(#subject.parent())))),
        );

        let read = self.callback_values(function, callback, Some(&expr!(&this)));
        let mut inner = self.freeing(callback);
        inner.extend(read.steps);
        inner.extend(skips(callback, fallback.as_ref()));
        let needs_trap =
            !inner.is_empty() || callback.on_panic.is_some() || !callback.forbids.is_empty();

        let values = subject
            .iter()
            .map(|subject| expr!(&#subject))
            .chain(read.values);
        let (values, types): (Expr, Type) = (
            paths::tuple(&Vec::from_iter(values)),
            paths::tuple(&signature::value_types(model, function, callback)),
        );
        let output: Type = callback.answer.as_ref().map_or_else(
            || parse_quote!(()),
            |_| callback.signature.returns.rust.clone(),
        );
        let (slot_name, otherwise) = (
            paths::slot(model, slot),
            fallback.clone().unwrap_or_else(|| expr!(())),
        );
        let call = if callback.is_bare {
            expr!(#slot_name.call_bare(this.obj()))
        } else {
            expr!(#slot_name.call::<#types, #output>(this.obj(), #values, #otherwise))
        };
        let sound = |call| {
            Operand::sound(
                call,
                "the slot is this type's, and holds a closure of this signature.",
            )
        };
        let call = match &callback.on_panic {
            None if fallback.is_some() => vec![answering(callback, sound(expr!(#call.1)))],
            None => vec![answering(callback, sound(call))],
            Some(recover) => {
                let recovery = Step::Do(
                    expr!(if returned.0 == rt::Fired::Panicked { #recover(&this); }).into(),
                );
                let result = fallback
                    .iter()
                    .map(|_| Step::Give(expr!(returned.1).into()));
                [Step::bind(&names::ident("returned"), sound(call)), recovery]
                    .into_iter()
                    .chain(result)
                    .collect()
            }
        };
        inner.extend(forbidding(callback, expr!(this.obj()), call));
        match delays_destruction(model, slot.of) {
            false if !needs_trap => steps.extend(inner),
            delays => steps.push(Step::within(Frame::Trap { delays, fallback }, inner)),
        }
        let name = names::plain(&names::snake(&model.types[slot.of].slots[slot.index]));
        Trampoline {
            name,
            generics: Vec::new(),
            body: steps,
        }
    }
}
