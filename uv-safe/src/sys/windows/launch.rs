//! Starting a child.

use std::ffi::{CStr, c_int};

use uv_sys::{uv_loop_t, uv_process_options_t, uv_process_t};

use super::{errno, text};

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
    if !options.cwd.is_null() {
        // SAFETY: the caller's promise.
        let dir = text::from_bytes(unsafe { CStr::from_ptr(options.cwd) }.to_bytes());
        // libuv would take an empty name for its own directory, and calls a file missing.
        match std::fs::metadata(dir) {
            Ok(found) if found.is_dir() => {}
            Ok(_) => return uv_sys::uv_errno_t_UV_ENOTDIR,
            Err(error) => return errno::to_code(&error),
        }
    }
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_spawn(event_loop, handle, options) }
}
