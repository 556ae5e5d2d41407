//! Checks that each object has one way to begin and one party that frees it.

use super::Resolver;
use crate::model::{Arg, Function, Kind, Lasts, Usage, Wrapped, names};

impl Resolver<'_> {
    /// Checks the objects that come from C outside a constructor, and what borrows from objects.
    pub(super) fn check_objects(&self, function: &Function) {
        let model = &self.model;
        let lends = function.results().any(|it| it.lasts == Lasts::Close);
        if lends
            && function.home().is_some_and(|id| {
                model.ancestry(id).any(|id| {
                    model.frees_itself(id)
                        || model.census.types[id].is_lent && model.census.marks_frees
                })
            })
        {
            self.fault(
                function,
                "lends from an object that C may free by itself",
                "remove `until` to get a copy",
            );
        }
        if function.rules.when_closed
            && function.home().is_some_and(|id| {
                model.census.types[id].kin.iter().any(|&other| {
                    let ty = &model.types[other];
                    model.lineage(other).any(|it| it == id) && ty.any.is_none() && !ty.inline
                })
            })
        {
            self.fault(
                function,
                "would read a struct that C has freed",
                "remove `when_closed`, which is for structs that the wrapper allocates",
            );
        }
        for conversion in function.wrapped() {
            let (Wrapped::Lent(id) | Wrapped::Owned(id)) = conversion else {
                continue;
            };
            let ty = &model.types[id];
            let keeps = model.census.types[id].keeps;
            let has_data = model.inherited(id, |ty| ty.data.is_some()).is_some();
            let has_state = model
                .inherited(id, |ty| !ty.states.is_empty() || !ty.slots.is_empty())
                .is_some();
            let help = match conversion {
                _ if ty.imported.is_some() => "its own crate must say how C hands it out",
                Wrapped::Lent(_) if keeps || has_state || has_data => {
                    "each loan makes a new reference, so a lent type can have no `states`, `data`, callbacks or holds; describe the struct a second time, as an [object] with none"
                }
                Wrapped::Owned(_) if model.inherited(id, |ty| ty.close.is_some()).is_none() => {
                    "give the type a `close`"
                }
                Wrapped::Owned(_) if ty.inline || has_data || model.frees_itself(id) => {
                    "only a constructor can make a type that the wrapper allocates, or that has `data` or a callback with `frees`"
                }
                _ => continue,
            };
            self.fault(
                function,
                &format!("cannot give out a `{}` this way", ty.name),
                help,
            );
        }
    }

    /// Checks that nothing else frees an object that the call does.
    pub(super) fn check_frees(&self, function: &Function) {
        let model = &self.model;
        if function.rules.frees.is_some()
            && !function.rules.needs_idle
            && function.home().is_some_and(|id| model.frees_itself(id))
        {
            self.fault(
                function,
                "could free its object in the callback after which C does",
                "remove `in_callbacks`; a callback can `close` the object",
            );
        }
        for arg in &function.args {
            let Arg::Object {
                ty,
                usage: Usage::Given,
                ..
            } = arg
            else {
                continue;
            };
            let kin = &model.census.types[*ty].kin;
            let fault = if kin.iter().any(|&id| model.types[id].inline) {
                "would have C free a struct that the wrapper allocates"
            } else if model.frees_itself(*ty) {
                "would give away an object that still has its callback with `frees`"
            } else {
                continue;
            };
            self.fault(
                function,
                fault,
                "write \"stored\" if C only keeps it, or bind the function by hand",
            );
        }
    }

    pub(super) fn check_types(&self) {
        let model = &self.model;
        for (id, ty) in model
            .own_types()
            .filter(|(_, ty)| ty.kind == Kind::Object && ty.any.is_none())
        {
            let Some(span) = self
                .taken
                .get(&names::plain(&names::snake(&ty.name)))
                .copied()
            else {
                continue;
            };
            let is_owned = model.census.types[id].is_adopted;
            if !ty.is_made && !is_owned && !model.census.types[id].is_lent {
                self.report.error(span, "`init` is missing", "add `init`: the C functions that make this type, or `inline` if that is hand-written");
            }
            if (ty.is_made || is_owned)
                && ty
                    .owner
                    .is_some_and(|parent| model.ancestry(parent).any(|id| model.frees_itself(id)))
            {
                let help = "nothing could destroy it before C frees that; if C frees both together, make it a lent type";
                self.report.error(
                    span,
                    format!(
                        "`{}` is the child of an object that C frees by itself",
                        ty.name
                    ),
                    help,
                );
            }
            if ty.inline && model.frees_itself(id) {
                self.report.error(
                    span,
                    format!("C cannot free a `{}`, which the wrapper allocates", ty.name),
                    "remove `frees`",
                );
            }
        }
    }
}
