//! The guards on writing, and a shutdown that waits for what came before it.

use std::cell::Cell;
use std::io::IoSlice;
use std::mem::MaybeUninit;
use std::rc::Rc;

use super::Mark;
use crate::generated::Stream;
use crate::generated::stream::{CONNECTED, StreamInternal};
use crate::handles::descriptor;
use crate::sys::{descriptor::has_error, net::send_directly};
use crate::values::{Error, ErrorCode, Result};

/// The marks that a write has to heed.
const GUARDED: u8 = Mark::ShutdownWaits as u8 | Mark::Broken as u8 | Mark::Blocking as u8;

/// Checks that libuv may be given a write.
#[inline]
pub(crate) fn allowed(stream: &impl Stream) -> Result<()> {
    if stream.obj().marks() & GUARDED == 0 {
        return Ok(());
    }
    refuse_if_marked(stream, ErrorCode::EPIPE)?;
    super::open::stop_blocking(stream)
}

/// [`Stream::try_write`], which bypasses libuv where all that it would do is write to a socket.
#[inline]
pub(crate) fn try_send(stream: &impl Stream, bytes: &[u8]) -> Result<usize> {
    let is_plain = super::is_tcp(stream)
        && stream.obj().open_in::<()>(&[CONNECTED]).is_ok()
        && stream.obj().marks() & GUARDED == 0
        && stream.is_writable()
        && stream.write_queue_size() == 0;
    // SAFETY: the descriptor is used for this one call.
    if is_plain && let Some(sent) = send_directly(unsafe { descriptor::of(stream) }?, bytes, false)
    {
        return sent.map_err(|error| Error::from(error).during("uv_try_write"));
    }
    stream.try_write(bytes)
}

/// [`try_send`] for several slices. Joining short ones costs less than having the kernel gather them.
pub(crate) fn try_send_vectored(stream: &impl Stream, slices: &[IoSlice<'_>]) -> Result<usize> {
    const SHORT: usize = 1024;
    let add = |sum: usize, slice: &IoSlice<'_>| Some(sum + slice.len()).filter(|&sum| sum <= SHORT);
    if slices.iter().try_fold(0, add).is_none() {
        return stream.try_write_vectored(slices);
    }
    let mut room = MaybeUninit::<[u8; SHORT]>::uninit();
    let (start, mut length) = (room.as_mut_ptr().cast::<u8>(), 0);
    // SAFETY: the slices fit in the room, and only the bytes that they fill are read.
    let joined = unsafe {
        for slice in slices {
            (start.add(length)).copy_from_nonoverlapping(slice.as_ptr(), slice.len());
            length += slice.len();
        }
        std::slice::from_raw_parts(start, length)
    };
    try_send(stream, joined)
}

/// [`allowed`] for a write that calls back.
#[inline]
pub(crate) fn allowed_to_queue(stream: &impl Stream) -> Result<()> {
    Mark::Wrote.set(stream, true);
    allowed(stream)
}

#[inline]
pub(crate) fn not_shutting_down(stream: &impl Stream) -> Result<()> {
    refuse_if_marked(stream, ErrorCode::ENOTCONN)
}

/// Fails as libuv does after a shutdown or a failed read that it knows of.
fn refuse_if_marked(stream: &impl Stream, code: ErrorCode) -> Result<()> {
    match (
        Mark::ShutdownWaits.is_on(stream),
        Mark::Broken.is_on(stream),
    ) {
        (true, _) => Err(Error::new(code, "the stream is shutting down")),
        (_, true) => Err(code.into()),
        _ => Ok(()),
    }
}

/// libuv would call back before a write that was made in the same callback, and ended at once.
#[track_caller]
pub(crate) fn shutdown_after_writes<S: Stream>(
    stream: &S,
    callback: impl FnOnce(S, Result<()>) + 'static,
) -> Result<()> {
    // An error that waits shows that there was no such write, and is left for the reader.
    // SAFETY: the descriptor is used for this one call.
    let is_sound = || unsafe { descriptor::of(stream) }.is_ok_and(|fd| !has_error(fd));
    match Mark::Wrote.is_on(stream) && stream.is_writable() && is_sound() {
        true => hold_back(stream, Box::new(callback)),
        false => stream.shutdown_now(callback),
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
        // A peer that reads no more is no reason for a shutdown to fail.
        let is_unread = |error: &Error| error.code() == ErrorCode::EPIPE;
        let status = match status.or_else(|error| is_unread(&error).then_some(()).ok_or(error)) {
            Ok(()) if stream.is_open() => stream.shutdown_now(done.clone()),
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
    error
        .during("write")
        .after_writing(unsafe { uv_sys::uv_write_nwritten(request) })
}
