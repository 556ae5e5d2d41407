//! The guards on writing, and a shutdown that waits for its connect.

use std::cell::Cell;
use std::rc::Rc;

use crate::{Error, ErrorCode, Result, Stream};

/// The mark of a stream whose shutdown is waiting, and so unknown to libuv.
const SHUTDOWN_WAITS: u8 = 1;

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
    if stream.obj().marks() & SHUTDOWN_WAITS == 0 {
        Ok(())
    } else {
        Err(Error::new(code, "the stream is shutting down"))
    }
}

fn mark(stream: &impl Stream, waits: bool) {
    let others = stream.obj().marks() & !SHUTDOWN_WAITS;
    let own = if waits { SHUTDOWN_WAITS } else { 0 };
    // SAFETY: this module gives the bit its meaning.
    unsafe { stream.obj().set_marks(others | own) };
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
        mark(&stream, false);
        let status = match status {
            Ok(()) if stream.is_open() => stream.shutdown(done.clone()),
            Ok(()) => Err(ErrorCode::ECANCELED.into()),
            failed => failed,
        };
        if status.is_err() {
            done(stream, status);
        }
    })?;
    mark(stream, true);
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
