//! This process.

use std::ffi::c_int;
use std::path::Path;
use std::{io, mem, ptr};

use crate::sys::errno::checked;

/// The system refuses to describe a number that is no signal's, or that its C library keeps.
pub(in crate::sys) fn is_real_time_signal(number: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and the call changes nothing.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        number > 0 && libc::sigaction(number, ptr::null(), &raw mut action) == 0
    }
}

/// A system that takes a thread's id for a process's, as Linux does, lists it here.
pub(crate) fn is_own_thread(id: i32) -> bool {
    Path::new(&format!("/proc/self/task/{id}")).exists()
}

/// Raises the soft limit on open descriptors as far as it goes, and returns it.
///
/// macOS has no hard limit by default, and yet refuses a soft one above the kernel's own.
pub(crate) fn raise_descriptor_limit() -> io::Result<u64> {
    // SAFETY: the struct holds only integers.
    let mut limit: libc::rlimit = unsafe { mem::zeroed() };
    // SAFETY: `limit` is valid for the call.
    checked(unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit) })?;
    let (mut granted, mut most) = (limit.rlim_cur, limit.rlim_max.min(c_int::MAX as _));
    while granted < most {
        limit.rlim_cur = most - (most - granted) / 2;
        // SAFETY: as above.
        match unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit) } {
            0 => granted = limit.rlim_cur,
            _ => most = limit.rlim_cur - 1,
        }
    }
    Ok(granted as _)
}

/// These systems' allocators return unused pages by themselves.
pub(crate) fn release_free_memory() -> bool {
    false
}
