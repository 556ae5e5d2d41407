//! Unix sockets whose names have a length, and so may be abstract.

use std::ffi::{c_char, c_int, c_uint};
use std::os::fd::AsRawFd;
use std::{mem, slice};

use libc::{sockaddr, sockaddr_un, socklen_t};

use super::socket::{descriptor, give, new_socket};
use super::{Result, os, require, status, uv};
use crate::shared::declared::*;

since! {
    // This and the next came in 1.46, but until 1.51 got an abstract name's length or NULs wrong.
    #[since(1, 51)]
    fn uv_pipe_bind2(handle: *mut uv_pipe_t, name: *const c_char, len: usize, flags: c_uint) -> c_int {
        // SAFETY: the caller's promise covers the handle and the name.
        status(|| unsafe {
            let name = Name::new(name, len, flags)?;
            match name.path() {
                Some(path) => uv(uv_pipe_bind(handle, path)),
                None => name.open(handle, libc::bind),
            }
        })
    }

    /// That returns a failure to reach an abstract name, rather than passing it to the callback.
    #[since(1, 51)]
    fn uv_pipe_connect2(
        request: *mut uv_connect_t,
        handle: *mut uv_pipe_t,
        name: *const c_char,
        len: usize,
        flags: c_uint,
        callback: uv_connect_cb,
    ) -> c_int {
        // SAFETY: the caller's promise covers the request, the handle and the name.
        status(|| unsafe {
            require(len > 0)?;
            let name = Name::new(name, len, flags)?;
            if let Some(path) = name.path() {
                uv_pipe_connect(request, handle, path, callback);
                return Ok(());
            }
            // A Unix socket connects at once or not at all.
            name.open(handle, libc::connect)?;
            (*request).type_ = uv_req_type_UV_CONNECT;
            (*request).handle = handle.cast();
            (*request).cb = callback;
            call_back_later(request)
        })
    }

    /// That replaces the permissions, to which an older libuv would add.
    #[since(1, 51)]
    fn uv_pipe_chmod(handle: *mut uv_pipe_t, access: c_int) -> c_int {
        let (read, write) = (uv_poll_event_UV_READABLE, uv_poll_event_UV_WRITABLE);
        let bits = |flag, bits| if access as c_uint & flag == 0 { 0 } else { bits };
        // SAFETY: the caller's promise covers the handle, and the path keeps its last NUL.
        status(|| unsafe {
            let mut path = [0; size_of::<sockaddr_un>()];
            let mut len = path.len() - 1;
            uv(uv_pipe_getsockname(handle, path.as_mut_ptr(), &raw mut len))?;
            require(access != 0 && access as c_uint & !(read | write) == 0)?;
            os(libc::chmod(path.as_ptr(), bits(read, 0o444) | bits(write, 0o222))).map(drop)
        })
    }
}

/// An address whose `sun_path` ends in NUL if it holds a path.
struct Name {
    addr: sockaddr_un,
    len: usize,
}

impl Name {
    /// # Safety
    ///
    /// `name` is null or has `len` readable bytes.
    unsafe fn new(name: *const c_char, len: usize, flags: c_uint) -> Result<Self> {
        require(!name.is_null() && flags & !UV_PIPE_NO_TRUNCATE == 0)?;
        // SAFETY: the caller's promise, and all zeros is a valid address.
        let (name, mut addr): (_, sockaddr_un) =
            unsafe { (slice::from_raw_parts(name, len), mem::zeroed()) };
        let is_path = name.first().is_some_and(|&first| first != 0);
        let room = addr.sun_path.len() - usize::from(is_path);
        require(!(is_path && name.contains(&0)) && (len <= room || flags == 0))?;
        let len = len.min(room);
        addr.sun_family = libc::AF_UNIX as _;
        addr.sun_path[..len].copy_from_slice(&name[..len]);
        Ok(Self { addr, len })
    }

    fn path(&self) -> Option<*const c_char> {
        (self.addr.sun_path[0] != 0).then_some(self.addr.sun_path.as_ptr())
    }

    /// Gives `handle` a new socket that `attach` has bound or connected to this name.
    ///
    /// # Safety
    ///
    /// `handle` is initialised.
    unsafe fn open(
        &self,
        handle: *mut uv_pipe_t,
        attach: unsafe extern "C" fn(c_int, *const sockaddr, socklen_t) -> c_int,
    ) -> Result {
        let size = (mem::offset_of!(sockaddr_un, sun_path) + self.len) as socklen_t;
        // SAFETY: the caller's promise, and the address has at least that size.
        unsafe {
            require(uv_is_closing(handle.cast()) == 0 && descriptor(handle.cast()).is_none())?;
            let socket = new_socket(libc::AF_UNIX, libc::SOCK_STREAM)?;
            os(attach(
                socket.as_raw_fd(),
                (&raw const self.addr).cast(),
                size,
            ))?;
            give(socket, |fd| uv_pipe_open(handle, fd)).map(drop)
        }
    }
}

/// Completes a connect from the loop, by way of an empty write. Like a real connect, that calls
/// back before later writes do, and before the handle's close.
///
/// # Safety
///
/// `connect` has its callback and a connected handle, and stays in place until it has called back.
unsafe fn call_back_later(connect: *mut uv_connect_t) -> Result {
    unsafe extern "C" fn written(write: *mut uv_write_t, _: c_int) {
        // SAFETY: libuv has let go of the box, whose data is the connect that waits for this.
        unsafe {
            let connect: *mut uv_connect_t = Box::from_raw(write).data.cast();
            let closed = uv_is_closing((*connect).handle.cast()) != 0;
            if let Some(callback) = (*connect).cb {
                callback(connect, if closed { uv_errno_t_UV_ECANCELED } else { 0 });
            }
        }
    }
    let nothing = uv_buf_t {
        base: c"".as_ptr().cast_mut(),
        len: 0,
    };
    // SAFETY: all zeros is a valid request. The box is freed here if libuv refuses it.
    unsafe {
        let write = Box::into_raw(Box::new(uv_write_t {
            data: connect.cast(),
            ..mem::zeroed()
        }));
        uv(uv_write(
            write,
            (*connect).handle,
            &raw const nothing,
            1,
            Some(written),
        ))
        .inspect_err(|_| drop(Box::from_raw(write)))
    }
}
