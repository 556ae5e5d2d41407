//! Replaces libuv's exit-time destructor with one that acts only when the pool must be idle.
//!
//! Not joining at all would be safe too, but valgrind reports the memory of threads that are still
//! running at exit as possibly lost.

use std::process;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

/// The number of live [`LoopGuard`]s, or [`CLOSED`].
static LOOPS: AtomicUsize = AtomicUsize::new(0);
/// The pool is being destroyed. Reached only from zero, and never left.
const CLOSED: usize = usize::MAX;
/// The process that loaded this code. A forked child inherits the pool's state but not its threads.
static ORIGINAL_PROCESS: AtomicU32 = AtomicU32::new(0);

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

unsafe extern "C" {
    /// Internal to libuv; reachable because the pinned version is linked statically.
    fn uv__threadpool_cleanup();
}

extern "C" fn on_load() {
    ORIGINAL_PROCESS.store(process::id(), Ordering::Relaxed);
    // SAFETY: nothing has used libuv yet, so there is nothing to release and it stays fully
    // usable. The function acts only on its first call, which makes the one at exit a no-op.
    unsafe { libuv_sys2::uv_library_shutdown() }
}

extern "C" fn on_exit() {
    if process::id() == ORIGINAL_PROCESS.load(Ordering::Relaxed)
        && LOOPS
            .compare_exchange(0, CLOSED, Ordering::Acquire, Ordering::Relaxed)
            .is_ok()
    {
        // SAFETY: no loop is alive and none can be made, so the pool has no work, will get none,
        // and is not running this code. Its threads, if any, belong to this process.
        unsafe { uv__threadpool_cleanup() }
    }
}

// 101 is the earliest priority open to programs, so this precedes constructors that use libuv.
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(
    not(target_vendor = "apple"),
    unsafe(link_section = ".init_array.00101")
)]
static ON_LOAD: extern "C" fn() = on_load;

// Runs after `atexit` handlers and the exiting thread's thread-locals, which may own loops.
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_term_func")
)]
#[cfg_attr(
    not(target_vendor = "apple"),
    unsafe(link_section = ".fini_array.00101")
)]
static ON_EXIT: extern "C" fn() = on_exit;
