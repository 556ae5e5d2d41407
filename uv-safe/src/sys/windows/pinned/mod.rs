//! libuv's API, with guards where its Windows code breaks a fact of the spec.
//!
//! Windows has only the vendored libuv, so these may know its internals. Each function is as unsafe
//! as the one that it hides, and takes a [`number`](super::descriptor::number) for a descriptor.

#![allow(clippy::missing_safety_doc)]

mod connect;
mod socket;
mod stream;
mod transfer;
mod watch;

use std::ffi::{c_int, c_uint, c_void};

pub(crate) use uv_sys::*;
use windows_sys::Win32::Foundation::{ERROR_DIRECTORY, ERROR_NEGATIVE_SEEK};

// Named one by one, so that they hide the declarations of the same names.
pub(crate) use self::connect::uv_pipe_connect2;
pub(crate) use self::socket::{
    uv_poll_init, uv_tcp_bind, uv_tcp_open, uv_udp_bind, uv_udp_open_ex, uv_udp_recv_start,
    uv_udp_recv_stop,
};
pub(crate) use self::stream::{
    before_read, uv_guess_handle, uv_listen, uv_pipe, uv_pipe_open, uv_pipe_pending_instances,
    uv_read_start, uv_try_write, uv_tty_get_vterm_state, uv_tty_init, uv_tty_set_vterm_state,
    uv_write,
};
pub(crate) use self::transfer::uv_fs_sendfile;
pub(crate) use self::watch::{uv_fs_event_getpath, uv_fs_event_start, uv_fs_event_stop};

// The bits of a handle's flags.
const ACTIVE: c_uint = 0x4;
const REFERENCED: c_uint = 0x8;
const CONNECTION: c_uint = 0x80;
const READING: c_uint = 0x1000;
const BOUND: c_uint = 0x2000;
const READABLE: c_uint = 0x4000;
const WRITABLE: c_uint = 0x8000;
const READ_PENDING: c_uint = 0x1_0000;

/// One of the two last words that `uv.h` reserves in a handle. They start as null in a cell.
///
/// # Safety
///
/// The handle is initialised.
unsafe fn spare<H, const INDEX: usize>(handle: *mut H) -> *mut *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { &raw mut (*handle.cast::<uv_handle_t>()).u.reserved[2 + INDEX] }
}

pub(crate) unsafe extern "C" fn uv_close(handle: *mut uv_handle_t, callback: uv_close_cb) {
    // SAFETY: the caller's promise, and each struct is of the type that it says.
    unsafe {
        let kind = (*handle).type_;
        if kind == uv_handle_type_UV_FS_EVENT {
            uv_fs_event_stop(handle.cast());
        }
        if kind == uv_handle_type_UV_NAMED_PIPE {
            connect::end_wait(handle.cast(), Err(uv_errno_t_UV_ECANCELED));
        }
        match kind == uv_handle_type_UV_TTY {
            true => stream::close_console(handle, callback),
            false => uv_sys::uv_close(handle, callback),
        }
    }
}

/// libuv stops all the timers that are due before it calls the first, and they fire all the same.
pub(crate) unsafe fn uv_is_active(handle: *const uv_handle_t) -> c_int {
    // SAFETY: the caller's promise. An inactive timer's node is a link, to itself if in no list.
    unsafe {
        let is_due = || {
            let link = &raw const (*handle.cast::<uv_timer_t>()).node.queue;
            (*link).next.cast_const() != link
        };
        let is_timer = (*handle).type_ == uv_handle_type_UV_TIMER;
        (uv_sys::uv_is_active(handle) != 0 || is_timer && is_due()).into()
    }
}

/// libuv calls what is not a directory missing, and has no code for a position before the start.
pub(crate) unsafe fn uv_translate_sys_error(number: c_int) -> c_int {
    match number.cast_unsigned() {
        ERROR_DIRECTORY => uv_errno_t_UV_ENOTDIR,
        ERROR_NEGATIVE_SEEK => uv_errno_t_UV_EINVAL,
        // SAFETY: the function only computes.
        _ => unsafe { uv_sys::uv_translate_sys_error(number) },
    }
}
