//! What comes before a call: conversions, which may run user code, and then the checks.

use syn::{Expr, Ident, parse_quote};

use super::{Binding, Code, Frame, Gate, Lowering, Operand, Step, paths};
use crate::model::{
    Arg, Callee, Conversion, Function, Kind, Part, Role, State, TypeId, Until, Usage, names,
};
use crate::plan::{Scope, relies_on_deferral, scope};

/// Turns the variable `name` into what C is given, at the address where it lasts `until` then.
pub(super) fn convert(
    name: &Ident,
    conversion: &Conversion,
    until: &Until,
    scratch: &Ident,
) -> Option<Step> {
    let (into, question) = (
        conversion.into.as_ref()?,
        conversion.fallible.then(<syn::Token![?]>::default),
    );
    let (value, tried): (Expr, bool) = match until {
        Until::Return => (parse_quote!(#into(#name)), conversion.fallible),
        _ => (
            kept(parse_quote!(#into(#name) #question), until, scratch),
            false,
        ),
    };
    Some(Step::Convert {
        to: Binding::new(name),
        value: value.into(),
        tried,
    })
}

/// `value` at its final address: in the request if that holds it.
pub(super) fn kept(value: Expr, until: &Until, scratch: &Ident) -> Expr {
    match until {
        Until::Called { .. } => parse_quote!(#scratch.share(#value)),
        _ => parse_quote!(rt::convert::Kept::new(#value)),
    }
}

impl Lowering<'_> {
    /// Hands the whole call to a hand-written function in the states that have one.
    pub(super) fn diversions(&self, function: &Function, code: &Code) -> Vec<Step> {
        let arguments = Vec::from_iter(code.parameters.iter().map(|parameter| &parameter.name));
        let divert = |(state, path): &(State, syn::Path)| Step::Divert {
            state: self.state(*state),
            to: parse_quote!(#path(self #(, #arguments)*)),
        };
        function.rules.instead.iter().map(divert).collect()
    }

    pub(super) fn state(&self, state: State) -> Expr {
        paths::state(self.model, state, self.home)
    }

    pub(super) fn set_state(&self, cell: Expr, state: Option<State>) -> Option<Step> {
        Some(Step::SetState {
            cell,
            state: self.state(state?),
        })
    }

    /// Checks the thread, before even a conversion can reach C.
    pub(super) fn thread(&self, function: &Function) -> Option<Step> {
        let claim = || Step::Require(expr!(super::LIBRARY_THREAD.claim()).into());
        function.rules.one_thread.then(claim)
    }

    /// Converts the arguments that a request holds, or else the others.
    pub(super) fn conversions(&self, args: &[Arg], are_held: bool) -> Vec<Step> {
        let one = |arg: &Arg| match arg {
            Arg::Input {
                name,
                conversion,
                until,
            } if conversion.is_held() == are_held => {
                convert(name, conversion, until, &self.fresh("scratch"))
            }
            _ => None,
        };
        args.iter().filter_map(one).collect()
    }

    /// The cells of the objects that a call takes, its receiver's or owner's first.
    pub(super) fn cells(&self, function: &Function, args: &[Arg]) -> Vec<Expr> {
        let mut cells = Vec::new();
        for arg in args {
            match arg {
                Arg::Receiver if function.home().is_some() => {
                    cells.insert(0, parse_quote!(self.obj()))
                }
                Arg::Owner { name, .. } => cells.insert(0, parse_quote!(#name.obj())),
                Arg::Object { name, ty, .. } if self.model.types[*ty].kind != Kind::View => {
                    cells.push(parse_quote!(#name.obj()))
                }
                _ => {}
            }
        }
        cells
    }

    /// Whether no callback of a related object is running. It is asked before the call counts as one.
    pub(super) fn idle(&self, function: &Function) -> Option<Expr> {
        if let Role::View(id) = function.role {
            let view = names::plain(&self.model.types[id].name);
            return function
                .rules
                .needs_idle
                .then(|| expr!(rt::AnyObject.idle(#view)));
        }
        let cell = self
            .cells(function, &function.args)
            .into_iter()
            .next()
            .filter(|_| function.rules.needs_idle)?;
        Some(parse_quote!(#cell.idle()))
    }

    /// Checks that C is not running on behalf of an object that it is to free.
    pub(super) fn idle_gifts(&self, function: &Function) -> Vec<Step> {
        let idle = |name| Step::Require(expr!(#name.obj().idle()).into());
        function.given().map(idle).collect()
    }

    /// Checks that nothing holds the object, where C needs that. A loop holds its own, and so asks
    /// before it begins.
    pub(super) fn sole_use(&self, function: &Function) -> Vec<Step> {
        let rules = &function.rules;
        let freeable = rules.frees.map(|_| expr!(self.obj().freeable()));
        let unheld = rules.needs_unheld.then(|| expr!(self.obj().unheld()));
        let checks = freeable.into_iter().chain(unheld);
        checks.map(|check| Step::Require(check.into())).collect()
    }

    /// Checks that no call in progress is taking the object to a state in which this one is wrong.
    fn steadiness(&self, function: &Function) -> Option<Step> {
        let (Role::Method(id), states) = (function.role, function.steady_states()?) else {
            return None;
        };
        let states = states.iter().map(|state| self.state(*state));
        let check = expr!(self.obj().stays_in(&[#(#states),*]));
        self.model
            .changes_in_callbacks(id)
            .then(|| Step::Require(check.into()))
    }

    /// Checks the objects again after something that may have had C free one.
    pub(super) fn unfreed(&self, function: &Function, args: &[Arg]) -> Vec<Step> {
        let is_checked = |cell: &Expr| {
            !function.given().any(|name| *cell == expr!(#name.obj()))
                && self.model.census.frees_in_callbacks
        };
        let cells = self.cells(function, args).into_iter().filter(is_checked);
        cells
            .map(|cell| Step::Require(expr!(#cell.unfreed()).into()))
            .collect()
    }

    /// Checks that every object is open and fit for the call, and names their C pointers.
    pub(super) fn gates(&self, function: &Function, args: &[Arg]) -> Vec<Step> {
        let (rules, raw) = (&function.rules, self.fresh("raw"));
        let require = |rule: Expr| Step::Require(rule.into());
        let mut steps = Vec::new();
        for arg in args {
            match arg {
                Arg::Receiver => steps.push(self.receiver(function)),
                Arg::Object { name, ty, .. } if self.model.types[*ty].kind == Kind::View => {
                    let pointer: Expr = parse_quote!(ptr::from_ref(#name).cast_mut().cast());
                    steps.push(Step::bind(&self.fresh_for("raw", name), pointer));
                }
                Arg::Owner { name, ty, .. } | Arg::Object { name, ty, .. } => {
                    let usage = if let Arg::Object { usage, .. } = arg {
                        Some(usage)
                    } else {
                        None
                    };
                    let (cell, gate) = match usage {
                        Some(Usage::Removed) => (expr!(#name.obj()), Gate::Removable),
                        Some(_) => (expr!(#name.obj()), Gate::Open),
                        None => self.opening(&expr!(#name), *ty),
                    };
                    steps.push(Step::Gate {
                        raw: Some(self.fresh_for("raw", name)),
                        cell,
                        gate,
                        c_type: None,
                    });
                    steps.extend(
                        matches!(usage, Some(Usage::Given))
                            .then(|| require(parse_quote!(#name.obj().freeable()))),
                    );
                    steps.extend(
                        matches!(usage, Some(Usage::Given | Usage::Copied))
                            .then(|| require(parse_quote!(#name.obj().unshared()))),
                    );
                }
                _ => {}
            }
        }
        for name in function.given() {
            let mut others = self.cells(function, args);
            others.retain(|cell| *cell != expr!(#name.obj()));
            let apart = |other| require(parse_quote!(#name.obj().apart_from(#other)));
            steps.extend(others.iter().map(apart));
        }
        steps.extend(
            rules
                .copies
                .then(|| require(parse_quote!(self.obj().unshared()))),
        );
        let c_name = &function.c.name;
        let cells = self
            .cells(function, args)
            .into_iter()
            .filter(|_| rules.is_forbidden && !rules.when_closed);
        steps.extend(cells.map(|cell| require(parse_quote!(#cell.allows(#c_name)))));
        if let Some(id) = self
            .model
            .lone_view(function)
            .filter(|_| rules.is_forbidden)
        {
            let view = names::plain(&self.model.types[id].name);
            steps.push(require(parse_quote!(rt::AnyObject.allows(#c_name, #view))));
        }
        if rules.is_loop.is_none() {
            steps.extend(self.sole_use(function));
        }
        steps.extend(self.steadiness(function));
        if let Some((path, kinds)) = &rules.tag {
            let tagged = parse_quote!(rt::convert::tagged((*#raw)#(.#path)*, &[#(#kinds),*]));
            steps.push(Step::Require(Operand::sound(
                tagged,
                "the struct is live, and every kind has this field.",
            )));
        }
        steps.extend(
            rules
                .checks
                .iter()
                .filter(|_| matches!(function.role, Role::Method(_)))
                .map(|check| require(parse_quote!(#check(self)))),
        );
        steps.extend(
            rules
                .first
                .iter()
                .map(|first| require(parse_quote!(self.#first()))),
        );
        if matches!(function.role, Role::Method(_))
            && (rules.first.is_some() || !rules.checks.is_empty())
        {
            steps.extend(self.unfreed(function, args));
        }
        steps
    }

    /// The check that `object`, a reference to an `id`, is open.
    fn opening(&self, object: &Expr, id: TypeId) -> (Expr, Gate) {
        match self.model.types[id].any {
            Some(_) => (expr!(#object.obj()), Gate::Open),
            None => (object.clone(), Gate::OpenConcrete),
        }
    }

    fn receiver(&self, function: &Function) -> Step {
        let (rules, raw) = (&function.rules, self.fresh("raw"));
        let Some(id) = function.home() else {
            return Step::bind(&raw, expr!(self.0.raw()));
        };
        let calls_c = function.part != Part::Closure;
        let c_type = (function.callee != Callee::Function || !calls_c)
            .then(|| self.model.types[id].c_type.rust.clone());
        if rules.when_closed {
            let c_type = c_type.iter();
            return Step::bind(&raw, expr!(self.obj().raw #(::<#c_type>)* ()));
        }
        let (cell, gate) = match &rules.needs[..] {
            [] => self.opening(&expr!(self), id),
            states => (
                expr!(self.obj()),
                Gate::OpenIn(states.iter().map(|state| self.state(*state)).collect()),
            ),
        };
        Step::Gate {
            raw: calls_c.then_some(raw),
            cell,
            gate,
            c_type,
        }
    }

    /// Names the function to whoever watches for false facts, if it has any that can be watched.
    pub(super) fn watch(&self, function: &Function) -> Option<Step> {
        let (name, place) = (&function.c.name, &function.place);
        let watch = match relies_on_deferral(self.model, function) {
            true => expr!(rt::watch_deferred(#name, #place)),
            false => function
                .callbacks()
                .next()
                .map(|_| expr!(rt::watch(#name, #place)))?,
        };
        Some(Step::bind(&names::ident("_watch"), watch))
    }

    /// Runs `steps` in the scope that the plan gives the call.
    pub(super) fn scoped(&self, function: &Function, args: &[Arg], steps: Vec<Step>) -> Vec<Step> {
        let mut cells = self.cells(function, args).into_iter();
        let innermost = match scope(self.model, function) {
            Scope::None => return steps,
            Scope::Call => Frame::Calling(cells.next()),
            Scope::Loop(stop) => {
                let is_own = |arg: &Arg| matches!(arg, Arg::Receiver | Arg::Owner { .. });
                let cell = if args.iter().any(is_own) {
                    cells.next()
                } else {
                    None
                };
                // What C is to free cannot be kept from being destroyed, so it counts as in a call.
                let is_given =
                    |cell: &Expr| function.given().any(|name| *cell == expr!(#name.obj()));
                let (given, arguments): (Vec<_>, _) = cells.partition(is_given);
                cells = given.into_iter();
                Frame::Running {
                    cell,
                    arguments,
                    stop: stop.map(|stop| stop.raw_name.clone()),
                }
            }
        };
        let frames = [innermost]
            .into_iter()
            .chain(cells.map(|cell| Frame::Calling(Some(cell))));
        frames.fold(steps, |steps, frame| vec![Step::within(frame, steps)])
    }
}
