//! Decides, as the process ends, whether the pool may be joined.

use std::process;
use std::sync::atomic::{AtomicU32, Ordering};

#[cfg(not(uv_safe_libuv = "system"))]
use super::pinned as library;
#[cfg(uv_safe_libuv = "system")]
use super::system as library;
use super::{CLOSED, LOOPS};

/// The process that loaded this code. A forked child inherits the pool's state but not its threads.
static ORIGINAL_PROCESS: AtomicU32 = AtomicU32::new(0);

extern "C" fn on_load() {
    ORIGINAL_PROCESS.store(process::id(), Ordering::Relaxed);
    // SAFETY: this runs as the code is loaded, before anything in it.
    unsafe { library::take_over_exit() }
}

extern "C" fn on_exit() {
    if process::id() == ORIGINAL_PROCESS.load(Ordering::Relaxed)
        && LOOPS
            .compare_exchange(0, CLOSED, Ordering::Acquire, Ordering::Relaxed)
            .is_ok()
    {
        // SAFETY: no loop is alive and none can be made, so the pool has no work, will get none,
        // and is not running this code. Its threads, if any, belong to this process.
        unsafe { library::join_pool() }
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
