//! Reading: into the loop's buffer, or into the user's.

use std::mem::MaybeUninit;
use std::sync::OnceLock;

use uv_codegen_runtime::v1::{self as rt, Wrapper};
use uv_sys::{uv_buf_t, uv_handle_t, uv_read_cb, uv_stream_t};

use super::{Mark, is_tcp};
use crate::generated::stream::{CONNECTED, StreamInternal};
use crate::generated::{AnyStream, Handle, Stream};
use crate::handles::descriptor;
use crate::sys;
use crate::values::{Error, ErrorCode, Result};

/// Gives libuv the loop's read buffer. No user code runs here, where a stop or close would crash.
pub(crate) unsafe extern "C" fn lend_buffer(
    handle: *mut uv_handle_t,
    _suggested: usize,
    buffer: *mut uv_buf_t,
) {
    // SAFETY: libuv passes one of our open streams, and a place for the answer.
    unsafe {
        let handle = rt::borrow::<AnyStream>((*handle).data);
        if !Mark::ReadsItself.is_on(&*handle) {
            buffer.write(handle.event_loop().shared().read_buffer());
        }
    }
}

/// Leaves the buffer empty, as libuv made it.
pub(crate) extern "C" fn lend_nothing(_: *mut uv_handle_t, _: usize, _: *mut uv_buf_t) {}

/// What a read came to; `None` if there was nothing to read after all.
///
/// # Safety
///
/// The arguments are a read callback's, and `'a` ends with it.
#[inline]
pub(crate) unsafe fn outcome<'a>(
    stream: &AnyStream,
    count: isize,
    buffer: *const uv_buf_t,
) -> Option<Result<Option<&'a [u8]>>> {
    match count {
        // SAFETY: libuv has filled this many bytes, and the loop cannot read again meanwhile.
        1.. => Some(Ok(Some(unsafe {
            rt::convert::slice((*buffer).base, count)
        }))),
        0 => None,
        // SAFETY: the caller's promise.
        _ if count == ErrorCode::EOF.as_raw() as isize => unsafe { end(stream, buffer) },
        _ if count == ErrorCode::ENOBUFS.as_raw() as isize && Mark::ReadsItself.is_on(stream) => {
            // SAFETY: the caller's promise.
            unsafe { read_itself(stream) }
        }
        _ => Some(Err(Error::from_raw(count as i32).during("read"))),
    }
}

/// Reads in libuv's place, for the streams that [`remember`] picks.
///
/// # Safety
///
/// As for [`outcome`].
#[inline(never)]
unsafe fn read_itself<'a>(stream: &AnyStream) -> Option<Result<Option<&'a [u8]>>> {
    let buffer = stream.event_loop().shared().read_buffer();
    // SAFETY: the loop's buffer has this much room, and is lent to one read callback at a time.
    let room = unsafe { std::slice::from_raw_parts_mut(buffer.base.cast(), buffer.len as _) };
    let read = match super::ipc::receive(stream, room) {
        Some(read) => read.or_else(|error| failure(stream, error)),
        None => read_bytes(stream, room),
    };
    match read {
        // SAFETY: the read has filled this many bytes.
        Ok(count @ 1..) => Some(Ok(Some(unsafe { rt::convert::slice(buffer.base, count) }))),
        Err(error) if error.code() == ErrorCode::EAGAIN => None,
        ended => {
            // SAFETY: the stream is open, and libuv allows a stop in a read callback.
            unsafe { uv_sys::uv_read_stop(stream.obj().raw()) };
            Some(ended.map(|_| None))
        }
    }
}

#[inline]
fn read_bytes(stream: &impl Stream, room: &mut [MaybeUninit<u8>]) -> Result<usize> {
    // SAFETY: no user code runs here.
    let fd = unsafe { descriptor::of(stream) }?;
    // SAFETY: a stream with a descriptor is open.
    unsafe { sys::libuv::before_read(stream.obj().raw()) };
    let read = match Mark::Blocking.is_on(stream) {
        true => sys::local::receive(fd, room, drop),
        // Unlike a read, a receive into no room says `EAGAIN` while nothing has come.
        false if is_tcp(stream) && !room.is_empty() => sys::net::receive(fd, room),
        false => sys::descriptor::read(fd, room),
    };
    read.or_else(|error| failure(stream, Error::from(error).during("read")))
}

/// Finds what a failed read of our own means for the stream.
#[cold]
fn failure(stream: &impl Stream, error: Error) -> Result<usize> {
    // SAFETY: the descriptor is used for this one call.
    let has_hung_up = || unsafe { descriptor::of(stream) }.is_ok_and(sys::descriptor::has_hung_up);
    match error.code() {
        ErrorCode::EAGAIN => {}
        // This is how a pseudo-terminal tells that its other side has been closed.
        ErrorCode::EIO if is_terminal(stream) && has_hung_up() => return Ok(0),
        _ if stream.is_readable() => Mark::Broken.set(stream, true),
        _ => {}
    }
    Err(error)
}

fn is_terminal(stream: &impl Stream) -> bool {
    // SAFETY: the cell holds the struct.
    unsafe { (*stream.obj().raw::<uv_stream_t>()).type_ == uv_sys::uv_handle_type_UV_TTY }
}

/// Fails as libuv does after a failed read that it knows of.
#[inline]
pub(crate) fn unbroken(stream: &impl Stream) -> Result<()> {
    match Mark::Broken.is_on(stream) {
        true => Err(ErrorCode::ENOTCONN.into()),
        false => Ok(()),
    }
}

/// The trampolines of buffered and of unbuffered reads, which are the same for every stream.
static TRAMPOLINES: [OnceLock<uv_read_cb>; 2] = [const { OnceLock::new() }; 2];

pub(crate) fn remember_buffered(stream: &impl Stream) -> Result<()> {
    remember(stream, false)
}

pub(crate) fn remember_unbuffered(stream: &impl Stream) -> Result<()> {
    remember(stream, true)
}

/// Notes how a read has just been started, since libuv forgets that at a hang-up.
#[inline]
fn remember(stream: &impl Stream, is_unbuffered: bool) -> Result<()> {
    let raw = stream.obj().open::<uv_stream_t>()?;
    Mark::Unbuffered.set(stream, is_unbuffered);
    // libuv would miss a lost descriptor, take a terminal's end for an error, or wait.
    let is_special = super::ipc::is_ipc(stream)
        || sys::IS_UNIX && is_terminal(stream)
        || Mark::Blocking.is_on(stream);
    Mark::ReadsItself.set(stream, is_special && !is_unbuffered);
    // SAFETY: the stream is open. `uv.h` has the field among a stream's public ones.
    TRAMPOLINES[usize::from(is_unbuffered)].get_or_init(|| unsafe { (*raw).read_cb });
    Ok(())
}

/// Checks the end of the stream that libuv reports, and reads on if it is not one.
///
/// When a hang-up comes without word of input, libuv stops reading and reports the end unread.
/// Bytes may be waiting all the same, if the read began after the kernel was asked. And whoever
/// reads unbuffered has to find the end for itself: a FIFO may have a new writer by then.
///
/// # Safety
///
/// As for [`outcome`].
#[cold]
unsafe fn end<'a>(stream: &AnyStream, buffer: *const uv_buf_t) -> Option<Result<Option<&'a [u8]>>> {
    let is_unbuffered = Mark::Unbuffered.is_on(stream);
    let lend: unsafe extern "C" fn(_, _, _) = if is_unbuffered {
        lend_nothing
    } else {
        lend_buffer
    };
    // SAFETY: the stream is open, no user code runs here, and the read starts as it did before.
    let reads_on = unsafe {
        (*buffer).base.is_null()
            && (is_unbuffered || descriptor::of(stream).is_ok_and(sys::descriptor::has_input))
            && TRAMPOLINES[usize::from(is_unbuffered)]
                .get()
                .is_some_and(|&read| {
                    sys::libuv::uv_read_start(stream.obj().raw(), Some(lend), read) == 0
                })
    };
    if reads_on && !is_unbuffered {
        return None;
    }
    Some(Ok(None))
}

/// Feeds the stream of reads, which ends with the data or after an error.
pub(crate) fn queue(sink: &rt::Sink<Result<Vec<u8>>>, read: Result<Option<&[u8]>>) {
    match read {
        Ok(Some(bytes)) => return sink.send(Ok(bytes.to_vec())),
        Ok(None) => {}
        Err(error) => sink.send(Err(error)),
    }
    sink.end();
}

/// [`StreamExt::try_read`], which initialises as many bytes as it returns and touches no others.
#[inline]
pub(crate) fn try_read_uninit(stream: &impl Stream, room: &mut [MaybeUninit<u8>]) -> Result<usize> {
    stream.obj().open_in::<()>(&[CONNECTED])?;
    super::ipc::bytes_only(stream)?;
    read_bytes(stream, room)
}

/// Reading into buffers of your own. Every [`Stream`] has these methods, but an
/// [IPC pipe](crate::Pipe::new_ipc) refuses them.
pub trait StreamExt: Stream {
    /// [`read_start`](Stream::read_start), with the bytes in `buffer` and free to be changed there.
    ///
    /// The buffer goes with the closure. An empty one is reported as `ENOBUFS`.
    #[doc(alias = "uv_read_start", alias = "uv_alloc_cb")]
    fn read_start_into(
        &self,
        mut buffer: impl AsMut<[u8]> + 'static,
        mut callback: impl FnMut(&Self, Result<Option<&mut [u8]>>) + 'static,
    ) -> Result<()> {
        self.readable_start(move |stream| {
            let buffer = buffer.as_mut();
            let read = match stream.try_read(buffer) {
                _ if !stream.is_open() => return,
                Err(error) if error.code() == ErrorCode::EAGAIN => return,
                Ok(0) if buffer.is_empty() => Err(ErrorCode::ENOBUFS.into()),
                Ok(0) => Ok(None),
                read => read.map(|count| Some(&mut buffer[..count])),
            };
            if matches!(read, Ok(Some(_))) || stream.read_stop().is_ok() {
                callback(stream, read);
            }
        })
    }

    /// Calls `callback` on every turn in which [`try_read`](Self::try_read) may have something to
    /// report, until [`read_stop`](Stream::read_stop). It replaces any other way of reading.
    #[doc(alias = "uv_read_start")]
    fn readable_start(&self, mut callback: impl FnMut(&Self) + 'static) -> Result<()> {
        self.read_start_unbuffered(move |stream, _| callback(stream))
    }

    /// Reads what has arrived into `buffer`, and returns how much that was; 0 is the end of the
    /// stream. Fails with `EAGAIN` if nothing has. The state must be *connected*.
    #[inline]
    fn try_read(&self, buffer: &mut [u8]) -> Result<usize> {
        // SAFETY: a read writes only initialised bytes.
        try_read_uninit(self, unsafe {
            &mut *(&raw mut *buffer as *mut [MaybeUninit<u8>])
        })
    }
}

impl<S: Stream> StreamExt for S {}
