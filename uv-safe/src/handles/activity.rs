//! Whether a handle is started.

use std::ffi::c_int;

use crate::generated::Handle;
use crate::sys::pinned::INTERNALS;

/// libuv stops all the timers that are due before it calls the first, and they fire all the same.
#[inline]
pub(crate) fn is_active(handle: &impl Handle, by_libuv: c_int) -> bool {
    // SAFETY: the cell owns the struct, which libuv has initialised.
    by_libuv != 0 || INTERNALS.is_some_and(|it| unsafe { it.is_due_timer(handle.obj().raw()) })
}
