//! TCP, UDP and polled sockets.

use std::ffi::{c_int, c_uint, c_void};
use std::{mem, ptr};

use uv_sys::{
    sockaddr, uv_alloc_cb, uv_buf_t, uv_loop_t, uv_poll_t, uv_tcp_t, uv_udp_recv_cb, uv_udp_t,
};
use windows_sys::Win32::Networking::WinSock::{INVALID_SOCKET, closesocket};

use super::{BOUND, READ_PENDING, READING, spare};
use crate::sys::RawFd;

/// What a handle's flags say of its socket: its family, and how its requests complete.
const OF_SOCKET: c_uint = 0x40_0000 | 0x2_0000;

pub(crate) unsafe fn uv_poll_init(
    owner: *mut uv_loop_t,
    poll: *mut uv_poll_t,
    socket: RawFd,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_poll_init_socket(owner, poll, socket as _) }
}

pub(crate) unsafe fn uv_tcp_open(tcp: *mut uv_tcp_t, socket: RawFd) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_tcp_open(tcp, socket as _) }
}

/// libuv refuses to share a port only after it has taken the socket, which we would then close too.
pub(crate) unsafe fn uv_udp_open_ex(udp: *mut uv_udp_t, socket: RawFd, flags: c_uint) -> c_int {
    let flags = flags & !(uv_sys::uv_udp_flags_UV_UDP_LINUX_RECVERR as c_uint);
    if flags & uv_sys::uv_udp_flags_UV_UDP_REUSEPORT as c_uint != 0 {
        return uv_sys::uv_errno_t_UV_ENOTSUP;
    }
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_udp_open_ex(udp, socket as _, flags) }
}

/// Puts a handle back as it was before a bind that failed.
///
/// # Safety
///
/// These are the fields of an open handle, and `earlier` is what its socket was.
unsafe fn unbind(socket: &mut uv_sys::SOCKET, flags: &mut c_uint, earlier: uv_sys::SOCKET) {
    if *socket != earlier {
        // SAFETY: the bind made the socket, and nothing has been started on it.
        unsafe { closesocket(mem::replace(socket, INVALID_SOCKET as _) as _) };
        *flags &= !OF_SOCKET;
    }
}

/// libuv keeps `EADDRINUSE` back for good, and a socket of the family that failed.
pub(crate) unsafe fn uv_tcp_bind(
    tcp: *mut uv_tcp_t,
    addr: *const sockaddr,
    flags: c_uint,
) -> c_int {
    // SAFETY: the caller's promise. The handle is fresh.
    unsafe {
        let earlier = (*tcp).socket;
        let status = match uv_sys::uv_tcp_bind(tcp, addr, flags) {
            0 => uv_sys::uv_translate_sys_error(mem::take(&mut (*tcp).delayed_error)),
            refused => refused,
        };
        if status != 0 {
            (*tcp).flags &= !BOUND;
            unbind(&mut (*tcp).socket, &mut (*tcp).flags, earlier);
        }
        status
    }
}

/// libuv calls a second bind a success, and keeps a socket of the family that failed.
pub(crate) unsafe fn uv_udp_bind(
    udp: *mut uv_udp_t,
    addr: *const sockaddr,
    flags: c_uint,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe {
        if (*udp).flags & BOUND != 0 {
            return uv_sys::uv_errno_t_UV_EINVAL;
        }
        let earlier = (*udp).socket;
        let status = uv_sys::uv_udp_bind(udp, addr, flags);
        if status != 0 {
            unbind(&mut (*udp).socket, &mut (*udp).flags, earlier);
        }
        status
    }
}

// When the request that waits for a datagram fails at once, libuv queues it without marking it as
// pending, and so would queue it twice after a stop and a start. A handle that receives has that
// request outstanding at all times but in its callback, so these two set the mark.

pub(crate) unsafe fn uv_udp_recv_start(
    udp: *mut uv_udp_t,
    lend: uv_alloc_cb,
    callback: uv_udp_recv_cb,
) -> c_int {
    unsafe extern "C" fn received(
        udp: *mut uv_udp_t,
        length: isize,
        buffer: *const uv_buf_t,
        from: *const sockaddr,
        flags: c_uint,
    ) {
        // SAFETY: the first spare word has the callback, and the handle outlives the call.
        unsafe {
            if let Some(callback) =
                mem::transmute::<*mut c_void, uv_udp_recv_cb>(*spare::<_, 0>(udp))
            {
                *spare::<_, 1>(udp) = udp.cast();
                callback(udp, length, buffer, from, flags);
                *spare::<_, 1>(udp) = ptr::null_mut();
            }
        }
    }
    // SAFETY: the caller's promise.
    unsafe {
        let status = uv_sys::uv_udp_recv_start(udp, lend, Some(received));
        if status == 0 {
            *spare::<_, 0>(udp) = mem::transmute::<uv_udp_recv_cb, *mut c_void>(callback);
            (*udp).flags |= READ_PENDING;
        }
        status
    }
}

pub(crate) unsafe fn uv_udp_recv_stop(udp: *mut uv_udp_t) -> c_int {
    // SAFETY: the caller's promise. The second spare word is set during the callback.
    unsafe {
        if (*udp).flags & READING != 0 && (*spare::<_, 1>(udp)).is_null() {
            (*udp).flags |= READ_PENDING;
        }
        uv_sys::uv_udp_recv_stop(udp)
    }
}
