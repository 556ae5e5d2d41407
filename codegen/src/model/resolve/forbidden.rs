//! Which calls the callbacks of a spec forbid, and so which wrappers have to ask.

use super::Resolver;
use crate::model::census::Census;
use crate::model::{Arg, Callback, Callee, Function, Model, Reading, Role, TypeId, Until, Wrapped};

/// The types of the views among `readings`, and of those that these lead to.
fn views_from<'a>(model: &'a Model, readings: impl Iterator<Item = &'a Reading>) -> Vec<TypeId> {
    let (mut unseen, mut views) = (Vec::from_iter(readings), Vec::new());
    while let Some(reading) = unseen.pop() {
        if let Some(Wrapped::View(id)) = reading.conversion.wraps
            && !views.contains(&id)
        {
            views.push(id);
            unseen.extend(model.types[id].functions.iter().flat_map(Function::results));
        }
    }
    views
}

fn c_names<'a>(functions: impl Iterator<Item = &'a Function>) -> Vec<String> {
    let mut names = Vec::from_iter(functions.map(|it| it.c.name.clone()));
    names.sort();
    names.dedup();
    names
}

/// The functions that a callback may forbid without naming them.
struct Candidates<'a> {
    model: &'a Model,
    /// The calls on a view alone, each with that view.
    on_views: Vec<(TypeId, &'a Function)>,
    /// The views that a call on something else can return.
    lasting: Vec<TypeId>,
    need_idle: Vec<String>,
}

impl<'a> Candidates<'a> {
    fn of(model: &'a Model) -> Self {
        let calls = model.functions().filter(|it| it.callee == Callee::Function);
        let lenders = model
            .functions()
            .filter(|it| !matches!(it.role, Role::View(_)));
        Self {
            model,
            on_views: Vec::from_iter(calls.filter_map(|it| Some((model.lone_view(it)?, it)))),
            lasting: views_from(model, lenders.flat_map(Function::results)),
            need_idle: c_names(model.functions().filter(|it| it.rules.needs_idle)),
        }
    }

    /// What a callback forbids beyond the spec's own list.
    fn implied(&self, function: &Function, callback: &Callback) -> Vec<String> {
        if callback.forbids.iter().any(Vec::is_empty) {
            return self.functions_of_other_views(function, callback);
        }
        // No object counts a call on a view as its own, so none would know that it is in a callback.
        match (self.model.lone_view(function), &callback.until) {
            (Some(_), Until::Return) => self.need_idle.clone(),
            _ => Vec::new(),
        }
    }

    /// The C functions of the views that a closure could have brought with it. A view does not know
    /// its object, so `"all"` has to name these.
    fn functions_of_other_views(&self, function: &Function, callback: &Callback) -> Vec<String> {
        let own = views_from(self.model, function.readings(callback));
        let may_borrow = matches!(callback.until, Until::Return);
        let is_in_reach = |id| !own.contains(id) && (may_borrow || self.lasting.contains(id));
        c_names((self.on_views.iter()).filter_map(|(id, it)| is_in_reach(id).then_some(*it)))
    }
}

impl Resolver<'_> {
    pub(super) fn mark_forbidden(&mut self) {
        self.check_forbidden();
        self.add_implied();
        // That has added to the lists.
        self.model.census = Census::of(&self.model);
        let model = &self.model;
        let is_forbidden = |function: &Function| match model.lone_view(function) {
            Some(_) => model.census.forbidden.contains(&function.c.name),
            None => model.is_forbidden(&function.c.name),
        };
        let marks = Vec::from_iter(model.functions().map(is_forbidden));
        for (function, mark) in self.model.functions_mut().zip(marks) {
            function.rules.is_forbidden = mark;
        }
    }

    fn check_forbidden(&self) {
        let named = &self.model.census.forbidden;
        for function in self.model.functions() {
            if named.contains(&function.c.name) && !function.takes_object() {
                self.fault(
                    function,
                    "is forbidden in a callback, but takes no object to tell that by",
                    "`skip` it, or bind it by hand",
                );
            }
        }
    }

    fn add_implied(&mut self) {
        let model = &self.model;
        let candidates = &Candidates::of(model);
        let lists = model.functions().flat_map(|function| {
            function
                .callbacks()
                .map(move |it| candidates.implied(function, it))
        });
        let mut lists = Vec::from_iter(lists).into_iter();
        for arg in self.model.functions_mut().flat_map(|it| &mut it.args) {
            if let Arg::Callback(callback) = arg {
                callback
                    .forbids
                    .extend(lists.next().filter(|names| !names.is_empty()));
            }
        }
    }
}
