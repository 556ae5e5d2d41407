//! What all the functions of a spec say together. It is gathered once, since asking anew for each
//! function would take time that grows with the square of their number.

use std::collections::{BTreeSet, HashSet};

use super::{Arg, Function, Kind, Model, Role, TypeId, Until, Usage, Wrapped};

#[derive(Debug, Default)]
pub(crate) struct Census {
    pub(crate) types: Vec<TypeCensus>,
    /// Whether C drops closures by itself. Any call may do so, and a drop may close objects.
    pub(crate) releases_closures: bool,
    /// Whether some callback marks that C has freed an object.
    pub(crate) marks_frees: bool,
    /// Whether C may free an object while a wrapper is at work on it.
    pub(crate) frees_in_callbacks: bool,
    /// Whether some call is the loop, and whether one of those takes no object to relate it by.
    pub(crate) has_loop: bool,
    pub(crate) has_unrelated_loop: bool,
    /// The types of which an object may keep one past a call.
    pub(crate) stored: BTreeSet<TypeId>,
    /// The C functions that some callback forbids by name.
    pub(crate) forbidden: HashSet<String>,
    /// Whether some callback, or some object that excludes others, may forbid any function.
    pub(crate) forbids_all: bool,
}

/// The facts about one type. All but the last two take in the functions of its kin.
#[derive(Clone, Debug, Default)]
pub(crate) struct TypeCensus {
    /// The type, its bases and its subtypes, in order.
    pub(crate) kin: Vec<TypeId>,
    /// Some callback marks that C has freed the object.
    pub(crate) frees_itself: bool,
    /// A callback may find it halfway between two states.
    pub(crate) changes_in_callbacks: bool,
    /// Some function has C keep something past the call.
    pub(crate) keeps: bool,
    pub(crate) has_constructor: bool,
    /// Some constructor does not give C the cell as user data.
    pub(crate) may_lack_cell: bool,
    /// Some function or callback lends one.
    pub(crate) is_lent: bool,
    /// Some function or callback that is no constructor hands one over.
    pub(crate) is_adopted: bool,
}

impl Census {
    pub(super) fn of(model: &Model) -> Self {
        let mut census = Self {
            types: vec![TypeCensus::default(); model.types.len()],
            ..Self::default()
        };
        for (id, ty) in model.types.iter().enumerate() {
            census.types[id].kin.extend(model.lineage(id));
            for base in model.lineage(id).skip(1) {
                census.types[base].kin.push(id);
            }
            census.forbids_all |= ty.is_exclusive || ty.locks_parent;
            for function in &ty.functions {
                census.note_method(function, ty.kind);
            }
        }
        for it in &mut census.types {
            it.kin.sort_unstable();
            for id in it.kin.clone() {
                (model.types[id].functions.iter()).for_each(|function| it.note(function));
            }
        }
        model.functions().for_each(|it| census.note_own(it));
        census
    }

    /// For a function of any type, imported or not.
    fn note_method(&mut self, function: &Function, kind: Kind) {
        let rules = &function.rules;
        self.marks_frees |= marks_free(function);
        self.frees_in_callbacks |= self.marks_frees || rules.frees.is_some() && !rules.needs_idle;
        for arg in &function.args {
            if let (Kind::Object, Arg::Object { ty, usage, .. }) = (kind, arg)
                && let Usage::Held(Until::Listed(_) | Until::Called { .. }) = usage
            {
                self.stored.insert(*ty);
            }
        }
    }

    /// For a function that this spec generates.
    fn note_own(&mut self, function: &Function) {
        if function.rules.is_loop.is_some() {
            self.has_loop = true;
            self.has_unrelated_loop |= !function.takes_object();
        }
        for callback in function.callbacks() {
            self.releases_closures |=
                matches!(callback.until, Until::Notified) && !callback.elsewhere;
            self.forbids_all |= callback.forbids.iter().any(Vec::is_empty);
            self.forbidden
                .extend(callback.forbids.iter().flatten().cloned());
        }
        for wrapped in function.wrapped() {
            match wrapped {
                Wrapped::Lent(id) => self.types[id].is_lent = true,
                Wrapped::Owned(id) => self.types[id].is_adopted = true,
                Wrapped::View(_) => {}
            }
        }
    }
}

impl TypeCensus {
    fn note(&mut self, function: &Function) {
        let is_late = |until: &Until| !matches!(until, Until::Return);
        self.frees_itself |= marks_free(function);
        self.changes_in_callbacks |= function.gradual_change().is_some();
        self.keeps |= function.untils().any(is_late) || function.gives_cell();
        if matches!(function.role, Role::Constructor(_)) {
            self.has_constructor = true;
            self.may_lack_cell |= !function.gives_cell();
        }
    }
}

fn marks_free(function: &Function) -> bool {
    function.callbacks().any(|it| it.frees.is_some())
}
