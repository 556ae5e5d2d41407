//! Objects that C destroys on the spot, and calls that may call back before they return.
//!
//! An object and its descendants form a family. While C is running on behalf of any member, none
//! is destroyed: a close takes effect for Rust at once, and waits in the domain for the rest.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::cell::{Obj, Status};
use super::class::Ending;
use super::domain::Domain;
use super::trap::{Panic, discard};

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
            ready.iter().for_each(Obj::destroy);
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
        self.calling(|| self.domain().waiting.borrow_mut().push(self.clone()));
    }

    pub(super) fn destroy_quietly(&self) {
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
            self.dependents().into_iter().for_each(Self::abandon);
            self.release_slots();
        });
        if let Some(parent) = self.owner() {
            parent.remove_dependent();
        }
    }

    fn dependents(&self) -> Vec<Self> {
        if self.head().dependents.get() == 0 {
            return Vec::new();
        }
        self.domain()
            .collect(|obj| obj.owner() == Some(self) && obj.status() < Status::Closed)
    }
}
