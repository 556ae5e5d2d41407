//! This code as a module that another program has loaded.

use std::ffi::{CStr, c_void};
use std::mem;
use std::ptr::NonNull;

/// The function that the process exports under `name`.
pub(crate) fn host_function(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: the name is a C string.
    NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) })
}

/// Keeps this code in memory until the process ends, even if its host unloads it.
pub(crate) fn stay_loaded() {
    let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
    // SAFETY: all zeros is a valid `Dl_info`. The object is loaded already, so none of it runs.
    unsafe {
        let mut this: libc::Dl_info = mem::zeroed();
        if libc::dladdr(stay_loaded as *const c_void, &raw mut this) != 0 {
            libc::dlopen(this.dli_fname, flags);
        }
    }
}

/// Whether the host has closed its loop, as one does on its way out.
///
/// # Safety
///
/// `event_loop` was initialised, and its memory is still there.
pub(crate) unsafe fn has_closed(event_loop: *const uv_sys::uv_loop_t) -> bool {
    // SAFETY: the caller's promise. The call only reads a field, which a close sets to -1.
    unsafe { uv_sys::uv_backend_fd(event_loop) < 0 }
}
