//! The trampolines of requests, into whose closure everything moves.

use syn::{Expr, Ident, Type, parse_quote};

use super::counts::Counts;
use super::request::{counted, kept_type, kind};
use super::trampoline::{Trampoline, answer, answering, fallback, forbidding, user_data};
use super::{Finding, Frame, Lowering, Operand, Step, paths, signature};
use crate::model::{Callback, Function, Origin, names};
use crate::plan::{Subject, build, has_scratch, lends_to_closure};

impl Lowering<'_> {
    /// It is generic over what the request holds, so functions that read the same result share it.
    pub(super) fn one_shot_trampoline(
        &self,
        function: &Function,
        callback: &Callback,
    ) -> Trampoline {
        let model = self.model;
        let counts = Counts::new(self.plan(build::wrapper(model, function)), Some(function));
        let plan = self.plan(build::trampoline(model, function, callback));
        let (this_type, subtype) = self.this_type(function);
        let ([this, held, closure], buffer) = (
            ["this", "held", "closure"].map(names::ident),
            self.fresh("lent"),
        );

        let mut generics = Vec::from_iter(subtype);
        let waits = has_scratch(function);
        let lasting = waits.then(|| quote::quote!(: 'static));
        generics.push((parse_quote!(T #lasting), kept_type(function, &counts)));
        let (mut pattern, mut held_type): (Expr, Type) = (expr!(#held), parse_quote!(T));
        let (handed_back, buffer_type) = (function.handed_back(), parse_quote!(B));
        if let Some((name, conversion)) = handed_back {
            generics.push((parse_quote!(B), conversion.held_type().clone()));
            let stored = counted(&buffer_type, counts.is_boxed(name));
            (pattern, held_type) = (expr!((#held, #buffer)), parse_quote!((T, #stored)));
        }
        let bounds = signature::closure_bounds(
            model,
            function,
            callback,
            &this_type,
            handed_back.map(|_| &buffer_type),
        );
        generics.push((parse_quote!(F: #bounds), parse_quote!(F)));

        let mut steps = self.freeing(callback);
        let (cleanup, request, kind) = (names::ident("cleanup"), &callback.finder, kind(function));
        let cleans = function
            .request()
            .filter(|it| it.cleanup.is_some() && request.origin == Origin::Request);
        let lends = lends_to_closure(function, callback);
        if let Some(it) = cleans {
            let raw =
                paths::pointing_at(paths::group(&[&request.variable]), &request.ty, &it.c_type);
            let code = Operand::sound(
                expr!(#kind::CLEAN_UP(#raw)),
                "the request has completed, and is cleaned up only here.",
            );
            steps.push(Step::Defer {
                name: if lends {
                    names::ident("_cleanup")
                } else {
                    cleanup.clone()
                },
                only_if: None,
                code,
            });
        }
        let read = self.callback_values(function, callback, Some(&expr!(&this)));
        steps.extend(read.steps);

        let [good, bad] = [callback.sets.0, callback.sets.1]
            .map(|state| Vec::from_iter(self.set_state(expr!(this.obj()), state)));
        steps.extend((!good.is_empty() || !bad.is_empty()).then(|| Step::Branch { good, bad }));

        let passes_owner = build::passes_owner(model, function);
        let mut hand_over = |name: &Ident, subject: Subject| {
            steps.extend(plan.counts(&subject).then(|| Step::Recount(name.clone())));
            if matches!(subject, Subject::Value(_)) && counts.keeps(&subject) {
                steps.push(Step::bind(
                    name,
                    Operand::sound(
                        expr!(#name.take()),
                        "the request is over, so only this call uses the value.",
                    ),
                ));
            }
        };
        hand_over(&this, build::request_owner(function));
        hand_over(&closure, Subject::Value(callback.name.clone()));
        handed_back.inspect(|(name, conversion)| {
            hand_over(&buffer, build::held_subject(name, conversion))
        });
        let is_needed = passes_owner || !callback.forbids.is_empty() || lends;
        let released = [
            (cleanup, cleans.is_some()),
            (this.clone(), !is_needed),
            (held.clone(), !waits),
        ];
        let released = released
            .into_iter()
            .filter(|(_, is_done)| *is_done)
            .map(|(name, _)| name);
        let released = Vec::from_iter(released);
        steps.extend((!lends && !released.is_empty()).then_some(Step::Release(released)));

        let arguments = passes_owner
            .then(|| expr!(this))
            .into_iter()
            .chain(read.values)
            .chain(handed_back.map(|_| expr!(#buffer)));
        let call = answering(
            callback,
            answer(callback, expr!(#closure(#(#arguments),*))).into(),
        );
        steps.extend(forbidding(callback, expr!(this.obj().clone()), vec![call]));
        // They go when the closure has returned.
        let lasting = if waits {
            Some(expr!(this.obj().releasing(#held)))
        } else {
            lends.then(|| expr!(#held))
        };
        steps.splice(
            ..0,
            lasting.map(|it| Step::bind(&names::ident("_held"), it)),
        );
        if lends && !passes_owner {
            steps.insert(0, Step::bind(&names::ident("_this"), expr!(&this)));
        }

        let runner = names::ident(if callback.answer.is_some() {
            "answer"
        } else {
            "complete"
        });
        let result = callback.answer.iter().map(|_| expr!(_));
        let finding = Finding {
            otherwise: None,
            runner: parse_quote!(rt::#runner::<#kind, _, _, _ #(, #result)*>),
            data: user_data(callback),
            why: "C calls this once, for a request that was made with these types.".to_owned(),
            parameters: vec![
                (expr!(this), this_type),
                (pattern, held_type),
                (
                    expr!(#closure),
                    counted(&parse_quote!(F), counts.is_boxed(&callback.name)),
                ),
            ],
            fallback: fallback(callback),
        };
        let name = match (&function.yields, function.request()) {
            (Some(yields), _) => names::ident(&yields.conversion.name),
            (None, Some(kind)) => kind.name.clone(),
            (None, None) => function.name.clone(),
        };
        let name = names::plain(&names::snake(&name))
            + if handed_back.is_some() {
                "_with_buffer"
            } else {
                ""
            };
        Trampoline {
            name,
            generics,
            body: vec![Step::within(Frame::Finding(Box::new(finding)), steps)],
        }
    }
}
