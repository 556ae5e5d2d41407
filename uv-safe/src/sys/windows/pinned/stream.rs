//! Pipes and the console, and what all streams share.

use std::ffi::{c_int, c_uint, c_void};
use std::os::windows::io::{IntoRawHandle, RawHandle};
use std::{io, mem, ptr, slice};

use uv_sys::{
    uv_alloc_cb, uv_buf_t, uv_close_cb, uv_connection_cb, uv_handle_t, uv_handle_type, uv_loop_t,
    uv_pipe_t, uv_read_cb, uv_stream_t, uv_tty_t, uv_tty_vtermstate_t, uv_write_cb, uv_write_t,
};
use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;

use super::{CONNECTION, spare};
use crate::sys::descriptor::{self, borrow, raw};
use crate::sys::errno::to_code;
use crate::sys::fs::{self, Numbered};
use crate::sys::{RawFd, net};

const NOT_OVERLAPPED: c_uint = 0x100_0000;

/// The room for one read of the console.
type Line = [u8; 8192];

/// libuv takes a socket for a pipe.
pub(crate) unsafe fn uv_guess_handle(number: RawFd) -> uv_handle_type {
    // SAFETY: the caller's promise.
    let fd = unsafe { borrow(raw(number)) };
    match net::kind(fd) {
        Some(net::SOCK_STREAM) => uv_sys::uv_handle_type_UV_TCP,
        Some(net::SOCK_DGRAM) => uv_sys::uv_handle_type_UV_UDP,
        Some(_) => uv_sys::uv_handle_type_UV_UNKNOWN_HANDLE,
        // SAFETY: the number is open for the call, or negative.
        None => unsafe { uv_sys::uv_guess_handle(Numbered::of(fd).as_ref().map_or(-1, |it| it.0)) },
    }
}

/// libuv's would make numbers of the C runtime's, which never lets go of their handles.
pub(crate) unsafe fn uv_pipe(ends: *mut RawFd, _: c_int, _: c_int) -> c_int {
    io::pipe().map_or_else(
        |error| to_code(&error),
        |(reader, writer)| {
            let numbers =
                [reader.into_raw_handle(), writer.into_raw_handle()].map(|it| it as RawFd);
            // SAFETY: there is room for two.
            unsafe { ends.cast::<[RawFd; 2]>().write(numbers) };
            0
        },
    )
}

/// Calls `open` with a number of the C runtime's for a duplicate, which is libuv's if it succeeds.
///
/// # Safety
///
/// `number` is that of an open handle.
unsafe fn open_duplicate(number: RawFd, open: impl FnOnce(RawFd) -> c_int) -> c_int {
    // SAFETY: the caller's promise.
    let numbered = match Numbered::of(unsafe { borrow(raw(number)) }) {
        Ok(numbered) => numbered,
        Err(error) => return to_code(&error),
    };
    let status = open(numbered.0);
    // libuv makes its own duplicate of what looks like a standard stream.
    if status == 0 && numbered.0 > 2 {
        mem::forget(numbered);
    }
    status
}

/// After a failure libuv takes the pipe for connected, and would overlay a listener's fields on it.
pub(crate) unsafe fn uv_pipe_open(pipe: *mut uv_pipe_t, number: RawFd) -> c_int {
    // SAFETY: the caller's promise. The pipe is fresh, and on success the handle is given to it.
    unsafe {
        let status = open_duplicate(number, |file| uv_sys::uv_pipe_open(pipe, file));
        match status {
            0 => drop(descriptor::own(number)),
            _ => (*pipe).flags &= !CONNECTION,
        }
        status
    }
}

/// The console gets a duplicate, and the caller keeps its own.
pub(crate) unsafe fn uv_tty_init(
    owner: *mut uv_loop_t,
    tty: *mut uv_tty_t,
    number: RawFd,
    unused: c_int,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { open_duplicate(number, |file| uv_sys::uv_tty_init(owner, tty, file, unused)) }
}

// These two take a lock that libuv makes with its first loop, and abort before that.

unsafe extern "C" {
    safe fn uv__once_init();
}

pub(crate) unsafe fn uv_tty_set_vterm_state(state: uv_tty_vtermstate_t) {
    uv__once_init();
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_tty_set_vterm_state(state) }
}

pub(crate) unsafe fn uv_tty_get_vterm_state(state: *mut uv_tty_vtermstate_t) -> c_int {
    uv__once_init();
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_tty_get_vterm_state(state) }
}

/// libuv would overlay a listener's fields on a connection's, and allocates the count unchecked.
pub(crate) unsafe fn uv_pipe_pending_instances(pipe: *mut uv_pipe_t, count: c_int) {
    // SAFETY: the caller's promise. The first spare word is set while a connect waits.
    unsafe {
        if (*pipe).flags & CONNECTION == 0 && (*spare::<_, 0>(pipe)).is_null() {
            uv_sys::uv_pipe_pending_instances(pipe, count.clamp(1, 1024));
        }
    }
}

/// libuv asserts that there is a backlog.
pub(crate) unsafe fn uv_listen(
    stream: *mut uv_stream_t,
    backlog: c_int,
    callback: uv_connection_cb,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { uv_sys::uv_listen(stream, backlog.max(1), callback) }
}

/// The handle of a stream that is a pipe.
///
/// # Safety
///
/// The stream is initialised.
unsafe fn pipe_handle(stream: *mut uv_stream_t) -> Option<RawHandle> {
    // SAFETY: the caller's promise, and the struct is a pipe's if it says so.
    unsafe {
        let is_pipe = (*stream).type_ == uv_sys::uv_handle_type_UV_NAMED_PIPE;
        is_pipe.then(|| (*stream.cast::<uv_pipe_t>()).handle)
    }
}

/// A thread reads the console into the buffer that was lent, for as long as a line takes. So a
/// console has a buffer of its own, and cannot be read without one.
///
/// libuv closes a pipe soon after its shutdown, and asserts if that is then read.
pub(crate) unsafe fn uv_read_start(
    stream: *mut uv_stream_t,
    mut lend: uv_alloc_cb,
    callback: uv_read_cb,
) -> c_int {
    unsafe extern "C" fn lend_line(console: *mut uv_handle_t, _: usize, buffer: *mut uv_buf_t) {
        // SAFETY: libuv passes a place for the answer. The line is freed after the close.
        unsafe {
            let line = &mut *spare::<_, 0>(console);
            if line.is_null() {
                *line = Box::into_raw(Box::<Line>::new_uninit()).cast();
            }
            buffer.write(uv_buf_t {
                base: line.cast(),
                len: size_of::<Line>() as _,
            });
        }
    }
    // SAFETY: the caller's promise. Our functions that lend buffers have no other effect.
    unsafe {
        if pipe_handle(stream) == Some(INVALID_HANDLE_VALUE) {
            return uv_sys::uv_errno_t_UV_ENOTCONN;
        }
        if let Some(usual) = lend.filter(|_| (*stream).type_ == uv_sys::uv_handle_type_UV_TTY) {
            let mut offered: uv_buf_t = mem::zeroed();
            usual(stream.cast(), 0, &raw mut offered);
            if offered.base.is_null() {
                return uv_sys::uv_errno_t_UV_ENOTSUP;
            }
            lend = Some(lend_line);
        }
        uv_sys::uv_read_start(stream, lend, callback)
    }
}

/// What a console's close has to keep until libuv has let go.
struct Closing {
    callback: uv_close_cb,
    _console: Option<fs::Open>,
}

/// libuv closes the console while a thread may be about to wait for it, and that wait never ends. So
/// it gets a duplicate to close.
///
/// # Safety
///
/// As for `uv_close`.
pub(super) unsafe fn close_console(console: *mut uv_handle_t, callback: uv_close_cb) {
    unsafe extern "C" fn closed(console: *mut uv_handle_t) {
        // SAFETY: libuv has let go of the line. The second spare word has the box that is made below.
        unsafe {
            let line = spare::<_, 0>(console).replace(ptr::null_mut());
            if !line.is_null() {
                drop(Box::from_raw(line.cast::<mem::MaybeUninit<Line>>()));
            }
            let callback = Box::from_raw((*spare::<_, 1>(console)).cast::<Closing>()).callback;
            if let Some(callback) = callback {
                callback(console);
            }
        }
    }
    // SAFETY: the caller's promise. libuv owns the handle through its number, if it has one.
    unsafe {
        let tty = console.cast::<uv_tty_t>();
        let kept = borrow((*tty).handle).try_clone_to_owned().map(|stand_in| {
            let handle = ptr::replace(&raw mut (*tty).handle, stand_in.into_raw_handle());
            match mem::replace(&mut (*tty).u.fd, -1) {
                -1 => descriptor::own(handle as RawFd).into(),
                number => fs::own(number),
            }
        });
        let closing = Closing {
            callback,
            _console: kept.ok(),
        };
        *spare::<_, 1>(console) = Box::into_raw(Box::new(closing)).cast();
        uv_sys::uv_close(console, Some(closed));
    }
}

/// Comes before a call of ours on a stream's descriptor. A pipe that is not overlapped serves one
/// call at a time, and libuv has a thread wait in it for input; it starts that again by itself.
///
/// # Safety
///
/// The stream is open.
pub(crate) unsafe fn before_read(stream: *mut uv_stream_t) {
    unsafe extern "C" {
        fn uv__pipe_interrupt_read(pipe: *mut uv_pipe_t);
    }
    // SAFETY: the caller's promise.
    unsafe {
        if pipe_handle(stream).is_some() && (*stream).flags & NOT_OVERLAPPED != 0 {
            uv__pipe_interrupt_read(stream.cast());
        }
    }
}

/// libuv says `EAGAIN` of every pipe, for good.
pub(crate) unsafe fn uv_try_write(
    stream: *mut uv_stream_t,
    buffers: *const uv_buf_t,
    count: c_uint,
) -> c_int {
    // SAFETY: the caller's promise. libuv has found the pipe writable, and so it has its handle.
    unsafe {
        let status = uv_sys::uv_try_write(stream, buffers, count);
        let is_idle = || (*stream).stream.conn.write_reqs_pending == 0;
        let Some(pipe) =
            pipe_handle(stream).filter(|_| status == uv_sys::uv_errno_t_UV_EAGAIN && is_idle())
        else {
            return status;
        };
        before_read(stream);
        let mut sent = 0;
        for buffer in slice::from_raw_parts(buffers, count as usize)
            .iter()
            .filter(|it| it.len != 0)
        {
            let bytes = slice::from_raw_parts(buffer.base.cast(), buffer.len as usize);
            match descriptor::write_to_pipe(borrow(pipe), bytes) {
                Ok(written) if written == bytes.len() => sent += written,
                Ok(written) => return (sent + written) as c_int,
                Err(error) if sent == 0 => return to_code(&error),
                Err(_) => break,
            }
        }
        sent as c_int
    }
}

/// libuv reports a write to a broken pipe with a read's codes, also if its own close broke the pipe.
pub(crate) unsafe fn uv_write(
    request: *mut uv_write_t,
    stream: *mut uv_stream_t,
    buffers: *const uv_buf_t,
    count: c_uint,
    callback: uv_write_cb,
) -> c_int {
    unsafe extern "C" fn written(request: *mut uv_write_t, status: c_int) {
        // SAFETY: the first reserved word has the callback, and the stream outlives the request.
        unsafe {
            let status = match status {
                uv_sys::uv_errno_t_UV_EOF | uv_sys::uv_errno_t_UV_EAGAIN => {
                    match uv_sys::uv_is_closing((*request).handle.cast()) {
                        0 => uv_sys::uv_errno_t_UV_EPIPE,
                        _ => uv_sys::uv_errno_t_UV_ECANCELED,
                    }
                }
                other => other,
            };
            if let Some(callback) =
                mem::transmute::<*mut c_void, uv_write_cb>((*request).reserved[0])
            {
                callback(request, status);
            }
        }
    }
    // SAFETY: the caller's promise. libuv leaves the reserved words alone.
    unsafe {
        if pipe_handle(stream).is_none() {
            return uv_sys::uv_write(request, stream, buffers, count, callback);
        }
        (*request).reserved[0] = mem::transmute::<uv_write_cb, *mut c_void>(callback);
        match uv_sys::uv_write(request, stream, buffers, count, Some(written)) {
            uv_sys::uv_errno_t_UV_EOF => uv_sys::uv_errno_t_UV_EPIPE,
            status => status,
        }
    }
}
