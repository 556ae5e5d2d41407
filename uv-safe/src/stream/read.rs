//! Reading: into the loop's buffer, or into the user's.

use std::ffi::c_int;

use uv_sys::{uv_alloc_cb, uv_buf_t, uv_handle_t, uv_read_cb, uv_stream_t};

use crate::generated::stream::{CONNECTED, StreamInternal};
use crate::rt::{self, Wrapper};
use crate::{AnyHandle, AnyStream, Error, ErrorCode, Handle, Result, Stream};

/// Gives libuv the loop's read buffer. No user code runs here, where a stop or close would crash.
pub(crate) unsafe extern "C" fn lend_buffer(
    handle: *mut uv_handle_t,
    _suggested: usize,
    buffer: *mut uv_buf_t,
) {
    // SAFETY: libuv passes one of our open handles, and a place for the answer.
    unsafe {
        let handle = rt::borrow::<AnyHandle>((*handle).data);
        buffer.write(handle.event_loop().shared().read_buffer());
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
    // SAFETY: the caller's promise.
    unsafe { super::ipc::collect(stream) };
    match count {
        // SAFETY: libuv has filled this many bytes, and the loop cannot read again meanwhile.
        1.. => Some(Ok(Some(unsafe {
            rt::convert::slice((*buffer).base, count)
        }))),
        0 => None,
        // SAFETY: the caller's promise.
        _ if count == ErrorCode::EOF.as_raw() as isize => unsafe { end(stream, buffer) },
        _ => Some(Err(Error::from_raw(count as i32))),
    }
}

/// How the last read was started, kept in the words that libuv reserves in a handle and never uses.
#[derive(Clone, Copy)]
struct Started {
    alloc: uv_alloc_cb,
    read: uv_read_cb,
    is_buffered: bool,
}

fn started(raw: *mut uv_stream_t) -> *mut Started {
    const { assert!(size_of::<Started>() <= size_of::<[usize; 4]>()) };
    raw.wrapping_byte_add(std::mem::offset_of!(uv_stream_t, u))
        .cast()
}

pub(crate) fn remember_buffered(stream: &impl Stream) -> Result<()> {
    remember(stream, true)
}

pub(crate) fn remember_unbuffered(stream: &impl Stream) -> Result<()> {
    remember(stream, false)
}

/// Notes the callbacks of a read that has just started, since libuv forgets them at a hang-up.
fn remember(stream: &impl Stream, is_buffered: bool) -> Result<()> {
    let raw = stream.obj().open::<uv_stream_t>()?;
    // SAFETY: the stream is open, and the reserved words have room.
    unsafe {
        started(raw).write(Started {
            alloc: (*raw).alloc_cb,
            read: (*raw).read_cb,
            is_buffered,
        });
    }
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
    let (raw, mut waiting): (_, c_int) = (stream.obj().raw::<uv_stream_t>(), 0);
    // SAFETY: the stream is open, and its read was remembered. The request takes that type.
    unsafe {
        if (*buffer).base.is_null() {
            let was = started(raw).read();
            libc::ioctl((*raw).io_watcher.fd, libc::FIONREAD, &raw mut waiting);
            let reads_on = (waiting > 0 || !was.is_buffered)
                && uv_sys::uv_read_start(raw, was.alloc, was.read) == 0;
            if reads_on && was.is_buffered {
                return None;
            }
        }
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
        self.obj().open_in::<()>(&[CONNECTED])?;
        super::ipc::bytes_only(self)?;
        let fd = self.raw_fd()?;
        loop {
            // SAFETY: the descriptor is the open stream's, and the buffer has this much room.
            let count = unsafe { libc::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) };
            match usize::try_from(count).map_err(|_| Error::last_os_error()) {
                Err(error) if error.code() == ErrorCode::EINTR => {}
                outcome => return outcome,
            }
        }
    }
}

impl<S: Stream> StreamExt for S {}
