//! Keeps the system libuv's destructor from running when the pool may be busy.
//!
//! No public call disarms it. But a program's destructors run before those of its libraries, so the
//! program's last one can end the process. That skips the other libraries' destructors too.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::{mem, ptr};

/// What was given to `exit`.
static STATUS: AtomicI32 = AtomicI32::new(0);
/// The process is exiting, and nothing has said that the pool may be joined.
static LEAVE_EARLY: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    /// glibc's `atexit` that passes the status on.
    fn on_exit(handler: extern "C" fn(c_int, *mut c_void), data: *mut c_void) -> c_int;
}

/// # Safety
///
/// It is called while this code is being loaded.
pub(super) unsafe fn take_over_exit() {
    extern "C" fn note(status: c_int, _: *mut c_void) {
        STATUS.store(status, Ordering::Relaxed);
        LEAVE_EARLY.store(true, Ordering::Relaxed);
    }
    // A module may be unloaded, and has no business ending its host.
    if is_main_program() {
        // SAFETY: the handler stays loaded. If it cannot be registered, the exit is libuv's own.
        unsafe { on_exit(note, ptr::null_mut()) };
    }
}

/// # Safety
///
/// The pool is idle for good, and its threads are this process's.
pub(super) unsafe fn join_pool() {
    LEAVE_EARLY.store(false, Ordering::Relaxed);
}

fn is_main_program() -> bool {
    let object_at = |address: *const c_void| {
        // SAFETY: all zeros is a valid `Dl_info`, and the address is only compared.
        unsafe {
            let mut info: libc::Dl_info = mem::zeroed();
            (libc::dladdr(address, &raw mut info) != 0).then_some(info.dli_fbase)
        }
    };
    // SAFETY: the call has no precondition.
    let entry = unsafe { libc::getauxval(libc::AT_ENTRY) };
    // In a static program, neither is found.
    object_at(ptr::without_provenance(entry as usize)) == object_at((&raw const STATUS).cast())
}

extern "C" fn leave() {
    if LEAVE_EARLY.load(Ordering::Relaxed) {
        // SAFETY: the process is exiting. Flushing C's streams is what `exit` would do last.
        unsafe {
            libc::fflush(ptr::null_mut());
            libc::_exit(STATUS.load(Ordering::Relaxed));
        }
    }
}

// Destructors run from the highest priority number down, so this is the program's last.
#[used]
#[unsafe(link_section = ".fini_array.00001")]
static LEAVE: extern "C" fn() = leave;
