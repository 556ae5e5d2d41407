//! Holds and loans: every pointer that crosses the boundary lasts from one event to another.

use std::rc::Rc;

use syn::Ident;

use crate::header::CFunction;
use crate::model::{
    Arg, Callback, Callee, Function, Kind, Lasts, Model, Part, Reading, Role, Slot, TypeId, Until,
};

/// What owns a closure while C may call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keeper {
    /// The call's own stack frame.
    Stack,
    Slot(Slot),
    Request,
    /// A box that is its user data, and knows its object.
    Parcel,
    /// Such a box, which other threads share.
    Threads,
    /// A box that one other thread takes.
    Thread,
    /// There is no closure: the callback finalizes a handle.
    Close,
}

pub(crate) fn keeper(callback: &Callback) -> Keeper {
    match (&callback.until, callback.elsewhere) {
        (Until::Return, _) => Keeper::Stack,
        (Until::Replaced(slot), _) => Keeper::Slot(*slot),
        (Until::Called { .. }, false) => Keeper::Request,
        (Until::Called { .. }, true) => Keeper::Thread,
        (Until::Listed(_) | Until::Notified, false) => Keeper::Parcel,
        (Until::Listed(_) | Until::Notified, true) => Keeper::Threads,
        (Until::Finalized, _) => Keeper::Close,
    }
}

/// Something of ours that C may use after the call has returned.
pub(crate) struct Hold<'a> {
    pub(crate) name: &'a Ident,
    pub(crate) what: Held,
    pub(crate) until: &'a Until,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Held {
    /// What a conversion made, or a struct that the wrapper filled in.
    Value,
    Object,
    Closure(Keeper),
}

/// The holds that a successful call begins.
pub(crate) fn holds(function: &Function) -> Vec<Hold<'_>> {
    let of_args = function.args.iter().filter_map(|arg| {
        let what = match arg {
            Arg::Callback(callback) => Held::Closure(keeper(callback)),
            Arg::Object { .. } => Held::Object,
            _ => Held::Value,
        };
        Some(Hold {
            name: arg.name()?,
            what,
            until: arg.until()?,
        })
    });
    let of_packs = function.packs().map(|pack| Hold {
        name: &pack.name,
        what: Held::Value,
        until: &pack.until,
    });
    of_args
        .chain(of_packs)
        .filter(|hold| !matches!(hold.until, Until::Return | Until::Finalized))
        .collect()
}

/// How a result is kept out of reach once C may have changed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loan {
    /// It borrows nothing.
    Owned,
    Copy,
    /// A guard keeps its lender from being destroyed.
    Guard,
    /// It borrows from a view, whose reference ends with the view.
    Borrow,
    Forever,
}

pub(crate) fn loan(function: &Function, reading: &Reading) -> Loan {
    match reading.lasts {
        _ if !reading.conversion.borrows() => Loan::Owned,
        Lasts::Call => Loan::Copy,
        Lasts::Close if matches!(function.role, Role::View(_)) => Loan::Borrow,
        Lasts::Close => Loan::Guard,
        Lasts::Forever => Loan::Forever,
    }
}

/// Whether what a request holds, and what C allocated for it, must outlast its closure's call.
pub(crate) fn lends_to_closure(function: &Function, callback: &Callback) -> bool {
    function
        .readings(callback)
        .any(|reading| reading.conversion.borrows())
}

/// Whether a request holds what conversions made, structs or objects. Like the holds of an object,
/// these end at a safe point.
pub(crate) fn has_scratch(function: &Function) -> bool {
    holds(function).iter().any(|hold| {
        matches!(hold.until, Until::Called { .. }) && hold.what != Held::Closure(Keeper::Request)
    })
}

/// What a call does to the destruction of its objects.
#[derive(Clone, Debug)]
pub(crate) enum Scope {
    /// Nothing that could close one runs between their checks and the end of the call.
    None,
    /// Objects related to them are destroyed only after it has returned.
    Call,
    /// It is the loop, so the return of each callback is a safe point. The function stops it.
    Loop(Option<Rc<CFunction>>),
}

pub(crate) fn scope(model: &Model, function: &Function) -> Scope {
    let rules = &function.rules;
    let has = |wanted: fn(&Arg) -> bool| function.args.iter().any(wanted);
    let runs_code = rules.first.is_some()
        || !rules.checks.is_empty()
        || has(|arg| matches!(arg, Arg::Made { .. }));
    let is_exposed = rules.calls_back
        || rules.frees.is_some()
        || function.given().next().is_some()
        || function.callee == Callee::Function
            && !(rules.when_closed || rules.is_inert)
            && model.census.releases_closures
        || function
            .callbacks()
            .any(|callback| keeper(callback) == Keeper::Stack)
        || runs_code && function.home().is_some_and(|id| is_immediate(model, id));
    match &rules.is_loop {
        _ if function.part == Part::Closure => Scope::None,
        Some(stop) => Scope::Loop(stop.clone()),
        None if is_exposed => Scope::Call,
        None => Scope::None,
    }
}

/// Whether a callback inside the call could destroy an object that C is using.
pub(crate) fn relies_on_deferral(model: &Model, function: &Function) -> bool {
    let is_exposed = function.home().is_some_and(|id| is_immediate(model, id))
        && function.callee == crate::model::Callee::Function;
    is_exposed && function.part != Part::Closure && matches!(scope(model, function), Scope::None)
}

/// Whether closing one destroys it at once.
pub(super) fn is_immediate(model: &Model, id: TypeId) -> bool {
    let ty = &model.types[id];
    ty.kind == Kind::Object || ty.kind == Kind::Loop && ty.is_made
}

/// Whether a callback of this type could destroy something that C is using, and so has to put off
/// the destruction of related objects.
pub(crate) fn delays_destruction(model: &Model, id: TypeId) -> bool {
    model.ancestry(id).any(|id| is_immediate(model, id))
        || model.census.stored.iter().any(|&ty| model.are_akin(id, ty))
}
