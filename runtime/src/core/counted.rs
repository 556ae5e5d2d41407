//! Counts on closures and buffers, which only bindings generated without cancelling need.

use std::cell::UnsafeCell;
use std::rc::Rc;

#[cfg(feature = "count-operations")]
thread_local! {
    static OPERATIONS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// How many increfs and decrefs this thread has done.
#[cfg(feature = "count-operations")]
pub fn count_operations() -> u64 {
    OPERATIONS.get()
}

#[inline(always)]
pub(super) fn note_operation() {
    #[cfg(feature = "count-operations")]
    OPERATIONS.set(OPERATIONS.get() + 1);
}

/// A counted reference to a value that only one holder at a time uses.
#[derive(Debug)]
pub struct Counted<T>(Rc<UnsafeCell<Option<T>>>);

impl<T> Counted<T> {
    /// The first reference to `value`.
    pub fn new(value: T) -> Self {
        Self(Rc::new(UnsafeCell::new(Some(value))))
    }

    /// The value, shared.
    ///
    /// # Safety
    ///
    /// No holder changes or takes the value while the result lives.
    pub unsafe fn get(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { (*self.0.get()).as_ref() }.expect("the value has not been taken")
    }

    /// The value, in place.
    ///
    /// # Safety
    ///
    /// No other holder uses the value while the result lives.
    #[expect(clippy::mut_from_ref, reason = "the caller promises uniqueness")]
    pub unsafe fn get_mut(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { (*self.0.get()).as_mut() }.expect("the value has not been taken")
    }

    /// Moves the value out and releases this reference.
    ///
    /// # Safety
    ///
    /// No other holder is using the value.
    pub unsafe fn take(self) -> T {
        // SAFETY: the caller's promise.
        unsafe { (*self.0.get()).take() }.expect("the value is taken once")
    }
}

impl<T> Clone for Counted<T> {
    fn clone(&self) -> Self {
        note_operation();
        Self(Rc::clone(&self.0))
    }
}

impl<T> Drop for Counted<T> {
    fn drop(&mut self) {
        note_operation();
    }
}
