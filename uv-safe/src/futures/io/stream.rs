//! A connected stream for async code.

use std::fmt;
use std::future::poll_fn;
use std::io::IoSlice;
use std::rc::Rc;
use std::task::{Context, Poll};

use uv_codegen_runtime::Owned;

use super::reader::{self, HasReader, Reader};
use super::writer::{self, HasWriter, Writer};
use super::{Chunk, Transport};
use crate::handles::StreamExt;
use crate::handles::stream::write::{try_send, try_send_vectored};
use crate::values::Result;

/// What a stream shares with its handle's closures.
#[derive(Default)]
pub(super) struct Shared {
    reader: Reader,
    writer: Writer,
}

impl HasReader for Shared {
    #[inline]
    fn reader(&self) -> &Reader {
        &self.reader
    }

    #[inline]
    fn note_turn(&self) {
        self.writer.note_turn();
    }
}

impl HasWriter for Shared {
    #[inline]
    fn writer(&self) -> &Writer {
        &self.writer
    }
}

/// A connected stream that closes its handle when it is dropped: a
/// [`TcpStream`](crate::net::TcpStream) or a [`PipeStream`](crate::net::PipeStream).
///
/// It buffers nothing. A read that is dropped has taken no bytes, and bytes that were written are
/// with the kernel. Methods take `&self`, so one future can read while another writes.
pub struct AsyncStream<H: Transport> {
    handle: Owned<H>,
    pub(super) shared: Rc<Shared>,
}

/// Takes over a connected handle, such as a pipe to a child process.
impl<H: Transport> From<H> for AsyncStream<H> {
    fn from(handle: H) -> Self {
        Self {
            handle: Owned::new(handle),
            shared: Rc::default(),
        }
    }
}

crate::sys::unix_only! {
    /// Gives the stream to a child, as [`hand_over`](Self::hand_over) does.
    impl<H: Transport> From<AsyncStream<H>> for crate::handles::process::Stdio {
        fn from(stream: AsyncStream<H>) -> Self {
            Self::hand_over(stream.get_ref()).unwrap_or_else(Self::failed)
        }
    }
}

impl<H: Transport> AsyncStream<H> {
    /// The handle, for its options and its queued writes.
    ///
    /// Closing it fails the reads and writes that are waiting. Leave starting and stopping its
    /// reads to this stream, or they may wait for ever.
    pub fn get_ref(&self) -> &H {
        &self.handle
    }

    /// Waits for bytes, and returns them in a buffer lent by the loop. `None` is the end of the
    /// stream. A connection that waits here holds no buffer.
    pub fn read_chunk(&self) -> impl Future<Output = Result<Option<Chunk>>> {
        poll_fn(|cx| self.poll_chunk(cx))
    }

    /// Waits for bytes, and returns how many it put in `buffer`. Zero is the end of the stream,
    /// unless `buffer` is empty.
    pub async fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        poll_fn(|cx| self.poll_receive(cx, buffer)).await
    }

    /// Waits until the kernel takes some of `bytes`, and returns how many.
    pub async fn write(&self, bytes: &[u8]) -> Result<usize> {
        poll_fn(|cx| self.poll_send(cx, bytes)).await
    }

    /// [`write`](Self::write) from several buffers, in one system call.
    pub async fn write_vectored(&self, buffers: &[IoSlice<'_>]) -> Result<usize> {
        poll_fn(|cx| self.poll_send_vectored(cx, buffers)).await
    }

    /// Waits until the kernel has taken all of `bytes`. If it is dropped, a part may have gone.
    pub fn write_all(&self, mut bytes: &[u8]) -> impl Future<Output = Result<()>> {
        poll_fn(move |cx| {
            while !bytes.is_empty() {
                bytes = &bytes[std::task::ready!(self.poll_send(cx, bytes))?..];
            }
            Poll::Ready(Ok(()))
        })
    }

    /// Tells the peer that nothing more will be written. Reading goes on. A second call does nothing.
    pub async fn shutdown(&self) -> Result<()> {
        poll_fn(|cx| self.poll_send_end(cx)).await
    }

    pub(super) fn poll_chunk(&self, cx: &Context<'_>) -> Poll<Result<Option<Chunk>>> {
        let handle = self.get_ref();
        reader::poll_read(handle, &self.shared, cx, |reader| {
            Chunk::fill(handle.event_loop(), |buffer| {
                reader.note(handle, buffer.len(), handle.try_read(buffer))
            })
        })
    }

    pub(super) fn poll_receive(&self, cx: &Context<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        if buffer.is_empty() {
            return Poll::Ready(Ok(0));
        }
        let handle = self.get_ref();
        reader::poll_read(handle, &self.shared, cx, |reader| {
            reader.note(handle, buffer.len(), handle.try_read(buffer))
        })
    }

    pub(super) fn poll_send(&self, cx: &Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        let handle = self.get_ref();
        writer::poll_write(handle, &self.shared, cx, || try_send(handle, bytes))
    }

    pub(super) fn poll_send_vectored(
        &self,
        cx: &Context<'_>,
        buffers: &[IoSlice<'_>],
    ) -> Poll<Result<usize>> {
        if buffers.is_empty() {
            return Poll::Ready(Ok(0));
        }
        let handle = self.get_ref();
        writer::poll_write(handle, &self.shared, cx, || {
            try_send_vectored(handle, buffers)
        })
    }

    pub(super) fn poll_send_end(&self, cx: &Context<'_>) -> Poll<Result<()>> {
        writer::poll_shutdown(self.get_ref(), &self.shared, cx)
    }
}

impl<H: Transport> Drop for AsyncStream<H> {
    fn drop(&mut self) {
        self.shared.reader.waiters.clear();
        self.shared.writer.forget_waiters();
    }
}

impl<H: Transport> fmt::Debug for AsyncStream<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsyncStream")
            .field(&self.handle.record())
            .finish()
    }
}

/// Writes all that `from` gives to `to`, which may be the same stream, and returns how many bytes
/// that was. It reads no faster than `to` takes them, and does not shut `to` down.
pub async fn copy(
    from: &AsyncStream<impl Transport>,
    to: &AsyncStream<impl Transport>,
) -> Result<u64> {
    let mut total = 0;
    loop {
        // Under `while let`, the future would keep room for the whole `Result` during the write.
        let Some(chunk) = from.read_chunk().await? else {
            return Ok(total);
        };
        to.write_all(&chunk).await?;
        total += chunk.len() as u64;
    }
}
