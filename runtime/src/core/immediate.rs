//! Objects that C destroys on the spot, and calls that may call back before they return.
//!
//! An object and its descendants form a family. While C is running on behalf of any member, none
//! is destroyed: a close takes effect for Rust at once, and waits in the domain for the rest.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::cell::{Obj, Status};
use super::class::Ending;
use super::domain::Domain;
use super::trap::{Panic, discard};
use crate::Refusal;

/// Runs a call to C that belongs to no object and may fire callbacks.
pub fn calling<R>(call: impl FnOnce() -> R) -> R {
    resume(Domain::of_thread().enter(None, call))
}

fn resume<R>(outcome: Result<R, Panic>) -> R {
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

impl Domain {
    /// Runs `call`, then what was waiting for it. Returns the first panic of any of that.
    fn enter<R>(&self, family: Option<&Obj>, call: impl FnOnce() -> R) -> Result<R, Panic> {
        let earlier = self.take_call_panic();
        let outcome = self.counting(family, || catch_unwind(AssertUnwindSafe(call)));
        self.destroy_waiting();
        let trapped = self.take_call_panic();
        self.restore_panic(earlier);
        match (trapped, outcome) {
            (None, outcome) => outcome,
            (Some(first), outcome) => {
                if let Err(second) = catch_unwind(AssertUnwindSafe(|| drop(resume(outcome)))) {
                    discard(second);
                }
                Err(first)
            }
        }
    }

    /// Counts `call`, which must not unwind, as in progress.
    fn counting<R>(&self, family: Option<&Obj>, call: impl FnOnce() -> R) -> R {
        let calls = family.map(|root| &root.head().calls);
        let counters = || calls.into_iter().chain([&self.depth]);
        counters().for_each(|count| count.set(count.get() + 1));
        let result = call();
        counters().for_each(|count| count.set(count.get() - 1));
        result
    }

    pub(super) fn destroy_waiting(&self) {
        loop {
            if self.depth.get() == 0 {
                let pinned = self.pinned.take();
                pinned
                    .iter()
                    .for_each(|root| root.head().calls.update(|calls| calls - 1));
            }
            let ready: Vec<Obj> = self
                .waiting
                .borrow_mut()
                .extract_if(.., |obj| !obj.is_busy())
                .collect();
            if ready.is_empty() {
                return;
            }
            // One that is retained comes back here when it is released.
            ready
                .iter()
                .filter(|obj| !obj.is_retained())
                .for_each(Obj::destroy);
        }
    }
}

impl Obj {
    fn family(&self) -> &Self {
        self.owner().map_or(self, Self::family)
    }

    fn is_busy(&self) -> bool {
        self.family().head().calls.get() != 0
    }

    /// Refuses while C is running on behalf of the family, for a call that C cannot take then.
    pub fn idle(&self) -> Result<(), Refusal> {
        if self.is_busy() && self.domain().is_in_call() {
            let object = self.head().class.name;
            return Err(Refusal::InCallback { object });
        }
        Ok(())
    }

    pub(super) fn add_dependent(&self) {
        let dependents = &self.head().dependents;
        dependents.set(dependents.get().saturating_add(1));
    }

    pub(super) fn remove_dependent(&self) {
        let dependents = &self.head().dependents;
        if dependents.get() != u32::MAX {
            dependents.set(dependents.get() - 1);
        }
    }

    /// Runs a call to C that may fire callbacks. Outside a loop, their first panic resumes here.
    pub fn calling<R>(&self, call: impl FnOnce() -> R) -> R {
        resume(self.domain().enter(Some(self.family()), call))
    }

    /// Runs the Rust side of a callback on an object that C could destroy at once.
    pub fn called_back<R>(&self, callback: impl FnOnce() -> R) -> Option<R> {
        let (root, domain) = (self.family(), self.domain());
        if !self.is_busy() {
            // C was entered through something else, so it is done only when all calls are.
            root.head().calls.set(1);
            domain.pinned.borrow_mut().push(root.clone());
        }
        domain.counting(None, || domain.trap(callback))
    }

    pub(super) fn destroy_when_idle(&self) {
        self.calling(|| self.join_waiting());
    }

    /// Has a closing object wait for its destruction, and closes its descendants with it.
    fn join_waiting(&self) {
        self.domain().waiting.borrow_mut().push(self.clone());
        for child in self.dependents() {
            if !child.is_request() && child.status() == Status::Open {
                child.head().status.set(Status::Closing);
                child.join_waiting();
            }
        }
    }

    pub(super) fn destroy_quietly(&self) {
        if self.domain().releasing.get() {
            // Objects that hold each other go one after another, so a long chain needs no stack.
            return self.join_waiting();
        }
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.destroy_when_idle())) {
            discard(panic);
        }
    }

    /// Destroys the children, then the C object, then drops whatever C never called back.
    fn destroy(&self) {
        let (Ending::Immediate(destroy), domain) = (self.head().class.ending, self.domain()) else {
            return;
        };
        if self.status() >= Status::Closed {
            return;
        }
        self.head().status.set(Status::Closing);
        domain.counting(Some(self.family()), || {
            self.dependents().iter().rev().for_each(Self::destroy);
            // SAFETY: the function is this class's. The object is not finalized, and no call on
            // its family is in progress but the destruction of its ancestors.
            domain.trap(|| unsafe { destroy(self) });
            let was_releasing = domain.releasing.replace(true);
            self.dependents().into_iter().for_each(Self::abandon);
            self.release_slots();
            domain.releasing.set(was_releasing);
        });
        if let Some(parent) = self.owner() {
            parent.remove_dependent();
        }
    }

    /// The children and requests that have begun and not ended, oldest first.
    fn dependents(&self) -> Vec<Self> {
        let depends = |obj: &Self| {
            obj.owner() == Some(self) && matches!(obj.status(), Status::Open | Status::Closing)
        };
        // SAFETY: the cell is in its domain's registry, and nothing here frees a cell.
        let younger = unsafe { self.domain().registry.after(&self.head().link) };
        younger
            .filter(|obj| depends(obj))
            .map(|obj| Self::clone(&obj))
            .take(self.head().dependents.get() as usize)
            .collect()
    }
}
