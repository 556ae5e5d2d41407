//! What a long-running server asks of the system, and gives back to it.

use crate::sys;
use crate::values::Result;

/// Raises the soft limit on open descriptors to the hard limit, and returns it.
///
/// The soft limit is often 1,024, which is too few for a server. Children inherit the new one.
#[doc(alias = "setrlimit", alias = "RLIMIT_NOFILE")]
pub fn raise_descriptor_limit() -> Result<u64> {
    Ok(sys::process::raise_descriptor_limit()?)
}

/// Has the C allocator return its unused pages to the system, and says whether it had any.
///
/// glibc keeps most of what a burst of connections has freed. This visits its whole heap, so call it
/// after such a burst and not for each connection. With another C library it does nothing.
#[doc(alias = "malloc_trim")]
pub fn release_free_memory() -> bool {
    sys::process::release_free_memory()
}
