//! Matching each removal with the holds or the closure that it ends.

use super::Resolver;
use crate::model::{Arg, Function, Until, Usage, names};

impl Resolver<'_> {
    /// Finds the place of each `"removed"` that names none: the one that stores such objects.
    pub(super) fn find_removed_places(&mut self) {
        let place = |function: &Function, key: &[String]| {
            let (Some(home), Some(Arg::Object { ty, .. })) =
                (function.home(), function.arg_at(&key[0]))
            else {
                return String::new();
            };
            let stores = |arg: &Arg| match arg {
                Arg::Object {
                    ty: stored,
                    usage: Usage::Held(Until::Listed(entry)),
                    ..
                } if self.model.are_akin(*ty, *stored) => Some(entry.place.clone()),
                _ => None,
            };
            let adders = self.model.types[home]
                .functions
                .iter()
                .flat_map(|it| &it.args);
            let mut places = Vec::from_iter(adders.filter_map(stores));
            places.sort();
            places.dedup();
            match &places[..] {
                [_] => {}
                [] => self.fault(
                    function,
                    "removes an object that no function of this type stores",
                    "write \"stored\" where C takes it, or \"borrowed\" here",
                ),
                all => self.fault(
                    function,
                    "could undo several functions",
                    format!(
                        "say which: `{{ as = \"removed\", slot = ... }}`, with one of `{}`",
                        all.join("`, `")
                    ),
                ),
            }
            places.pop().unwrap_or_default()
        };
        let unnamed = self.model.functions().flat_map(|function| {
            let removals = function.removals.iter().filter(|it| it.place.is_empty());
            removals.map(|it| place(function, it.key.as_deref().unwrap_or(&[String::new()])))
        });
        let places = Vec::from_iter(unnamed);
        let removals = self.model.functions_mut().flat_map(|it| &mut it.removals);
        removals
            .filter(|it| it.place.is_empty())
            .zip(places)
            .for_each(|(removal, place)| removal.place = place);
    }

    /// Finds the slot of each `removes`: that of the holds, or that of a closure, which it names
    /// by the slot or by a method that fills it.
    pub(super) fn find_removed_slots(&mut self) {
        for ty in self
            .model
            .types
            .iter_mut()
            .filter(|ty| ty.imported.is_none())
        {
            let mut named = Vec::new();
            for function in &ty.functions {
                for callback in function.callbacks().filter(|it| it.frees.is_none()) {
                    if let Until::Replaced(slot) = callback.until {
                        named.push((names::shouty(&names::plain(&function.name)), slot));
                        named.extend(ty.slots.get(slot.index).map(|name| (name.clone(), slot)));
                    }
                }
            }
            let held = Vec::from_iter(ty.functions.iter().flat_map(Function::entries).cloned());
            for function in &mut ty.functions {
                function.removals.retain_mut(|removal| {
                    let entry = held.iter().find(|entry| entry.place == removal.place);
                    removal.slot = entry.map_or(removal.slot, |entry| entry.slot);
                    let place = names::shouty(&removal.place);
                    let mut is_closure = false;
                    for (_, slot) in named
                        .iter()
                        .filter(|(name, _)| removal.key.is_none() && *name == place)
                    {
                        is_closure = true;
                        if !function.rules.empties.contains(slot) {
                            function.rules.empties.push(*slot);
                        }
                    }
                    entry.is_some() || !is_closure
                });
            }
        }
    }

    pub(super) fn check_removals(&self, function: &Function) {
        if function.removals.is_empty() {
            return;
        }
        let siblings = function
            .home()
            .into_iter()
            .flat_map(|id| &self.model.types[id].functions);
        let entries = Vec::from_iter(siblings.flat_map(Function::entries));
        for removal in function.removals.iter().filter(|it| !it.place.is_empty()) {
            let mut named = entries
                .iter()
                .filter(|it| it.place == removal.place)
                .peekable();
            if named.peek().is_none() {
                self.report.unknown::<()>(
                    function.span,
                    "hold",
                    &removal.place,
                    entries.iter().map(|it| &*it.place),
                );
            } else if !named.any(|entry| {
                removal
                    .key
                    .as_ref()
                    .is_none_or(|key| key.len() == entry.key.len())
            }) {
                self.fault(
                    function,
                    &format!("does not name a hold of `{}` by its key", removal.place),
                    "give `key` the same number of parameters on both",
                );
            }
        }
    }
}
