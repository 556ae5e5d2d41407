//! This process.

use std::io;

/// libuv needs nothing of it.
pub(crate) fn prepare() -> io::Result<()> {
    Ok(())
}

/// No thread has a process's id.
pub(crate) fn is_own_thread(_: i32) -> bool {
    false
}

/// Returns the kernel's fixed limit on a process's handles.
pub(crate) fn raise_descriptor_limit() -> io::Result<u64> {
    Ok(1 << 24)
}

/// The heap returns unused pages by itself.
pub(crate) fn release_free_memory() -> bool {
    false
}

/// There are no resource limits beside the job's, which libuv knows.
pub(crate) fn memory_limit() -> Option<u64> {
    None
}
