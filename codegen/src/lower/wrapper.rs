//! Constructors, and functions whose work is done when they return.

use syn::{Expr, Ident};

use super::call::{Arguments, side_call};
use super::counts::Counts;
use super::holds::{accepted, hand_over, is_keyed_by_result, parcel_keeper};
use super::results::frees_in_place;
use super::trampoline::forbidding;
use super::{Binding, Frame, Item, Lowering, Operand, Step, paths, signature};
use crate::model::{Arg, Function, Part, Role, Source, Verdict, When, Wrapped, names};
use crate::plan::{Keeper, build, keeper};

/// What the parts of one wrapper share.
pub(super) struct Body<'a> {
    pub(super) function: &'a Function,
    pub(super) counts: Counts,
    /// A reference to the cell that the function works on.
    pub(super) cell: Expr,
    /// The closures that wait in their slots for C's answer.
    pub(super) staged: Vec<Ident>,
}

impl Lowering<'_> {
    pub(super) fn wrapper(&mut self, function: &Function) -> Item {
        let (model, is_birth) = (self.model, matches!(function.role, Role::Constructor(_)));
        let counts = Counts::new(self.plan(build::wrapper(model, function)), Some(function));
        let mut code = signature::with_closures(model, function, |callback| {
            callback.repeats && !callback.reentrant && !counts.is_boxed(&callback.name)
        });
        code.output = signature::output(
            &signature::result_types(model, function),
            signature::is_fallible(model, function),
        );
        let (name, doc) = (function.name.clone(), signature::main_docs(model, function));
        if function.rules.is_unchecked {
            code.parameters
                .iter_mut()
                .for_each(|it| it.name = names::affixed("_", &it.name, ""));
            code.body = vec![Step::Give(expr!(Err(rt::Refusal::Unchecked.into())).into())];
            let warning = Some(
                "this always fails: the spec must fix what selects the variadic arguments, and list those",
            );
            return Item {
                warning,
                ..signature::item(model, function, name, doc, code)
            };
        }

        let cell = if is_birth {
            expr!(&this)
        } else {
            expr!(self.obj())
        };
        let mut body = Body {
            function,
            counts,
            cell,
            staged: Vec::new(),
        };
        let mut steps = self.diversions(function, &code);
        steps.extend(self.thread(function));
        let checks = function.rules.checks.iter().filter(|_| is_birth);
        steps.extend(checks.map(|check| Step::Require(expr!(#check()).into())));
        steps.extend(self.keys(function));
        steps.extend(self.conversions(&function.args, false));
        steps.extend(self.idle(function).map(|idle| Step::Require(idle.into())));
        steps.extend(self.idle_gifts(function));
        if function.rules.is_loop.is_some() {
            steps.extend(self.sole_use(function));
        }
        steps.extend(self.watch(function));
        steps.extend(body.counts.arrive());
        steps.extend(self.allocate(&body));
        let inner = self.checked_call(&mut body);
        steps.extend(self.scoped(function, &function.args, inner));
        code.body = steps;

        let wraps = function.results().any(|it| {
            matches!(
                it.conversion.wraps,
                Some(Wrapped::Lent(_) | Wrapped::Owned(_))
            )
        });
        let tracked = is_birth
            || wraps
            || function
                .args
                .iter()
                .any(|arg| matches!(arg, Arg::Made { .. }));
        Item {
            tracked,
            ..signature::item(model, function, name, doc, code)
        }
    }

    /// All from the checks of the objects to the wrapper's value.
    fn checked_call(&mut self, body: &mut Body<'_>) -> Vec<Step> {
        let function = body.function;
        let mut steps = self.gates(function, &function.args);
        if function.part == Part::Closure {
            steps.extend(self.stage_closures(body));
            steps.extend(body.staged.drain(..).map(Step::Commit));
            steps.push(Step::Return {
                values: Vec::new(),
                fallible: true,
            });
            return steps;
        }
        steps.extend(self.room(&function.args));
        if function
            .args
            .iter()
            .any(|arg| matches!(arg, Arg::Made { .. }))
        {
            steps.extend(self.unfreed(function, &function.args));
        }
        for call in function
            .callbacks()
            .filter_map(|callback| callback.data_call.as_ref())
        {
            let given = Operand::sound(
                side_call(call, &body.cell, None),
                "the object is open, and its cell outlives it.",
            );
            steps.push(match &call.status {
                Some(family) => Step::Check {
                    verdict: self.status(family, given, Some(&call.c.name)),
                    staged: Vec::new(),
                    commits: false,
                },
                None => Step::Do(given),
            });
            steps.extend(self.unfreed(function, &function.args));
        }
        steps.extend(self.stage_closures(body));
        steps.extend(self.parcel(function, &body.cell));

        let carrier = match (parcel_keeper(function), function.role) {
            (Some(_), _) => paths::group(&[self.fresh("parcel")]),
            (None, Role::Constructor(_)) => expr!(this),
            (None, _) => body.cell.clone(),
        };
        let arguments = self.arguments(function, &function.args, &carrier);
        let mut rest = self.packs(function, &arguments);
        rest.extend(self.earlier_lengths(function, &arguments));
        rest.extend(self.call_and_settle(body, &arguments));

        // A lent closure's panic resumes only when all that C accepted has been settled.
        let lent = Vec::from_iter(
            function
                .callbacks()
                .filter(|it| keeper(it) == Keeper::Stack),
        );
        let cell = function
            .home()
            .map_or_else(|| expr!(rt::AnyObject), |_| body.cell.clone());
        for callback in &lent {
            rest = forbidding(callback, cell.clone(), rest);
        }
        if !lent.is_empty() {
            let closures =
                paths::group(&Vec::from_iter(lent.iter().map(|callback| &callback.name)));
            rest = vec![Step::within(Frame::Lending(closures), rest)];
        }
        steps.extend(rest);
        steps
    }

    fn call_and_settle(&mut self, body: &mut Body<'_>, arguments: &Arguments) -> Vec<Step> {
        let (function, cell) = (body.function, body.cell.clone());
        let freed = |when: When| {
            let is_now = function.rules.frees == Some(when);
            is_now.then(|| {
                Step::Do(Operand::sound(
                    expr!(#cell.freed()),
                    "the spec says that the call has freed it.",
                ))
            })
        };
        let mut at_once = Vec::from_iter(
            self.leave_parcel(function, true)
                .into_iter()
                .chain(hand_over(function, true))
                .chain(freed(When::Always)),
        );
        at_once.extend(self.keep_made_on_failure(body));

        let is_read = function
            .results()
            .flat_map(|it| &it.values)
            .any(|(source, _)| matches!(source, Source::Returned));
        let is_newborn = matches!(
            (function.role, &function.verdict),
            (Role::Constructor(_), Some(Verdict::NonNull))
        );
        let is_named = is_read
            || is_newborn
            || is_keyed_by_result(function)
            || function.verdict.is_some() && !at_once.is_empty();
        let (mut steps, mut call) = (Vec::new(), self.call(function, &function.args, arguments));
        let parting = function.given().map(|name| expr!(#name.obj()));
        for cell in parting.chain(function.rules.frees.map(|_| cell.clone())) {
            let inner = &call.expr;
            call.expr = expr!(#cell.parting(|| #inner));
        }
        if let Some(state) = function.gradual_change().map(|it| self.state(it)) {
            let inner = &call.expr;
            call.expr = expr!(#cell.changing(#state, || #inner));
        }
        if is_named {
            let returned = Binding::new(&names::ident("returned"))
                .mutable_if(function.returns.as_ref().is_some_and(frees_in_place));
            steps.push(Step::Bind(
                returned,
                std::mem::replace(&mut call, expr!(returned).into()),
            ));
        } else if function.verdict.is_none() {
            steps.push(Step::Do(call.clone()));
        }
        steps.extend(at_once);
        steps.extend(self.verdict(function, &function.args, call).map(|verdict| {
            match function.rules.made_on_failure {
                true => Step::Discard {
                    verdict,
                    keeps_message: self.model.errors.custom.is_none(),
                },
                false => Step::Check {
                    verdict,
                    staged: body.staged.clone(),
                    commits: false,
                },
            }
        }));
        steps.extend(freed(When::OnSuccess));
        if function
            .callbacks()
            .any(|callback| keeper(callback) == Keeper::Close)
        {
            steps.push(Step::Do(Operand::sound(
                expr!(#cell.mark_closing()),
                "C has begun to close the handle.",
            )));
        }
        match function.role {
            Role::Constructor(id) => steps.extend(self.birth(body, id)),
            _ => steps.extend(self.finish(body, arguments)),
        }
        commit_at_once(steps)
    }

    /// What follows a success. Commits drop what was replaced, which runs user code, so they are last.
    fn finish(&self, body: &mut Body<'_>, arguments: &Arguments) -> Vec<Step> {
        let function = body.function;
        let (mut steps, ended) = self.settle(function, &body.cell, &body.counts);
        for (index, slot) in function.rules.empties.iter().enumerate() {
            let (name, slot, cell) = (
                self.fresh(&format!("removed_{}", index + 1)),
                paths::slot(self.model, *slot),
                &body.cell,
            );
            steps.push(Step::bind(
                &name,
                Operand::sound(
                    expr!(#slot.stage_nothing(#cell)),
                    "the slot is this type's.",
                ),
            ));
            body.staged.push(name);
        }
        steps.extend(accepted(&function.args, &expr!(self)));
        let results = self.results(function, arguments);
        let then = function
            .rules
            .then
            .iter()
            .map(|then| Step::Require(expr!(#then(self)).into()));
        let then = then.chain(self.set_state(body.cell.clone(), function.rules.sets));
        // The state must be right even if a result cannot be read, and no result may be left unfreed.
        if function.rules.then.is_empty() {
            steps.extend(then.chain(results.steps));
        } else {
            steps.extend(results.steps.into_iter().chain(then));
        }
        steps.extend(body.staged.drain(..).chain(ended).map(Step::Commit));
        steps.push(Step::Return {
            values: results.values,
            fallible: signature::is_fallible(self.model, function),
        });
        steps
    }
}

/// Joins a check to the commit of its one closure, where nothing stands between them.
fn commit_at_once(mut steps: Vec<Step>) -> Vec<Step> {
    let is_pair = |pair: &[Step]| matches!(pair, [Step::Check { staged, .. }, Step::Commit(name)] if *staged == [name.clone()]);
    if let Some(index) = steps.windows(2).position(is_pair) {
        steps.remove(index + 1);
        if let Step::Check { commits, .. } = &mut steps[index] {
            *commits = true;
        }
    }
    steps
}
