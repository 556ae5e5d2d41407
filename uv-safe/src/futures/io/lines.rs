//! Reading line by line.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, mem};

use super::read::Source;
use super::{AsyncReadExt, Inside};
use crate::values::convert::utf8;
use crate::values::{Error, ErrorCode, Result};

/// The lines of a stream or file, from [`AsyncReadExt::lines`].
///
/// It reads ahead, so read a body that follows a line through this too: it has `read_exact` and the
/// rest. It is also a [`Stream`](futures_core::Stream) of what [`next_line`](Self::next_line) gives.
pub struct Lines<R> {
    source: R,
    buffer: Vec<u8>,
    /// Where the bytes start that have not been handed out.
    start: usize,
    /// How many of those are known to hold no line's end.
    searched: usize,
    max_length: usize,
    /// Whether the line that is being read has been reported as too long.
    is_skipping: bool,
}

impl<R: AsyncReadExt> Lines<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            start: 0,
            searched: 0,
            max_length: usize::MAX,
            is_skipping: false,
        }
    }

    /// Refuses lines of more than `bytes`, so that a peer cannot fill the memory with one.
    #[must_use]
    pub fn max_length(mut self, bytes: usize) -> Self {
        self.max_length = bytes;
        self
    }

    /// What is being read.
    pub fn get_ref(&self) -> &R {
        &self.source
    }

    /// Waits for the next line, and returns it without its `\n` or `\r\n`. The last line needs
    /// neither. `None` is the end. Dropping the future loses nothing.
    ///
    /// # Errors
    ///
    /// `EILSEQ` for a line that is not UTF-8, and `EMSGSIZE` for one that is
    /// [too long](Self::max_length). The next call goes on with the line after it.
    pub async fn next_line(&mut self) -> Result<Option<String>> {
        poll_fn(|cx| self.poll_line(cx)).await
    }

    fn poll_line(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<String>>> {
        loop {
            let unread = &self.buffer[self.start..];
            let end = unread[self.searched..].iter().position(|&it| it == b'\n');
            let end = end.map(|at| self.searched + at);
            let line = &unread[..end.unwrap_or(unread.len())];
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            let is_skipped = self.is_skipping;
            if end.is_some() || is_skipped || line.len() > self.max_length {
                let line = (!is_skipped).then(|| self.checked(line));
                self.consume(end.map_or(unread.len(), |at| at + 1));
                self.is_skipping = end.is_none();
                match (line, end) {
                    (Some(line), _) => return Poll::Ready(line.map(Some)),
                    (None, Some(_)) => continue,
                    (None, None) => {}
                }
            }
            self.buffer.drain(..mem::take(&mut self.start));
            self.searched = self.buffer.len();
            if ready!(self.source.poll_onto(Inside, cx, &mut self.buffer))? == 0 {
                let last = (!self.buffer.is_empty()).then(|| self.checked(&self.buffer));
                self.consume(self.buffer.len());
                return Poll::Ready(last.transpose());
            }
        }
    }

    fn checked(&self, line: &[u8]) -> Result<String> {
        match line.len() > self.max_length {
            true => Err(Error::new(ErrorCode::EMSGSIZE, "the line is too long")),
            false => utf8(line.to_vec()),
        }
    }

    /// Marks `count` bytes as handed out. A connection that is idle then holds no buffer.
    fn consume(&mut self, count: usize) {
        (self.start, self.searched) = (self.start + count, 0);
        if self.start == self.buffer.len() {
            (self.buffer, self.start) = (Vec::new(), 0);
        }
    }
}

impl<R: AsyncReadExt> AsyncReadExt for Lines<R> {}

impl<R: AsyncReadExt> Source for Lines<R> {
    fn poll_into(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<Result<usize>> {
        let unread = &self.buffer[self.start..];
        let count = unread.len().min(buffer.len());
        if count == 0 {
            return self.source.poll_into(Inside, cx, buffer);
        }
        buffer[..count].copy_from_slice(&unread[..count]);
        self.consume(count);
        Poll::Ready(Ok(count))
    }

    fn poll_onto(
        &mut self,
        _: Inside,
        cx: &mut Context<'_>,
        buffer: &mut Vec<u8>,
    ) -> Poll<Result<usize>> {
        let count = self.buffer.len() - self.start;
        if count == 0 {
            return self.source.poll_onto(Inside, cx, buffer);
        }
        buffer.extend_from_slice(&self.buffer[self.start..]);
        self.consume(count);
        Poll::Ready(Ok(count))
    }
}

impl<R: AsyncReadExt + Unpin> futures_core::Stream for Lines<R> {
    type Item = Result<String>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_line(cx).map(Result::transpose)
    }
}

impl<R: fmt::Debug> fmt::Debug for Lines<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lines").field(&self.source).finish()
    }
}
