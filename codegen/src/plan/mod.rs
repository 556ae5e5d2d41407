//! Every lifetime: what is held and until when, what is lent, and the reference operations of each
//! wrapper and trampoline.
//!
//! Calls are callee-saved: a function has each argument at +1 and releases it before it returns,
//! and storing a reference takes another. [`build`] writes all of that down, [`cancel`] removes
//! the pairs that are not needed, and `lower` performs what is left.

pub(crate) mod build;
mod cancel;
mod explain;
mod lifetimes;

use syn::Ident;

pub(crate) use explain::explain;
pub(crate) use lifetimes::*;

/// What is counted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// The object that the function belongs to.
    This,
    /// The loop or parent that is passed beside it.
    Owner,
    /// An argument that the caller lends, and that can be cloned.
    Lent(Ident),
    /// A closure or buffer that the caller gives up.
    Value(Ident),
    /// The closure that a slot held before.
    Replaced(Ident),
    /// Every multi-shot closure of the object.
    Closures,
}

/// Who owns a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    /// The wrapper, for the length of its call.
    Call,
    /// The wrapper's caller.
    Caller,
    /// The user's closure, for the length of its call.
    Callee,
    Loop,
    Handle,
    Request,
    /// C, through user data of the closure's own.
    Library,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// The wrapper has the subject at +1 without an incref: it was passed by value or just made.
    Receive(Subject),
    Incref(Subject, Holder),
    Decref(Subject, Holder),
    /// A count changes hands: an incref and a decref that cancelled.
    Move {
        subject: Subject,
        from: Holder,
        to: Holder,
    },
    /// The subject is used at +0: an incref and a decref that cancelled.
    Borrow(Subject),
    CallC,
    CallClosure,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    /// Subjects that something else is sure to keep alive throughout.
    anchored: Vec<Subject>,
}

impl Plan {
    /// Whether the subject needs a count of its own.
    pub(crate) fn counts(&self, subject: &Subject) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Incref(counted, _) if counted == subject))
    }

    /// Whether `holder` gives up a count of the subject that nothing takes over.
    pub(crate) fn releases(&self, subject: &Subject, holder: Holder) -> bool {
        self.steps.contains(&Step::Decref(subject.clone(), holder))
    }
}
