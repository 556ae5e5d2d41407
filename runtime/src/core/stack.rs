//! Stacks of what is in progress on a thread. An empty one owns no memory, so it needs no destructor.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A stack's length, without the cost of a borrow.
#[inline(always)]
pub(super) fn length<T>(stack: &RefCell<Vec<T>>) -> usize {
    // SAFETY: no code that has a stack borrowed goes on to make a call or a callback.
    unsafe { (*stack.as_ptr()).len() }
}

/// Takes the end off a stack, and frees the stack if nothing is left.
pub(super) fn unwind_to<T>(stack: &RefCell<Vec<T>>, length: usize) -> Vec<T> {
    match length {
        0 => stack.take(),
        _ => stack.borrow_mut().split_off(length),
    }
}

/// Runs `code` with `item` on a stack.
pub(super) fn pushing<T, R>(stack: &RefCell<Vec<T>>, item: T, code: impl FnOnce() -> R) -> R {
    let length = stack.borrow().len();
    stack.borrow_mut().push(item);
    let outcome = catch_unwind(AssertUnwindSafe(code));
    drop(unwind_to(stack, length));
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}
