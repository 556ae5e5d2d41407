//! Watching files.
//!
//! A watcher that is started again before the loop has heard of its stop has one request queued
//! twice. So each start makes a handle of its own, and ours is only marked as active meanwhile.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::{mem, ptr};

use uv_sys::{uv_fs_event_cb, uv_fs_event_t, uv_handle_t};

use super::{ACTIVE, REFERENCED, spare};

pub(crate) unsafe fn uv_fs_event_start(
    watcher: *mut uv_fs_event_t,
    callback: uv_fs_event_cb,
    path: *const c_char,
    flags: c_uint,
) -> c_int {
    // SAFETY: the caller's promise. All zeros is a valid value of a C struct, and the new handle
    // never calls back after ours has stopped.
    unsafe {
        if (*watcher).flags & ACTIVE != 0 {
            return uv_sys::uv_errno_t_UV_EINVAL;
        }
        let inner: *mut uv_fs_event_t = Box::into_raw(Box::new(mem::zeroed()));
        uv_sys::uv_fs_event_init((*watcher).loop_, inner);
        uv_sys::uv_unref(inner.cast());
        (*inner).data = watcher.cast();
        let status = uv_sys::uv_fs_event_start(inner, Some(changed), path, flags);
        if status != 0 {
            uv_sys::uv_close(inner.cast(), Some(free));
            return status;
        }
        *spare::<_, 0>(watcher) = inner.cast();
        *spare::<_, 1>(watcher) = mem::transmute::<uv_fs_event_cb, *mut c_void>(callback);
        set_active(watcher, true);
        0
    }
}

pub(crate) unsafe fn uv_fs_event_stop(watcher: *mut uv_fs_event_t) -> c_int {
    // SAFETY: the caller's promise. The first spare word has the inner handle, if there is one.
    unsafe {
        let inner = spare::<_, 0>(watcher).replace(ptr::null_mut());
        if !inner.is_null() {
            uv_sys::uv_close(inner.cast(), Some(free));
            set_active(watcher, false);
        }
    }
    0
}

pub(crate) unsafe fn uv_fs_event_getpath(
    watcher: *mut uv_fs_event_t,
    room: *mut c_char,
    size: *mut usize,
) -> c_int {
    // SAFETY: the caller's promise. Without an inner handle ours is inactive, which libuv refuses.
    unsafe {
        let inner = (*spare::<_, 0>(watcher)).cast::<uv_fs_event_t>();
        uv_sys::uv_fs_event_getpath(if inner.is_null() { watcher } else { inner }, room, size)
    }
}

unsafe extern "C" fn changed(
    inner: *mut uv_fs_event_t,
    name: *const c_char,
    events: c_int,
    status: c_int,
) {
    // SAFETY: while the inner handle is open ours is too, and has the callback in a spare word.
    unsafe {
        let watcher = (*inner).data.cast::<uv_fs_event_t>();
        if uv_sys::uv_is_closing(inner.cast()) == 0
            && let Some(callback) =
                mem::transmute::<*mut c_void, uv_fs_event_cb>(*spare::<_, 1>(watcher))
        {
            callback(watcher, name, events, status);
        }
    }
}

unsafe extern "C" fn free(inner: *mut uv_handle_t) {
    // SAFETY: libuv has let go of the box.
    drop(unsafe { Box::from_raw(inner.cast::<uv_fs_event_t>()) });
}

/// # Safety
///
/// The handle is open, and this changes its state.
unsafe fn set_active(watcher: *mut uv_fs_event_t, is_active: bool) {
    // SAFETY: the caller's promise. The loop counts the handles that have both flags.
    unsafe {
        (*watcher).flags ^= ACTIVE;
        if (*watcher).flags & REFERENCED != 0 {
            let count = &mut (*(*watcher).loop_).active_handles;
            *count = count.wrapping_add_signed(if is_active { 1 } else { -1 });
        }
    }
}
