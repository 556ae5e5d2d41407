//! A value that may travel to other threads, but that only its own can reach.
//!
//! The crates for this ask std which thread they are on. On the main thread that makes a record which
//! is never freed, and which valgrind reports.

use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};

/// A number that no other thread has had or will have.
#[inline]
fn this_thread() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    thread_local! {
        static OWN: u64 = NEXT.fetch_add(1, Ordering::Relaxed);
    }
    OWN.with(|own| *own)
}

/// Dropped on another thread, it leaks its value.
pub(super) struct Local<T> {
    value: ManuallyDrop<T>,
    home: u64,
}

// SAFETY: only the thread that made it ever touches the value.
unsafe impl<T> Send for Local<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Local<T> {}

impl<T> Local<T> {
    pub(super) fn new(value: T) -> Self {
        let (value, home) = (ManuallyDrop::new(value), this_thread());
        Self { value, home }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<&T> {
        (self.home == this_thread()).then(|| &*self.value)
    }

    #[cfg(feature = "hyper")]
    pub(super) fn get_mut(&mut self) -> Option<&mut T> {
        (self.home == this_thread()).then(|| &mut *self.value)
    }
}

impl<T> Drop for Local<T> {
    fn drop(&mut self) {
        if self.home == this_thread() {
            // SAFETY: the value is not used again.
            unsafe { ManuallyDrop::drop(&mut self.value) };
        }
    }
}
