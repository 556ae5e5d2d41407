//! Which calls the callbacks of a spec forbid, and so which wrappers have to ask.

use super::Resolver;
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

/// The C functions of the views that a closure could have brought with it. A view does not know its
/// object, so `"all"` has to name these.
fn functions_of_other_views(
    model: &Model,
    function: &Function,
    callback: &Callback,
) -> Vec<String> {
    let own = views_from(model, function.readings(callback));
    let lenders = model
        .functions()
        .filter(|it| !matches!(it.role, Role::View(_)));
    let lasting = views_from(model, lenders.flat_map(Function::results));
    let may_borrow = matches!(callback.until, Until::Return);
    let is_in_reach = |id| !own.contains(&id) && (may_borrow || lasting.contains(&id));
    let is_meant = |it: &&Function| {
        it.callee == Callee::Function && model.lone_view(it).is_some_and(is_in_reach)
    };
    c_names(model.functions().filter(is_meant))
}

fn c_names<'a>(functions: impl Iterator<Item = &'a Function>) -> Vec<String> {
    let mut names = Vec::from_iter(functions.map(|it| it.c.name.clone()));
    names.sort();
    names.dedup();
    names
}

/// What a callback forbids beyond the spec's own list.
fn implied(model: &Model, function: &Function, callback: &Callback) -> Vec<String> {
    if callback.forbids.iter().any(Vec::is_empty) {
        return functions_of_other_views(model, function, callback);
    }
    // No object counts a call on a view as its own, so none would know that it is in a callback.
    let is_uncounted =
        model.lone_view(function).is_some() && matches!(callback.until, Until::Return);
    c_names(
        model
            .functions()
            .filter(|it| is_uncounted && it.rules.needs_idle),
    )
}

impl Resolver<'_> {
    pub(super) fn mark_forbidden(&mut self) {
        self.check_forbidden();
        self.add_implied();
        let model = &self.model;
        let lists = || {
            model
                .functions()
                .flat_map(Function::callbacks)
                .flat_map(|it| &it.forbids)
        };
        let is_forbidden = |function: &Function| match model.lone_view(function) {
            Some(_) => lists().flatten().any(|name| *name == function.c.name),
            None => model.is_forbidden(&function.c.name),
        };
        let marks = Vec::from_iter(model.functions().map(is_forbidden));
        for (function, mark) in self.model.functions_mut().zip(marks) {
            function.rules.is_forbidden = mark;
        }
    }

    fn check_forbidden(&self) {
        let callbacks = self.model.functions().flat_map(Function::callbacks);
        let named = Vec::from_iter(callbacks.flat_map(|it| &it.forbids).flatten());
        let is_object =
            |arg: &Arg| matches!(arg, Arg::Receiver | Arg::Owner { .. } | Arg::Object { .. });
        for function in self.model.functions() {
            if named.contains(&&function.c.name) && !function.args.iter().any(is_object) {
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
        let lists = model.functions().flat_map(|function| {
            function
                .callbacks()
                .map(move |it| implied(model, function, it))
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
