//! The guards on writing, and a shutdown that waits for its connect.

use std::cell::Cell;
use std::rc::Rc;

use super::Mark;
use crate::generated::Stream;
use crate::values::{Error, ErrorCode, Result};

/// Checks that libuv may be given a write.
#[inline]
pub(crate) fn allowed(stream: &impl Stream) -> Result<()> {
    refuse_if_marked(stream, ErrorCode::EPIPE)
}

#[inline]
pub(crate) fn not_shutting_down(stream: &impl Stream) -> Result<()> {
    refuse_if_marked(stream, ErrorCode::ENOTCONN)
}

/// Fails as libuv does after a shutdown that it knows of.
#[inline]
fn refuse_if_marked(stream: &impl Stream, code: ErrorCode) -> Result<()> {
    match Mark::ShutdownWaits.is_on(stream) {
        true => Err(Error::new(code, "the stream is shutting down")),
        false => Ok(()),
    }
}

/// Queues an empty write, and shuts down when that is done.
#[track_caller]
pub(crate) fn shutdown_after_connect<S: Stream>(
    stream: &S,
    callback: impl FnOnce(S, Result<()>) + 'static,
) -> Result<()> {
    hold_back(stream, Box::new(callback))
}

type Done<S> = Box<dyn FnOnce(S, Result<()>)>;

#[track_caller]
fn hold_back<S: Stream>(stream: &S, callback: Done<S>) -> Result<()> {
    not_shutting_down(stream)?;
    // A refused shutdown drops its closure, but this one has been promised a call.
    let callback = Rc::new(Cell::new(Some(callback)));
    let done = move |stream: S, status: Result<()>| {
        if let Some(callback) = callback.take() {
            callback(stream, status);
        }
    };
    stream.write([], move |stream: S, status: Result<()>, _| {
        Mark::ShutdownWaits.set(&stream, false);
        let status = match status {
            Ok(()) if stream.is_open() => stream.shutdown(done.clone()),
            Ok(()) => Err(ErrorCode::ECANCELED.into()),
            failed => failed,
        };
        if status.is_err() {
            done(stream, status);
        }
    })?;
    Mark::ShutdownWaits.set(stream, true);
    Ok(())
}

/// Adds to a write's error how far it got.
///
/// # Safety
///
/// `request` is in its callback.
pub(crate) unsafe fn cut_short(error: Error, request: *mut uv_sys::uv_write_t) -> Error {
    // SAFETY: the caller's promise.
    error.after_writing(unsafe { uv_sys::uv_write_nwritten(request) })
}
