//! Connecting to a pipe.
//!
//! While every instance is busy libuv has a thread wait, which no close can end. So a timer of our own
//! tries again, and libuv gets the request only when its outcome is known.

use std::ffi::{OsString, c_char, c_int, c_uint, c_void};
use std::fs::File;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::IntoRawHandle;
use std::time::{Duration, Instant};
use std::{io, mem, ptr, slice};

use uv_sys::{uv_connect_cb, uv_connect_t, uv_handle_t, uv_pipe_t, uv_timer_t};
use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_PIPE_BUSY, GENERIC_READ, GENERIC_WRITE,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_OVERLAPPED, FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES,
};

use super::{READABLE, WRITABLE, spare};
use crate::sys::errno::{is, to_code};
use crate::sys::text;

/// As long as libuv would wait.
const PATIENCE: Duration = Duration::from_secs(30);

/// A connect that waits. The pipe's first spare word points at it meanwhile.
#[repr(C)]
struct Waiting {
    timer: uv_timer_t,
    attempt: Attempt,
}

struct Attempt {
    request: *mut uv_connect_t,
    pipe: *mut uv_pipe_t,
    name: OsString,
    callback: uv_connect_cb,
    deadline: Instant,
}

/// A pipe, and the flags for the directions that it has.
type Opened = (File, c_uint);

pub(crate) unsafe fn uv_pipe_connect2(
    request: *mut uv_connect_t,
    pipe: *mut uv_pipe_t,
    name: *const c_char,
    length: usize,
    _: c_uint,
    callback: uv_connect_cb,
) -> c_int {
    // SAFETY: the caller's promise. The pipe is fresh, and all zeros is a valid value of a C struct.
    unsafe {
        let name = slice::from_raw_parts(name.cast(), length);
        if name.is_empty() || name.contains(&0_u8) {
            return uv_sys::uv_errno_t_UV_EINVAL;
        }
        let name = text::from_bytes(name);
        let attempt = Attempt {
            request,
            pipe,
            name,
            callback,
            deadline: Instant::now() + PATIENCE,
        };
        if let Some(outcome) = attempt.outcome() {
            attempt.finish(outcome);
            return 0;
        }
        let timer = Box::into_raw(Box::new(Waiting {
            timer: mem::zeroed(),
            attempt,
        }))
        .cast();
        uv_sys::uv_timer_init((*pipe).loop_, timer);
        uv_sys::uv_timer_start(timer, Some(try_again), 1, 1);
        *spare::<_, 0>(pipe) = timer.cast();
        0
    }
}

/// Ends a pipe's connect with `outcome`, if it is waiting.
///
/// # Safety
///
/// The pipe is open.
pub(super) unsafe fn end_wait(pipe: *mut uv_pipe_t, outcome: Result<Opened, c_int>) {
    unsafe extern "C" fn free(timer: *mut uv_handle_t) {
        // SAFETY: libuv has let go of the box, which starts with the timer.
        drop(unsafe { Box::from_raw(timer.cast::<Waiting>()) });
    }
    // SAFETY: the caller's promise.
    unsafe {
        let waiting = spare::<_, 0>(pipe)
            .replace(ptr::null_mut())
            .cast::<Waiting>();
        if !waiting.is_null() {
            (*waiting).attempt.finish(outcome);
            uv_sys::uv_close(waiting.cast(), Some(free));
        }
    }
}

unsafe extern "C" fn try_again(timer: *mut uv_timer_t) {
    // SAFETY: the timer is the start of its box, and runs only while the pipe is open.
    unsafe {
        let attempt = &(*timer.cast::<Waiting>()).attempt;
        if let Some(outcome) = attempt.outcome() {
            end_wait(attempt.pipe, outcome);
        }
    }
}

impl Attempt {
    /// `None` while it is worth trying again.
    fn outcome(&self) -> Option<Result<Opened, c_int>> {
        let open = |access, directions| -> io::Result<Opened> {
            let mut options = File::options();
            options
                .access_mode(access)
                .custom_flags(FILE_FLAG_OVERLAPPED);
            Ok((options.open(&self.name)?, directions))
        };
        let mut opened = open(GENERIC_READ | GENERIC_WRITE, READABLE | WRITABLE);
        for (access, direction) in [
            (GENERIC_READ | FILE_WRITE_ATTRIBUTES, READABLE),
            (GENERIC_WRITE | FILE_READ_ATTRIBUTES, WRITABLE),
        ] {
            if opened.as_ref().is_err_and(|it| is(it, ERROR_ACCESS_DENIED)) {
                opened = open(access, direction);
            }
        }
        match opened {
            Err(error) if is(&error, ERROR_PIPE_BUSY) => {
                (Instant::now() >= self.deadline).then_some(Err(uv_sys::uv_errno_t_UV_ETIMEDOUT))
            }
            opened => Some(opened.map_err(|error| to_code(&error))),
        }
    }

    /// Has libuv queue the request as failed, for a name that is not text, and puts the outcome in.
    ///
    /// # Safety
    ///
    /// The pipe is open, and the request is not libuv's yet.
    unsafe fn finish(&self, outcome: Result<Opened, c_int>) {
        let request = self.request;
        // SAFETY: the caller's promise. libuv leaves the reserved words alone, and frees the name.
        unsafe {
            uv_sys::uv_pipe_connect2(request, self.pipe, c"\xff".as_ptr(), 1, 0, Some(connected));
            (*request).reserved[0] = mem::transmute::<uv_connect_cb, *mut c_void>(self.callback);
            (*request).reserved[1] = *outcome.as_ref().err().unwrap_or(&0) as _;
            let Ok((file, directions)) = outcome else {
                return;
            };
            (*request).u.connect.result = 0;
            (*request).u.connect.pipeHandle = file.into_raw_handle();
            (*request).u.connect.duplex_flags = directions;
            let units = Vec::from_iter(self.name.encode_wide().chain([0]));
            (*self.pipe).name = libc::malloc(size_of_val(&*units)).cast();
            if !(*self.pipe).name.is_null() {
                ptr::copy_nonoverlapping(units.as_ptr(), (*self.pipe).name, units.len());
            }
        }
    }
}

unsafe extern "C" fn connected(request: *mut uv_connect_t, status: c_int) {
    // SAFETY: the first two reserved words have the callback, and our own error if there is one.
    unsafe {
        let [callback, error, ..] = (*request).reserved;
        if let Some(callback) = mem::transmute::<*mut c_void, uv_connect_cb>(callback) {
            callback(
                request,
                if error.is_null() {
                    status
                } else {
                    error as c_int
                },
            );
        }
    }
}
