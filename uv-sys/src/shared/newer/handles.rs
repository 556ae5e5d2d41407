//! Loops, handles and writes.

use std::ffi::c_int;
use std::sync::atomic::{Ordering, fence};

use crate::shared::declared::{self, *};

/// libuv's, with the memory ordering that it has from version 1.53.
///
/// # Safety
///
/// As for the C function.
#[inline]
pub unsafe extern "C" fn uv_async_send(handle: *mut uv_async_t) -> c_int {
    // An older libuv could merge this call with one whose callback misses our earlier stores.
    fence(Ordering::SeqCst);
    // SAFETY: the caller's promise.
    unsafe { declared::uv_async_send(handle) }
}

/// libuv's, except that it does nothing to a handle that is closing already.
///
/// Neovim closes every handle on its loop as it exits, and then runs the callbacks of their
/// requests. One of those may well close its handle, on which libuv would abort.
///
/// # Safety
///
/// As for the C function.
#[inline]
pub unsafe extern "C" fn uv_close(handle: *mut uv_handle_t, callback: uv_close_cb) {
    // SAFETY: the caller's promise.
    unsafe {
        if uv_is_closing(handle) == 0 {
            declared::uv_close(handle, callback);
        }
    }
}

since! {
    /// That fails with `UV_ENOSYS`: the loop counts nothing.
    #[since(1, 45)]
    fn uv_metrics_info(event_loop: *mut uv_loop_t, metrics: *mut uv_metrics_t) -> c_int {
        uv_errno_t_UV_ENOSYS
    }

    /// That returns zero: the request keeps no count.
    #[since(1, 53)]
    fn uv_write_nwritten(request: *const uv_write_t) -> usize {
        0
    }
}
