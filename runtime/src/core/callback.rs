//! The Rust side of a callback, during which nothing that C may be using is destroyed.

use super::cell::{Flags, Obj};
use super::loops::{called_by_loop, stop_loop};
use super::safe_point::with_calls;

/// Runs a callback that has no object, and that does not unwind: `None` means that it panicked.
///
/// The call that it belongs to keeps its objects, unless that is the loop. Then the callback may
/// have been lent part of any object.
#[inline]
pub(super) fn called_back_alone<R>(callback: impl FnOnce() -> Option<R>) -> Option<R> {
    with_calls(|calls| {
        if !calls.in_loop.get() {
            return callback();
        }
        let result = calls.frame(&calls.anonymous, callback);
        if result.is_none() {
            stop_loop();
        }
        result
    })
}

impl Obj {
    /// Runs the Rust side of a callback, while nothing related to the object can be destroyed.
    #[inline]
    pub fn called_back<R>(&self, callback: impl FnOnce() -> R) -> Option<R> {
        with_calls(|calls| {
            if calls.in_loop.get() {
                return called_by_loop(calls, self, callback);
            }
            let root = self.family();
            if root.head().calls.get() == 0 && self.is_counted_in_callbacks() {
                // C was entered through something else, so it is done only when that returns.
                calls.pin(root);
            }
            calls.counting(&root.head().calls, || self.trap(callback))
        })
    }

    /// Whether a counted call on the object's family is in progress, so that a callback that arrives
    /// now needs no count of its own. Until it returns, nothing related is destroyed or released.
    #[inline(always)]
    pub(super) fn is_in_a_counted_call(&self) -> bool {
        with_calls(|calls| !calls.in_loop.get() && calls.depth.get() != 0)
            && self.family().head().calls.get() != 0
    }

    /// Whether a callback of this cell could destroy what C is using. A handle of a hand-written
    /// loop cannot, unless an object holds it.
    #[inline(always)]
    pub(super) fn is_counted_in_callbacks(&self) -> bool {
        !self.domain().trap.for_loop || self.has(Flags::HELD)
    }
}
