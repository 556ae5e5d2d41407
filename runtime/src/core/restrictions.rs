//! Calls that C cannot take while another call or a callback is in progress.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::cell::{Flags, Obj, Status};
use super::loops::is_in_a_loop;
use super::safe_point::{resume, with_calls};
use super::stack::pushing;
use crate::error::Refusal;

/// A callback's object, if it has one, and the C functions that it forbids; all, if none is named.
type Restriction = (Option<Obj>, &'static [&'static str]);

thread_local! {
    /// One for each callback in progress that forbids something.
    static RESTRICTED: ManuallyDrop<RefCell<Vec<Restriction>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
    /// The objects that a call in progress is bringing to a state, each with that state.
    static CHANGING: ManuallyDrop<RefCell<Vec<(Obj, u8)>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

fn restricting<R>(restriction: Restriction, callback: impl FnOnce() -> R) -> R {
    with_calls(|calls| {
        calls.hindrances.update(|count| count + 1);
        let run = || RESTRICTED.with(|stack| pushing(stack, restriction, callback));
        let outcome = catch_unwind(AssertUnwindSafe(run));
        calls.hindrances.update(|count| count - 1);
        resume(outcome)
    })
}

#[inline(always)]
fn is_hindered() -> bool {
    with_calls(|calls| calls.hindrances.get() != 0)
}

#[inline(always)]
fn is_restricted(applies: impl FnMut(&Restriction) -> bool) -> bool {
    is_hindered() && RESTRICTED.with(|restricted| restricted.borrow().iter().any(applies))
}

#[inline(always)]
fn refuse_if(is_in_callback: bool, object: &'static str) -> Result<(), Refusal> {
    match is_in_callback {
        true => Err(Refusal::InCallback { object }),
        false => Ok(()),
    }
}

/// Stands for an object that is not known, and so could be any of its thread: that of a callback
/// which has none, or the one that a view is part of.
#[derive(Clone, Copy, Debug)]
pub struct AnyObject;

impl AnyObject {
    /// [`Obj::forbidding`] for every object.
    pub fn forbidding<R>(
        self,
        functions: &'static [&'static str],
        callback: impl FnOnce() -> R,
    ) -> R {
        restricting((None, functions), callback)
    }

    /// [`Obj::idle`] for a view of the type `view`.
    #[inline]
    pub fn idle(self, view: &'static str) -> Result<(), Refusal> {
        refuse_if(with_calls(|calls| calls.depth.get() != 0), view)
    }

    /// [`Obj::allows`] for a view of the type `view`. Only a callback that names `function` counts.
    #[inline]
    pub fn allows(self, function: &str, view: &'static str) -> Result<(), Refusal> {
        refuse_if(is_restricted(|(_, names)| names.contains(&function)), view)
    }
}

impl Obj {
    /// Runs a callback during which related objects refuse these C functions; all, if none is named.
    pub fn forbidding<R>(
        &self,
        functions: &'static [&'static str],
        callback: impl FnOnce() -> R,
    ) -> R {
        restricting((Some(self.clone()), functions), callback)
    }

    #[inline(always)]
    fn unless_in_callback(&self, is_in_one: bool) -> Result<(), Refusal> {
        // A closed object gives the plainer refusal.
        refuse_if(
            is_in_one && self.status() == Status::Open,
            self.head().class.name,
        )
    }

    /// Refuses while C is running on behalf of a related object, for a call that C cannot take then.
    #[inline]
    pub fn idle(&self) -> Result<(), Refusal> {
        self.unless_in_callback(with_calls(|calls| {
            calls.depth.get() != 0 && (calls.is_busy(self) || is_in_a_loop(self))
        }))
    }

    /// Runs a C function, which must not unwind, while the object [allows](Obj::allows) no other.
    #[inline]
    pub fn alone<R>(&self, call: impl FnOnce() -> R) -> R {
        self.set_flag(Flags::ENTERED, true);
        let result = call();
        self.set_flag(Flags::ENTERED, false);
        result
    }

    /// Refuses inside a callback that [forbids](Obj::forbidding) this C function, during a call
    /// that runs [alone](Obj::alone), and while another object has this one to itself.
    #[inline]
    pub fn allows(&self, function: &str) -> Result<(), Refusal> {
        match is_hindered() || self.has(Flags::ENTERED) {
            true => self.look_for_hindrance(function),
            false => Ok(()),
        }
    }

    #[cold]
    fn look_for_hindrance(&self, function: &str) -> Result<(), Refusal> {
        if self.is_locked_out() && self.status() == Status::Open {
            return Err(Refusal::in_use(self.head().class.name));
        }
        let applies = |(obj, functions): &Restriction| {
            (functions.is_empty() || functions.contains(&function))
                && (obj.as_ref()).is_none_or(|obj| self.is_related_to(|root| root == obj.family()))
        };
        self.unless_in_callback(self.has(Flags::ENTERED) || is_restricted(applies))
    }

    /// Runs a C function that brings the object to `state`. Its callbacks cannot tell whether that
    /// has happened yet.
    pub fn changing<R>(&self, state: u8, call: impl FnOnce() -> R) -> R {
        CHANGING.with(|changing| pushing(changing, (self.clone(), state), call))
    }

    /// Refuses while the object is [changing](Obj::changing) to a state that is not in `states`.
    #[inline]
    pub fn stays_in(&self, states: &[u8]) -> Result<(), Refusal> {
        let leaves = |(obj, state): &(Self, u8)| obj == self && !states.contains(state);
        self.unless_in_callback(CHANGING.with(|changing| changing.borrow().iter().any(leaves)))
    }
}
