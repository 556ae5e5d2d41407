//! Telling success from failure.

use syn::Expr;

use super::{Lowering, Operand, Verdict, paths};
use crate::model::{self, Arg, Family, Function, Role};

impl Lowering<'_> {
    /// The verdict on a status, whose error names the C function `during` if the spec wants that.
    pub(super) fn status(&self, family: &Family, of: Operand, during: Option<&str>) -> Verdict {
        let during = during.filter(|_| self.model.errors.during.is_some());
        let check = if during.is_some() {
            paths::named_check(family)
        } else {
            paths::check(family)
        };
        Verdict {
            check: Some(self.in_root(check)),
            during: during.map(str::to_owned),
            ..non_null(of)
        }
    }

    /// `cell`, if its object or an ancestor keeps words for a failure.
    pub(super) fn explainer(&self, id: Option<model::TypeId>, cell: Expr) -> Option<Expr> {
        let explains = |id| {
            self.model
                .inherited(id, |ty| ty.message.is_some())
                .is_some()
        };
        self.model.ancestry(id?).any(explains).then_some(cell)
    }

    /// The verdict on a call that returned `of`, if it can fail.
    pub(super) fn verdict(
        &self,
        function: &Function,
        args: &[Arg],
        of: Operand,
    ) -> Option<Verdict> {
        let verdict = match function.verdict.as_ref()? {
            model::Verdict::Status(family) => self.status(family, of, Some(&function.c.name)),
            model::Verdict::NonNull => non_null(of),
        };
        let explained_by = match (function.role, function.owner()) {
            (Role::Method(id), _) => self.explainer(Some(id), expr!(self.obj())),
            (Role::Constructor(_), Some((name, id))) => {
                self.explainer(Some(id), expr!(#name.obj()))
            }
            _ => None,
        };
        let note = |arg: &Arg| match arg {
            Arg::Input {
                name, conversion, ..
            } => Some((conversion.on_error.clone()?, expr!(&#name).into())),
            _ => None,
        };
        Some(Verdict {
            explained_by,
            notes: args.iter().filter_map(note).collect(),
            ..verdict
        })
    }
}

pub(super) fn non_null(of: Operand) -> Verdict {
    Verdict {
        check: None,
        during: None,
        of,
        explained_by: None,
        notes: Vec::new(),
        restores: None,
    }
}
