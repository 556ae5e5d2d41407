//! Starting a child.

use std::ffi::{CStr, c_int};

use uv_sys::{uv_loop_t, uv_process_options_t, uv_process_t};

/// `uv_spawn`, except that a batch file is `EINVAL`. `cmd.exe` would run it, and would find
/// commands in arguments that libuv has quoted for a program.
///
/// # Safety
///
/// As for `uv_spawn`.
pub(crate) unsafe fn spawn(
    event_loop: *mut uv_loop_t,
    handle: *mut uv_process_t,
    options: &uv_process_options_t,
) -> c_int {
    // SAFETY: the caller's promise.
    let file = unsafe { CStr::from_ptr(options.file) }
        .to_string_lossy()
        .to_ascii_lowercase();
    // Windows drops dots and spaces from the end of a name.
    let file = file.trim_end_matches(['.', ' ']);
    if file.ends_with(".bat") || file.ends_with(".cmd") {
        return uv_sys::uv_errno_t_UV_EINVAL;
    }
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_spawn(event_loop, handle, options) }
}
