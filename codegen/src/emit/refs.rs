//! Writes the count operations of a plan, and knows which variable holds which count.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use crate::model::names;
use crate::plan::{Holder, Plan, Step, Subject};

pub(super) struct Refs {
    plan: Plan,
    /// The holder whose counts the plain variables have.
    own: Holder,
}

fn variable(subject: &Subject) -> Option<Ident> {
    match subject {
        Subject::This => Some(names::ident("this")),
        Subject::Owner => Some(names::ident("owner")),
        Subject::Lent(name) | Subject::Value(name) => Some(name.clone()),
        // The runtime releases these: when a staged closure is committed, and at finalization.
        Subject::Replaced(_) | Subject::Closures => None,
    }
}

impl Refs {
    pub(super) fn new(plan: Plan, own: Holder) -> Self {
        Self { plan, own }
    }

    /// Whether the subject is a closure or buffer that must be put behind a count.
    pub(super) fn is_boxed(&self, subject: &Subject) -> bool {
        matches!(subject, Subject::Value(_)) && self.plan.counts(subject)
    }

    /// The variable with the count that `holder` is to have: a new one, or the one that moves.
    pub(super) fn held_by(&self, subject: &Subject, holder: Holder) -> Ident {
        let plain = variable(subject).unwrap_or_else(|| names::ident("_"));
        if holder == self.own
            || !self
                .plan
                .steps
                .contains(&Step::Incref(subject.clone(), holder))
        {
            return plain;
        }
        names::affixed("", &plain, &format!("_for_{holder:?}").to_lowercase())
    }

    /// The operations before the call, on the subjects that `wanted` picks. `lend` makes the first
    /// count of a subject that arrives borrowed.
    pub(super) fn before(
        &self,
        wanted: impl Fn(&Subject) -> bool,
        lend: impl Fn(&Subject) -> TokenStream,
    ) -> TokenStream {
        self.write(
            self.plan.steps.iter().take_while(|step| !is_call(step)),
            wanted,
            lend,
        )
    }

    /// The operations after the call.
    pub(super) fn after(&self) -> TokenStream {
        self.after_on(|_| true)
    }

    /// Those of them that may be the last of a refused closure, and so run its destructor.
    pub(super) fn after_refusal(&self) -> TokenStream {
        self.after_on(|subject| self.is_boxed(subject))
    }

    fn after_on(&self, wanted: impl Fn(&Subject) -> bool) -> TokenStream {
        self.write(
            self.plan.steps.iter().skip_while(|step| !is_call(step)),
            wanted,
            |_| quote!(),
        )
    }

    fn write<'a>(
        &self,
        steps: impl Iterator<Item = &'a Step>,
        wanted: impl Fn(&Subject) -> bool,
        lend: impl Fn(&Subject) -> TokenStream,
    ) -> TokenStream {
        let statement = |step: &Step| {
            let (Step::Receive(subject) | Step::Incref(subject, _) | Step::Decref(subject, _)) =
                step
            else {
                return None;
            };
            let plain = variable(subject).filter(|_| wanted(subject))?;
            Some(match *step {
                Step::Incref(_, holder) if holder == self.own => {
                    let first = lend(subject);
                    quote!(let #plain = #first;)
                }
                Step::Incref(_, holder) => {
                    let name = self.held_by(subject, holder);
                    quote!(let #name = #plain.clone();)
                }
                Step::Decref(..) => quote!(drop(#plain);),
                _ if self.is_boxed(subject) => quote!(let #plain = rt::Counted::new(#plain);),
                _ => return None,
            })
        };
        steps.filter_map(statement).collect()
    }
}

fn is_call(step: &Step) -> bool {
    matches!(step, Step::CallC | Step::CallClosure)
}
