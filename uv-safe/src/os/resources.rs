//! What a long-running server asks of the system, and gives back to it.

use crate::{Error, Result};

/// Raises the soft limit on open descriptors to the hard limit, and returns it.
///
/// The soft limit is often 1,024, which is too few for a server. Children inherit the new one.
#[doc(alias = "setrlimit", alias = "RLIMIT_NOFILE")]
pub fn raise_descriptor_limit() -> Result<u64> {
    let mut limit = libc::rlimit64 {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: `limit` is valid for both calls.
    let raised = unsafe {
        libc::getrlimit64(libc::RLIMIT_NOFILE, &mut limit) == 0 && {
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit64(libc::RLIMIT_NOFILE, &limit) == 0
        }
    };
    raised
        .then_some(limit.rlim_cur)
        .ok_or_else(Error::last_os_error)
}

/// Has the C allocator return its unused pages to the system, and says whether it had any.
///
/// glibc keeps most of what a burst of connections has freed. This visits its whole heap, so call it
/// after such a burst and not for each connection. With another C library it does nothing.
#[doc(alias = "malloc_trim")]
pub fn release_free_memory() -> bool {
    #[cfg(target_env = "gnu")]
    // SAFETY: no preconditions.
    return unsafe { libc::malloc_trim(0) } == 1;
    #[cfg(not(target_env = "gnu"))]
    false
}
