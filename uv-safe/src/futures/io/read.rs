//! Reading a given amount, or all that there is.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use super::chunk::CHUNK_SIZE;
use super::{AsyncFile, AsyncStream, Inside, Lines, Transport};
use crate::values::convert::utf8;
use crate::values::{Error, ErrorCode, Result};

/// What [`AsyncReadExt`] is built on. Other crates cannot name it.
pub trait Source {
    /// Fills the start of `buffer`. Zero is the end, unless `buffer` is empty.
    fn poll_into(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<Result<usize>>;

    /// Appends some bytes to `buffer`, and takes no room there until they have come. Zero is the end.
    fn poll_onto(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut Vec<u8>,
    ) -> Poll<Result<usize>>;
}

/// std's ways to read, for an [`AsyncStream`], a reference to one, an [`AsyncFile`] and [`Lines`].
///
/// It is not in the prelude, since tokio's trait of this name has the same methods.
pub trait AsyncReadExt: Source + Sized {
    /// Fills all of `buffer`. If the future is dropped, the bytes that it has read are lost.
    ///
    /// # Errors
    ///
    /// `EOF`, of the kind `UnexpectedEof`, if the end comes first.
    fn read_exact(&mut self, buffer: &mut [u8]) -> impl Future<Output = Result<()>> {
        let mut filled = 0;
        poll_fn(move |cx| {
            while filled < buffer.len() {
                match ready!(self.poll_into(Inside, cx, &mut buffer[filled..]))? {
                    0 => Err(Error::new(
                        ErrorCode::EOF,
                        "the end came before the buffer was full",
                    ))?,
                    count => filled += count,
                }
            }
            Poll::Ready(Ok(()))
        })
    }

    /// Appends all that is left to `buffer`, and returns how much that was. After an error or a
    /// drop, `buffer` has what was read so far.
    fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> impl Future<Output = Result<usize>> {
        let start = buffer.len();
        poll_fn(move |cx| {
            while ready!(self.poll_onto(Inside, cx, buffer))? != 0 {}
            Poll::Ready(Ok(buffer.len() - start))
        })
    }

    /// [`read_to_end`](Self::read_to_end) for text. After an error or a drop, `text` is as it was.
    ///
    /// # Errors
    ///
    /// `EILSEQ`, of the kind `InvalidData`, if the bytes are not UTF-8.
    fn read_to_string(&mut self, text: &mut String) -> impl Future<Output = Result<usize>> {
        async {
            let mut bytes = Vec::new();
            let count = self.read_to_end(&mut bytes).await?;
            match text.is_empty() {
                true => *text = utf8(bytes)?,
                false => text.push_str(&utf8(bytes)?),
            }
            Ok(count)
        }
    }

    /// Reads line by line. To go on writing to a stream, call this on a reference to it.
    fn lines(self) -> Lines<Self> {
        Lines::new(self)
    }
}

impl<H: Transport> AsyncReadExt for AsyncStream<H> {}
impl<H: Transport> AsyncReadExt for &AsyncStream<H> {}
impl AsyncReadExt for AsyncFile {}
impl<R: AsyncReadExt> AsyncReadExt for &mut R {}

macro_rules! stream_source {
    ($($stream:ty),*) => {$(
        impl<H: Transport> Source for $stream {
            fn poll_into(&mut self, _: Inside, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
                self.poll_receive(cx, buffer)
            }

            fn poll_onto(&mut self, _: Inside, cx: &mut Context<'_>, buffer: &mut Vec<u8>) -> Poll<Result<usize>> {
                let chunk = ready!(self.poll_chunk(cx))?;
                let bytes = chunk.as_deref().unwrap_or_default();
                buffer.extend_from_slice(bytes);
                Poll::Ready(Ok(bytes.len()))
            }
        }
    )*};
}

stream_source!(AsyncStream<H>, &AsyncStream<H>);

impl Source for AsyncFile {
    fn poll_into(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<Result<usize>> {
        let place = ready!(self.poll_take(cx, buffer.len()))?;
        let bytes = self.taken(place);
        buffer[..bytes.len()].copy_from_slice(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_onto(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut Vec<u8>,
    ) -> Poll<Result<usize>> {
        // The requests grow with the buffer, since each is a trip to the pool.
        let place = ready!(self.poll_take(cx, buffer.len().max(CHUNK_SIZE)))?;
        let bytes = self.taken(place);
        buffer.extend_from_slice(bytes);
        Poll::Ready(Ok(bytes.len()))
    }
}

impl<R: Source> Source for &mut R {
    fn poll_into(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<Result<usize>> {
        R::poll_into(self, Inside, cx, buffer)
    }

    fn poll_onto(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut Vec<u8>,
    ) -> Poll<Result<usize>> {
        R::poll_onto(self, Inside, cx, buffer)
    }
}
