//! The count operations that a wrapper's plan has left.

use syn::{Expr, Ident, parse_quote};

use super::Step;
use crate::model::{Function, Role, names};
use crate::plan::{self, Holder, Plan, Subject};

pub(super) struct Counts {
    plan: Plan,
    /// The parameter that is the loop or parent.
    owner: Option<Ident>,
    /// Whether [`Subject::This`] is made by the call rather than lent to it.
    is_birth: bool,
}

impl Counts {
    pub(super) fn new(plan: Plan, function: Option<&Function>) -> Self {
        Self {
            plan,
            owner: function
                .and_then(Function::owner)
                .map(|(name, _)| name.clone()),
            is_birth: function
                .is_some_and(|function| matches!(function.role, Role::Constructor(_))),
        }
    }

    /// Whether the wrapper has a count of its own to the end, rather than borrowing or moving one.
    pub(super) fn keeps(&self, subject: &Subject) -> bool {
        self.plan.releases(subject, Holder::Call)
    }

    /// Whether the closure or buffer `name` is behind a count.
    pub(super) fn is_boxed(&self, name: &Ident) -> bool {
        self.keeps(&Subject::Value(name.clone()))
    }

    /// The variable for the wrapper's count of a subject, and the expression that makes one.
    fn first(&self, subject: &Subject) -> Option<(Ident, Expr)> {
        let owner = &self.owner;
        Some(match subject {
            Subject::This if !self.is_birth => {
                (names::ident("_this"), parse_quote!(self.obj().clone()))
            }
            Subject::Owner => (names::ident("_owner"), parse_quote!(#owner.obj().clone())),
            Subject::Lent(name) => (name.clone(), parse_quote!(Clone::clone(#name))),
            Subject::Value(name) => (name.clone(), parse_quote!(rt::Counted::new(#name))),
            _ => return None,
        })
    }

    /// Takes the wrapper's own counts. The end of its body releases them.
    pub(super) fn arrive(&self) -> Vec<Step> {
        let own = self.plan.steps.iter().filter_map(|step| match step {
            plan::Step::Decref(subject, Holder::Call) => self.first(subject),
            _ => None,
        });
        own.map(|(name, first)| Step::bind(&name, first)).collect()
    }

    /// The count to give a holder: another one, or the one that moves.
    pub(super) fn given(&self, subject: &Subject) -> Expr {
        match (self.first(subject), subject) {
            (Some((name, _)), _) if self.keeps(subject) => parse_quote!(Clone::clone(&#name)),
            (_, Subject::Value(name)) => parse_quote!(#name),
            (Some((_, first)), _) => first,
            (None, _) => parse_quote!(this),
        }
    }
}
