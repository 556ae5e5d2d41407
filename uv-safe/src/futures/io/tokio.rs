//! tokio's I/O traits, for the crates that are written against them.

use std::io::{self, IoSlice, SeekFrom};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncSeek, AsyncWrite, ReadBuf};

use super::chunk::CHUNK_SIZE;
use super::reader::{self, Reader};
use super::{AsyncFile, AsyncStream, Transport};
use crate::handles::stream::read::try_read_uninit;

impl<H: Transport> AsyncRead for AsyncStream<H> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (handle, size) = (self.get_ref(), buffer.remaining().min(CHUNK_SIZE));
        if size == 0 {
            return Poll::Ready(Ok(()));
        }
        // SAFETY: a read makes no byte uninitialised.
        let room = unsafe { &mut buffer.unfilled_mut()[..size] };
        let read = |reader: &Reader| reader.note(handle, size, try_read_uninit(handle, room));
        let count = ready!(reader::poll_read(handle, &self.shared, cx, read))?;
        // SAFETY: the read has filled this many bytes.
        unsafe { buffer.assume_init(count) };
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl<H: Transport> AsyncWrite for AsyncStream<H> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_send(cx, bytes).map_err(Into::into)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffers: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.poll_send_vectored(cx, buffers).map_err(Into::into)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// Nothing is buffered, so there is nothing to wait for.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_send_end(cx).map_err(Into::into)
    }
}

impl AsyncRead for AsyncFile {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let place = ready!(self.poll_take(cx, buffer.remaining()))?;
        buffer.put_slice(self.taken(place));
        Poll::Ready(Ok(()))
    }
}

/// As with tokio's own files, a write returns once it has started. Flush to learn how it ended.
impl AsyncWrite for AsyncFile {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_send(cx, bytes).map_err(Into::into)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_written(cx).map_err(Into::into)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

impl AsyncSeek for AsyncFile {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        if self.seeking.is_some() && matches!(position, SeekFrom::Current(_)) {
            let reason = "a relative seek must wait until the one before it is complete";
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, reason));
        }
        self.seeking = Some(position);
        Ok(())
    }

    fn poll_complete(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        self.poll_seek(cx, SeekFrom::Current(0)).map_err(Into::into)
    }
}
