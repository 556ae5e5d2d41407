//! Old functions, with guards against the crashes and wrong results of libuvs before the pinned one.
//!
//! The guards are cheap, and change nothing in a version that does not need them, so they are
//! always on.

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::sync::atomic::{Ordering, fence};
use std::{mem, ptr};

use libc::{FILE, addrinfo};

use super::socket::descriptor;
use crate::shared::declared::{self, *};

/// The longest write that the pinned libuv takes.
const MOST_BYTES: usize = 0x7fff_f000;

/// Whether the name is sure to fit libuv's 256 bytes, with its NUL, or to be refused by libuv.
fn fits(host: &[u8]) -> bool {
    // Punycode makes at most eight bytes of three.
    let longest = if host.is_ascii() { 255 } else { 90 };
    super::is_at_least(48) || (1..=longest).contains(&host.len())
}

unsafe extern "C" {
    static stderr: *mut FILE;
}

macro_rules! guarded {
    ($($(#[doc = $doc:literal])* fn $name:ident($($arg:ident: $ty:ty),* $(,)?) $(-> $returns:ty)? $body:block)*) => {$(
        $(#[doc = $doc])*
        ///
        /// # Safety
        ///
        /// As for the C function.
        #[inline]
        pub unsafe extern "C" fn $name($($arg: $ty),*) $(-> $returns)? {
            const _: unsafe extern "C" fn($($ty),*) $(-> $returns)? = declared::$name;
            // SAFETY: each body uses its pointers only as the C function does.
            unsafe { $body }
        }
    )*};
}

guarded! {
    /// libuv's. Before 1.53 it could merge a call with one whose callback misses earlier stores.
    fn uv_async_send(handle: *mut uv_async_t) -> c_int {
        fence(Ordering::SeqCst);
        declared::uv_async_send(handle)
    }

    /// libuv's, except that it does nothing to a handle that is closing already.
    ///
    /// Neovim closes every handle on its loop as it exits, and then runs the callbacks of their
    /// requests. One of those may well close its handle, on which libuv would abort.
    fn uv_close(handle: *mut uv_handle_t, callback: uv_close_cb) {
        if uv_is_closing(handle) == 0 {
            declared::uv_close(handle, callback);
        }
    }

    /// libuv's. Before 1.52.1 a call with no callback needed a loop too, and before 1.48 it read
    /// past an empty or overlong host name.
    fn uv_getaddrinfo(
        event_loop: *mut uv_loop_t,
        request: *mut uv_getaddrinfo_t,
        callback: uv_getaddrinfo_cb,
        host: *const c_char,
        service: *const c_char,
        hints: *const addrinfo,
    ) -> c_int {
        if !host.is_null() && !fits(CStr::from_ptr(host).to_bytes()) {
            return uv_errno_t_UV_EINVAL;
        }
        if !event_loop.is_null() || callback.is_some() || request.is_null() {
            return declared::uv_getaddrinfo(event_loop, request, callback, host, service, hints);
        }
        // The call only counts itself among the loop's active requests.
        let mut counter: uv_loop_t = mem::zeroed();
        let status = declared::uv_getaddrinfo(&raw mut counter, request, None, host, service, hints);
        (*request).loop_ = ptr::null_mut();
        status
    }

    /// libuv's. Before 1.47 a null stream did not mean stderr.
    fn uv_print_all_handles(event_loop: *mut uv_loop_t, stream: *mut FILE) {
        declared::uv_print_all_handles(event_loop, if stream.is_null() { stderr } else { stream });
    }

    /// libuv's. Before 1.47 a null stream did not mean stderr.
    fn uv_print_active_handles(event_loop: *mut uv_loop_t, stream: *mut FILE) {
        declared::uv_print_active_handles(event_loop, if stream.is_null() { stderr } else { stream });
    }

    /// libuv's. Where it forks, it reports the child's `errno`, which `execvp` leaves alone if the
    /// `PATH` has no usable entry. A zero there would pass for a child that is running.
    fn uv_spawn(
        event_loop: *mut uv_loop_t,
        handle: *mut uv_process_t,
        options: *const uv_process_options_t,
    ) -> c_int {
        libc::__errno_location().write(libc::ENOENT);
        declared::uv_spawn(event_loop, handle, options)
    }

    /// libuv's. Before 1.53 it aborted if the handle to send had no descriptor.
    fn uv_try_write2(
        stream: *mut uv_stream_t,
        buffers: *const uv_buf_t,
        count: c_uint,
        sent: *mut uv_stream_t,
    ) -> c_int {
        if !sent.is_null() && descriptor(sent.cast()).is_none() {
            return uv_errno_t_UV_EBADF;
        }
        declared::uv_try_write2(stream, buffers, count, sent)
    }

    /// libuv's, with the limit on length that it has from 1.53.
    fn uv_write(
        request: *mut uv_write_t,
        stream: *mut uv_stream_t,
        buffers: *const uv_buf_t,
        count: c_uint,
        callback: uv_write_cb,
    ) -> c_int {
        uv_write2(request, stream, buffers, count, ptr::null_mut(), callback)
    }

    /// libuv's, with the limit on length that it has from 1.53.
    fn uv_write2(
        request: *mut uv_write_t,
        stream: *mut uv_stream_t,
        buffers: *const uv_buf_t,
        count: c_uint,
        sent: *mut uv_stream_t,
        callback: uv_write_cb,
    ) -> c_int {
        let mut lengths = (0..count as usize).map(|at| (*buffers.add(at)).len);
        if count == 0 || lengths.try_fold(MOST_BYTES, usize::checked_sub).is_none() {
            return uv_errno_t_UV_EINVAL;
        }
        declared::uv_write2(request, stream, buffers, count, sent, callback)
    }
}
