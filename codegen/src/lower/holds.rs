//! Beginning and ending holds. Keys are made before a call, and holds change once C has accepted it.

use syn::{Expr, Ident, parse_quote};

use super::counts::Counts;
use super::{Ending, Lowering, Operand, Step, paths, signature};
use crate::model::{Arg, Function, Hold, RETURN, Slot, Until, Usage};
use crate::plan::{Held, Keeper, Subject, holds, keeper};

/// One key that a call uses.
#[derive(PartialEq)]
struct Place<'a> {
    slot: Slot,
    name: &'a str,
    key: &'a [String],
    ending: Option<Ending>,
}

fn listed(until: &Until) -> Option<Place<'_>> {
    let Until::Listed(entry) = until else {
        return None;
    };
    Some(Place {
        slot: entry.slot,
        name: &entry.place,
        key: &entry.key,
        ending: entry.replaces.then_some(Ending::Replace),
    })
}

fn places(function: &Function) -> Vec<Place<'_>> {
    let removed = function.removals.iter().map(|removal| Place {
        slot: removal.slot,
        name: &removal.place,
        key: removal.key.as_deref().unwrap_or_default(),
        ending: Some(if removal.key.is_some() {
            Ending::Remove
        } else {
            Ending::Clear
        }),
    });
    let mut places = Vec::new();
    for place in removed.chain(function.untils().filter_map(listed)) {
        if !places.contains(&place) {
            places.push(place);
        }
    }
    places
}

/// Whether a key needs the function's return value.
pub(super) fn is_keyed_by_result(function: &Function) -> bool {
    function
        .entries()
        .any(|entry| entry.key.iter().any(|part| part == RETURN))
}

/// What keeps the closures that are in a box of their own, if they are.
pub(super) fn parcel_keeper(function: &Function) -> Option<Keeper> {
    let first = signature::closures(function).next().map(keeper);
    first.filter(|keeper| matches!(keeper, Keeper::Parcel | Keeper::Thread | Keeper::Threads))
}

impl Lowering<'_> {
    fn numbered(&self, name: &str, index: usize) -> Ident {
        self.fresh(&if index == 0 {
            name.to_owned()
        } else {
            format!("{name}_{}", index + 1)
        })
    }

    /// Makes the keys from the arguments as the caller gave them.
    pub(super) fn keys(&self, function: &Function) -> Vec<Step> {
        let part = |name: &String| match function.arg_at(name)? {
            Arg::Input {
                name, conversion, ..
            } if conversion.cast => {
                let into = &conversion.into;
                Some(expr!(#into(#name)))
            }
            Arg::Input { name, .. } => Some(expr!(#name)),
            other => other.name().map(|name| expr!(#name.obj())),
        };
        let key = |(index, place): (usize, &Place<'_>)| {
            let (name, parts) = (place.name, place.key.iter().filter_map(part));
            Step::bind(
                &self.numbered("key", index),
                expr!(rt::Key::new(#name) #(.with(#parts))*),
            )
        };
        places(function).iter().enumerate().map(key).collect()
    }

    /// Puts the closures in one box, which is their user data.
    pub(super) fn parcel(&self, function: &Function, cell: &Expr) -> Option<Step> {
        let kept = |callback: &crate::model::Callback| {
            let name = &callback.name;
            if callback.elsewhere || callback.reentrant {
                expr!(#name)
            } else {
                expr!(RefCell::new(#name))
            }
        };
        let closures: Expr = paths::group(&Vec::from_iter(function.callbacks().map(kept)));
        let parcel = match parcel_keeper(function)? {
            Keeper::Threads => expr!(rt::Parcel::for_threads(#closures)),
            Keeper::Thread => expr!(rt::Parcel::for_thread(#closures)),
            _ => expr!(rt::Parcel::new(#cell, #closures)),
        };
        Some(Step::bind(&self.fresh("parcel"), parcel))
    }

    /// Leaves the parcel with C, if C releases it: `even_on_failure`, or else only after a success.
    pub(super) fn leave_parcel(&self, function: &Function, even_on_failure: bool) -> Option<Step> {
        let parcel = parcel_keeper(function).map(|_| self.fresh("parcel"))?;
        let always = function
            .args
            .iter()
            .any(|arg| matches!(arg, Arg::Notify { on_failure: true }));
        let is_listed = function
            .callbacks()
            .any(|it| matches!(it.until, Until::Listed(_)));
        (always == even_on_failure && !is_listed).then(|| Step::Do(expr!(#parcel.leave()).into()))
    }

    /// Settles who owns the arguments now that C has accepted them, without running user code.
    /// Returns the steps, and what must be committed afterwards.
    pub(super) fn settle(
        &self,
        function: &Function,
        cell: &Expr,
        counts: &Counts,
    ) -> (Vec<Step>, Vec<Ident>) {
        let (places, mut ended) = (places(function), Vec::new());
        let mut steps = Vec::from_iter(self.leave_parcel(function, false));
        steps.extend(hand_over(function, false));
        for (index, place) in places.iter().enumerate() {
            let (slot, key) = (
                paths::slot(self.model, place.slot),
                self.numbered("key", index),
            );
            if place.key.last().is_some_and(|last| last == RETURN) {
                steps.push(Step::bind(&key, expr!(#key.with(returned))));
            }
            let mut has_parcel = false;
            for hold in holds(function)
                .iter()
                .filter(|hold| listed(hold.until).as_ref() == Some(place))
            {
                let value = match (hold.what, hold.name) {
                    (Held::Closure(_), _) if std::mem::replace(&mut has_parcel, true) => continue,
                    (Held::Closure(_), _) => paths::group(&[self.fresh("parcel")]),
                    (Held::Object, name) => retained(name, cell, counts),
                    (Held::Value, name) => expr!(#name),
                };
                steps.push(Step::Hold {
                    slot: slot.clone(),
                    cell: cell.clone(),
                    key: key.clone(),
                    value,
                });
            }
            if let Some(how) = place
                .ending
                .filter(|_| !matches!(function.role, crate::model::Role::Constructor(_)))
            {
                ended.push(self.numbered("ended", index));
                steps.push(Step::End {
                    name: self.numbered("ended", index),
                    slot,
                    cell: cell.clone(),
                    key,
                    how,
                });
            }
        }
        (steps, ended)
    }
}

/// Gives up what C takes over: `even_on_failure`, or else only after a success.
pub(super) fn hand_over(function: &Function, even_on_failure: bool) -> Vec<Step> {
    let mut steps = Vec::new();
    if function.rules.takes_on_failure != even_on_failure {
        return steps;
    }
    for arg in &function.args {
        match arg {
            Arg::Input {
                name, conversion, ..
            } if conversion.hold == Hold::Given && conversion.accepted.is_none() => {
                steps.push(Step::Do(expr!(mem::forget(#name)).into()))
            }
            Arg::Object {
                name,
                usage: Usage::Given,
                ..
            } => steps.push(Step::Do(Operand::sound(
                expr!(#name.obj().freed()),
                "C has taken the object over.",
            ))),
            _ => {}
        }
    }
    steps
}

/// The hold of `cell` on the object `name`.
pub(super) fn retained(name: &Ident, cell: &Expr, counts: &Counts) -> Expr {
    let object = counts.given(&Subject::Lent(name.clone()));
    parse_quote!(rt::Retained::new(#cell, #object))
}

/// Gives hand-written functions what C has accepted. `this` is the typed object.
pub(super) fn accepted(args: &[Arg], this: &Expr) -> Vec<Step> {
    let tell = |arg: &Arg| match arg {
        Arg::Input {
            name, conversion, ..
        } => conversion
            .accepted
            .as_ref()
            .map(|accepted| Step::Do(expr!(#accepted(#name, #this)).into())),
        _ => None,
    };
    args.iter().filter_map(tell).collect()
}
