//! Lets libuv's thread pool be joined at exit only when it must be idle.
//!
//! Not joining at all would be safe too, but valgrind reports the memory of threads that are still
//! running at exit as possibly lost. A host's pool is the host's to end, and on Windows libuv leaves
//! its threads to the system.

#[cfg(not(any(windows, uv_safe_libuv = "host")))]
mod hooks;
#[cfg(not(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host")))]
mod pinned;
#[cfg(uv_safe_libuv = "system")]
mod system;

use std::sync::atomic::{AtomicUsize, Ordering};

/// The number of live [`LoopGuard`]s, or [`CLOSED`].
static LOOPS: AtomicUsize = AtomicUsize::new(0);
/// The pool is being destroyed. Reached only from zero, and never left.
const CLOSED: usize = usize::MAX;

/// Keeps libuv's thread pool from being destroyed at exit.
///
/// Hold one for as long as a loop may have work in the pool or may submit some. A loop that is
/// leaked, or that foreign code owns, forgets its guard.
#[derive(Debug)]
pub struct LoopGuard(());

impl LoopGuard {
    /// Counts one more loop. Returns `None` once the exiting process has begun to destroy the pool.
    #[must_use]
    pub fn acquire() -> Option<LoopGuard> {
        let mut loops = LOOPS.load(Ordering::Relaxed);
        loop {
            let more = loops.checked_add(1).filter(|&more| more != CLOSED)?;
            match LOOPS.compare_exchange_weak(loops, more, Ordering::Acquire, Ordering::Relaxed) {
                Ok(_) => return Some(LoopGuard(())),
                Err(current) => loops = current,
            }
        }
    }
}

impl Drop for LoopGuard {
    fn drop(&mut self) {
        LOOPS.fetch_sub(1, Ordering::Release);
    }
}
