//! TCP and UDP.

use std::ffi::{c_int, c_uint};
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};

use libc::{IPPROTO_TCP, SO_REUSEADDR, SO_REUSEPORT, SOL_SOCKET, sockaddr, socklen_t};

use super::{Result, os, require, status, uv};
use crate::shared::declared::{self, *};

since! {
    /// That adds `UV_TCP_REUSEPORT`, which an older libuv would ignore.
    #[since(1, 49)]
    fn uv_tcp_bind(handle: *mut uv_tcp_t, addr: *const sockaddr, flags: c_uint) -> c_int {
        // SAFETY: the caller's promise covers the handle and the address.
        status(|| unsafe {
            if flags & uv_tcp_flags_UV_TCP_REUSEPORT != 0 {
                share_port(handle.cast(), addr, libc::SOCK_STREAM, |fd| uv_tcp_open(handle, fd))?;
            }
            uv(declared::uv_tcp_bind(handle, addr, flags & !uv_tcp_flags_UV_TCP_REUSEPORT))
        })
    }

    #[since(1, 52)]
    fn uv_tcp_keepalive_ex(
        handle: *mut uv_tcp_t,
        on: c_int,
        idle: c_uint,
        interval: c_uint,
        probes: c_uint,
    ) -> c_int {
        // SAFETY: the caller's promise covers the handle.
        status(|| unsafe {
            require(on == 0 || ![idle, interval, probes].contains(&0))?;
            uv(uv_tcp_keepalive(handle, on, idle))?;
            if let Some(fd) = descriptor(handle.cast()).filter(|_| on != 0) {
                set_option(fd, IPPROTO_TCP, libc::TCP_KEEPINTVL, interval as c_int)?;
                set_option(fd, IPPROTO_TCP, libc::TCP_KEEPCNT, probes as c_int)?;
            }
            Ok(())
        })
    }

    /// That adds `UV_UDP_REUSEPORT`, which an older libuv would refuse.
    #[since(1, 49)]
    fn uv_udp_bind(handle: *mut uv_udp_t, addr: *const sockaddr, flags: c_uint) -> c_int {
        // SAFETY: the caller's promise covers the handle and the address.
        status(|| unsafe {
            if flags & uv_udp_flags_UV_UDP_REUSEPORT != 0 {
                share_port(handle.cast(), addr, libc::SOCK_DGRAM, |fd| uv_udp_open_ex(handle, fd, 0))?;
            }
            uv(declared::uv_udp_bind(handle, addr, flags & !uv_udp_flags_UV_UDP_REUSEPORT))
        })
    }

    #[since(1, 52)]
    fn uv_udp_open_ex(handle: *mut uv_udp_t, socket: uv_os_sock_t, flags: c_uint) -> c_int {
        let (address, port) = (uv_udp_flags_UV_UDP_REUSEADDR, uv_udp_flags_UV_UDP_REUSEPORT);
        status(|| {
            require(flags & !(address | port) == 0)?;
            // SAFETY: the caller's promise covers the handle.
            if unsafe { descriptor(handle.cast()) }.is_some() {
                return Err(uv_errno_t_UV_EBUSY);
            }
            let reused_address = option(socket, SOL_SOCKET, SO_REUSEADDR)?;
            if flags & port != 0 {
                set_option(socket, SOL_SOCKET, SO_REUSEPORT, 1)?;
            }
            // SAFETY: the caller's promise covers the handle and the socket.
            uv(unsafe { uv_udp_open(handle, socket) })?;
            if flags & address == 0 {
                // That call turned it on. The handle owns the socket now, so this may not fail.
                let _ = set_option(socket, SOL_SOCKET, SO_REUSEADDR, reused_address);
            }
            Ok(())
        })
    }

    /// That makes a system call for each datagram.
    #[since(1, 50)]
    fn uv_udp_try_send2(
        handle: *mut uv_udp_t,
        count: c_uint,
        buffers: *mut *mut uv_buf_t,
        lengths: *mut c_uint,
        addrs: *mut *mut sockaddr,
        flags: c_uint,
    ) -> c_int {
        // SAFETY: the caller's promise covers the handle.
        if count == 0 || flags != 0 || unsafe { descriptor(handle.cast()) }.is_none() {
            return uv_errno_t_UV_EINVAL;
        }
        for at in 0..count as usize {
            // SAFETY: each of the three arrays has `count` valid members.
            let sent = unsafe {
                uv_udp_try_send(handle, *buffers.add(at), *lengths.add(at), *addrs.add(at))
            };
            if sent < 0 {
                return if at == 0 { sent } else { at as c_int };
            }
        }
        count as c_int
    }
}

/// Sets `SO_REUSEPORT` on the handle's socket. If it has none, `open` gives it a new one first.
///
/// # Safety
///
/// `handle` is open, and `addr` is readable.
unsafe fn share_port(
    handle: *const uv_handle_t,
    addr: *const sockaddr,
    kind: c_int,
    open: impl FnOnce(c_int) -> c_int,
) -> Result {
    // SAFETY: the caller's promise.
    let (existing, family) = unsafe { (descriptor(handle), (*addr).sa_family.into()) };
    require(matches!(family, libc::AF_INET | libc::AF_INET6))?;
    let fd = existing.map_or_else(|| give(new_socket(family, kind)?, open), Ok)?;
    set_option(fd, SOL_SOCKET, SO_REUSEPORT, 1)
}

pub(super) fn new_socket(family: c_int, kind: c_int) -> Result<OwnedFd> {
    let kind = kind | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK;
    // SAFETY: the descriptor is new, and so ours.
    unsafe { Ok(OwnedFd::from_raw_fd(os(libc::socket(family, kind, 0))?)) }
}

/// Hands `socket` to the handle that `open` opens, or closes it.
pub(super) fn give(socket: OwnedFd, open: impl FnOnce(c_int) -> c_int) -> Result<c_int> {
    uv(open(socket.as_raw_fd()))?;
    Ok(socket.into_raw_fd())
}

/// # Safety
///
/// `handle` is initialised.
pub(super) unsafe fn descriptor(handle: *const uv_handle_t) -> Option<c_int> {
    let mut fd = -1;
    // SAFETY: the caller's promise, and `fd` is writable.
    (unsafe { uv_fileno(handle, &raw mut fd) } == 0).then_some(fd)
}

fn option(fd: c_int, level: c_int, name: c_int) -> Result<c_int> {
    let (mut value, mut size): (c_int, _) = (0, size_of::<c_int>() as socklen_t);
    // SAFETY: `value` has the stated size.
    os(unsafe { libc::getsockopt(fd, level, name, (&raw mut value).cast(), &raw mut size) })?;
    Ok(value)
}

fn set_option(fd: c_int, level: c_int, name: c_int, value: c_int) -> Result {
    let size = size_of::<c_int>() as socklen_t;
    // SAFETY: `value` has the stated size.
    os(unsafe { libc::setsockopt(fd, level, name, (&raw const value).cast(), size) }).map(drop)
}
