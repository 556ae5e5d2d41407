//! Keeping a library whose state has no lock on one thread.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Refusal;

/// The thread that first used a library. It keeps the library even after it has ended, since the
/// destructors of its objects may run later than any of ours.
#[derive(Debug, Default)]
pub struct SoleThread(OnceLock<u64>);

/// A number that no other thread ever has. Unlike `thread::current`, it allocates nothing.
fn this_thread() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    thread_local!(static NUMBER: Cell<u64> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(LAST.fetch_add(1, Ordering::Relaxed) + 1);
    }
    NUMBER.get()
}

impl SoleThread {
    /// A library that no thread has used.
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Refuses if another thread was first.
    pub fn claim(&self) -> Result<(), Refusal> {
        let is_ours = *self.0.get_or_init(this_thread) == this_thread();
        is_ours.then_some(()).ok_or(Refusal::WrongThread)
    }
}
