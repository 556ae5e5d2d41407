//! This process.

use std::ffi::c_int;
use std::io;

use crate::sys::errno::checked;

pub(in crate::sys) fn is_real_time_signal(number: c_int) -> bool {
    (libc::SIGRTMIN()..=libc::SIGRTMAX()).contains(&number)
}

/// A signal to the id of any of our threads, not just the first, goes to this whole process.
pub(crate) fn is_own_thread(id: i32) -> bool {
    // SAFETY: the call takes no pointer, and signal 0 sends nothing.
    unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), id, 0) == 0 }
}

/// Raises the soft limit on open descriptors as far as it goes, and returns it.
pub(crate) fn raise_descriptor_limit() -> io::Result<u64> {
    let mut limit = libc::rlimit64 {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: `limit` is valid for both calls.
    unsafe {
        checked(libc::getrlimit64(libc::RLIMIT_NOFILE, &mut limit))?;
        limit.rlim_cur = limit.rlim_max;
        checked(libc::setrlimit64(libc::RLIMIT_NOFILE, &limit))?;
    }
    Ok(limit.rlim_cur)
}

/// Has the C allocator return its unused pages, and says whether it had any.
pub(crate) fn release_free_memory() -> bool {
    #[cfg(target_env = "gnu")]
    // SAFETY: no preconditions.
    return unsafe { libc::malloc_trim(0) } == 1;
    #[cfg(not(target_env = "gnu"))]
    false
}
