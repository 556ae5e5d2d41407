//! Facts that are each true, but that would have one write to a place that the other relies on.

use syn::Ident;

use super::Resolver;
use crate::model::{Arg, Callback, Callee, Entry, Function, Role, Source, UserData};

/// The fields that a setter writes, each with the argument that starts there, if one does.
fn writes(function: &Function) -> Vec<(&[Ident], Option<&Arg>)> {
    let Callee::Set(paths) = &function.callee else {
        return Vec::new();
    };
    let args = function.c.signature.params[1..]
        .iter()
        .map(|it| function.arg_at(&it.name));
    paths.iter().map(Vec::as_slice).zip(args).collect()
}

fn writes_data(function: &Function, field: &[Ident]) -> bool {
    let is_data =
        |(path, arg): &(&[Ident], Option<&Arg>)| *path == field && matches!(arg, Some(Arg::Data));
    writes(function).iter().any(is_data)
}

/// Whether `setter` lets the caller make `getter` follow a bad pointer or read past its end.
fn misleads(setter: &Function, getter: &Function) -> bool {
    let (Callee::Get { path, .. }, Some(reading)) = (&getter.callee, &getter.returns) else {
        return false;
    };
    let written = writes(setter);
    let arg = |field: &[Ident]| {
        written
            .iter()
            .find(|(path, _)| *path == field)
            .map(|it| it.1)
    };
    let is_chosen = |field: &[Ident]| matches!(arg(field), Some(Some(Arg::Input { .. })));
    let is_pointer = reading.values[0].1.pointee().is_some();
    let has_bad_length = |(source, _): &(Source, _)| matches!(source, Source::Field(length) if is_chosen(length) || is_chosen(path) && arg(length).is_none());
    is_pointer
        && getter
            .rules
            .tag
            .as_ref()
            .is_some_and(|(tag, _)| is_chosen(tag))
        || reading.values[1..].iter().any(has_bad_length)
}

/// Whether replacing under the key of `one` could end the hold `other` of the same call.
fn displaces(one: &Entry, other: &Entry) -> bool {
    one.replaces
        && one.place == other.place
        && one.key.is_empty() == other.key.is_empty()
        && !(other.replaces && one.key == other.key)
}

impl Resolver<'_> {
    /// Checks that each method which depends on the state can be told that this one is changing it.
    pub(super) fn check_change(&self, function: &Function) {
        let (model, Some(id)) = (&self.model, function.gradual_change().and(function.home()))
        else {
            return;
        };
        let bases = model.lineage(id).map(|id| &model.types[id]);
        let imported = Vec::from_iter(
            bases
                .filter(|ty| ty.imported.is_some())
                .flat_map(|ty| &ty.functions),
        );
        let is_unguarded = imported.iter().all(|it| it.gradual_change().is_none());
        if let Some(other) = imported
            .iter()
            .find(|it| is_unguarded && it.steady_states().is_some())
        {
            self.fault(
                function,
                &format!(
                    "may call back before it has set its state, which `{}` would not know",
                    other.item
                ),
                "write `calls_back = false` if that is true, or bind it by hand",
            );
        }
    }

    pub(super) fn check_overlaps(&self, function: &Function) {
        let entries = || function.entries();
        if entries().any(|one| entries().any(|other| displaces(one, other))) {
            let help = "give each a `slot` of its own, or the same `until` and `key`";
            self.fault(
                function,
                "has holds that end differently in one place, so replacing one would end the other",
                help,
            );
        }
        let (Role::Method(id) | Role::View(id), Callee::Set(_)) = (function.role, &function.callee)
        else {
            return;
        };
        let siblings = || self.model.functions_of(id);
        if let Some(getter) = siblings().find(|getter| misleads(function, getter)) {
            let help = "write a pointer together with its length, through `with` and one conversion, and give a tag a `value`";
            self.fault(
                function,
                &format!("could make `{}` read the wrong memory", getter.item),
                help,
            );
        }
        // The closures in slots all take the object's cell for their user data, and no other does.
        let is_shared = |field: &[Ident]| {
            let mut data = self
                .model
                .lineage(id)
                .flat_map(|id| &self.model.types[id].data);
            data.any(|it| matches!(it, UserData::Field(path, _) if path == field))
                || siblings().any(|other| other.item != function.item && writes_data(other, field))
        };
        if !function.callbacks().all(Callback::is_in_slot)
            && writes(function)
                .iter()
                .any(|(field, _)| writes_data(function, field) && is_shared(field))
        {
            let help = "callbacks that share one field of user data must be on the object's thread, and last until \"replaced\" with no `key`";
            self.fault(
                function,
                "would overwrite the user data of other callbacks",
                help,
            );
        }
    }
}
