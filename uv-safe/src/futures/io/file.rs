//! A file for async code.

use std::future::poll_fn;
use std::io::SeekFrom;
use std::ops::Range;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, mem};

use uv_codegen_runtime::{Completion, v1 as rt};

use super::Inside;
use super::read::Source;
use crate::generated::LoopRef;
use crate::generated::fs::write_promised;
use crate::requests::fs::{self, File, OpenOptions};
use crate::sys::{self, AsFd};
use crate::values::{Error, ErrorCode, Result};

/// The most that one request moves, and so the largest that a file's buffer gets.
const MAX_REQUEST: usize = 1024 * 1024;

type Transfer = Completion<(Result<usize>, Vec<u8>)>;

enum Request {
    None,
    Read(Transfer),
    Write(Transfer),
}

/// An open file that is read and written at its position, on the thread pool, and closed when it
/// is dropped.
///
/// It makes one request at a time, through a buffer of its own. The bytes of a read that was
/// dropped wait there for the next read. A write that has been accepted is carried out even if the
/// file is dropped or its loop closed.
pub struct AsyncFile {
    lp: LoopRef,
    file: File,
    request: Request,
    /// Lent to the request while there is one.
    buffer: Vec<u8>,
    /// The part of `buffer` that was read from the file but not yet asked for.
    unread: Range<usize>,
    /// A seek that has been started, and comes before whatever is asked next.
    pub(super) seeking: Option<SeekFrom>,
}

impl AsyncFile {
    /// Takes over an open file. Any clones of it share its position and keep it open.
    pub fn new(lp: &LoopRef, file: impl Into<File>) -> Self {
        Self {
            lp: lp.clone(),
            file: file.into(),
            request: Request::None,
            buffer: Vec::new(),
            unread: 0..0,
            seeking: None,
        }
    }

    /// Opens the file at `path` for reading.
    pub async fn open(lp: &LoopRef, path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(lp, path, OpenOptions::new().read(true)).await
    }

    /// Opens the file at `path` for writing, emptying it or creating it.
    pub async fn create(lp: &LoopRef, path: impl AsRef<Path>) -> Result<Self> {
        let mut options = OpenOptions::new();
        Self::open_with(lp, path, options.write(true).create(true).truncate(true)).await
    }

    /// Opens the file at `path` as `options` say.
    pub async fn open_with(
        lp: &LoopRef,
        path: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<Self> {
        Ok(Self::new(lp, fs::open_async(lp, path, options).await?))
    }

    /// The file, for the other functions of [`fs`].
    pub fn get_ref(&self) -> &File {
        &self.file
    }

    /// Returns how many bytes it put in `buffer`. Zero is the end of the file, unless `buffer` is
    /// empty.
    pub async fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        poll_fn(|cx| self.poll_into(Inside, cx, buffer)).await
    }

    /// Waits until the kernel has all of `bytes`. If it is dropped, a part may still be written.
    pub async fn write_all(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[poll_fn(|cx| self.poll_send(cx, bytes)).await?..];
        }
        poll_fn(|cx| self.poll_written(cx)).await
    }

    /// Moves the position, and returns the new one.
    pub async fn seek(&mut self, position: SeekFrom) -> Result<u64> {
        poll_fn(|cx| self.poll_seek(cx, position)).await
    }

    /// Waits for any write in progress, and then until the contents and metadata are in storage.
    pub async fn sync_all(&mut self) -> Result<()> {
        poll_fn(|cx| self.poll_written(cx)).await?;
        fs::sync_all_async(&self.lp, &self.file).await
    }

    /// [`sync_all`](Self::sync_all) without the metadata that reading does not need.
    pub async fn sync_data(&mut self) -> Result<()> {
        poll_fn(|cx| self.poll_written(cx)).await?;
        fs::sync_data_async(&self.lp, &self.file).await
    }

    /// Closes the file on the pool, after any write in progress, and reports errors, which
    /// dropping it does not.
    pub async fn close(mut self) -> Result<()> {
        poll_fn(|cx| self.poll_written(cx)).await?;
        fs::close_async(&self.lp, self.file).await
    }

    /// Waits until there is no request. True if a read has just found the end of the file.
    fn poll_idle(&mut self, cx: &mut Context<'_>) -> Poll<Result<bool>> {
        loop {
            let (Request::Read(transfer) | Request::Write(transfer)) = &mut self.request else {
                return Poll::Ready(Ok(false));
            };
            let count;
            (count, self.buffer) = ready!(Pin::new(transfer).poll(cx));
            let request = mem::replace(&mut self.request, Request::None);
            match (request, count?) {
                (Request::Read(_), count) => {
                    self.unread = 0..count;
                    return Poll::Ready(Ok(count == 0));
                }
                (_, 0) => Err(Error::new(ErrorCode::EIO, "the file took no bytes"))?,
                (_, count) if count < self.buffer.len() => {
                    let rest = self.buffer.split_off(count);
                    self.start_write(rest);
                }
                _ => {}
            }
        }
    }

    fn start_write(&mut self, bytes: Vec<u8>) {
        let (future, completer) = rt::completion();
        let complete = move |count, bytes| completer.complete((count, bytes));
        let outcome = write_promised(&self.lp, &self.file, bytes, complete);
        let outcome = outcome.map(|()| None).map_err(rt::hand_back);
        self.request = Request::Write(rt::submitted(future, outcome));
    }

    /// Takes up to `limit` unread bytes, reading them if there are none. See [`Self::taken`].
    pub(super) fn poll_take(
        &mut self,
        cx: &mut Context<'_>,
        limit: usize,
    ) -> Poll<Result<Range<usize>>> {
        ready!(self.poll_started_seek(cx))?;
        while limit != 0 && !ready!(self.poll_idle(cx))? && self.unread.is_empty() {
            let mut buffer = mem::take(&mut self.buffer);
            buffer.resize(limit.min(MAX_REQUEST), 0);
            self.request = Request::Read(fs::read_async(&self.lp, &self.file, buffer, None));
        }
        let start = self.unread.start;
        self.unread.start += limit.min(self.unread.len());
        Poll::Ready(Ok(start..self.unread.start))
    }

    /// The bytes that [`Self::poll_take`] has just returned the place of.
    pub(super) fn taken(&self, place: Range<usize>) -> &[u8] {
        self.buffer.get(place).unwrap_or_default()
    }

    /// Starts to write a copy of some of `bytes`. A later call reports how that went.
    pub(super) fn poll_send(&mut self, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        ready!(self.poll_started_seek(cx))?;
        ready!(self.poll_idle(cx))?;
        if !self.unread.is_empty() {
            ready!(self.poll_seek(cx, SeekFrom::Current(0)))?;
        }
        let bytes = &bytes[..bytes.len().min(MAX_REQUEST)];
        if !bytes.is_empty() {
            let mut buffer = mem::take(&mut self.buffer);
            bytes.clone_into(&mut buffer);
            self.start_write(buffer);
        }
        Poll::Ready(Ok(bytes.len()))
    }

    /// Waits for the write in progress, if there is one.
    pub(super) fn poll_written(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        match self.request {
            Request::Write(_) => self.poll_idle(cx).map_ok(drop),
            _ => Poll::Ready(Ok(())),
        }
    }

    pub(super) fn poll_seek(&mut self, cx: &mut Context<'_>, to: SeekFrom) -> Poll<Result<u64>> {
        ready!(self.poll_started_seek(cx))?;
        ready!(self.poll_idle(cx))?;
        Poll::Ready(self.move_to(to))
    }

    fn poll_started_seek(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        if let Some(to) = self.seeking {
            let idle = ready!(self.poll_idle(cx));
            self.seeking = None;
            idle.and_then(|_| self.move_to(to))?;
        }
        Poll::Ready(Ok(()))
    }

    /// Seeks while there is no request.
    fn move_to(&mut self, to: SeekFrom) -> Result<u64> {
        // The kernel's position is ahead of the caller's by the bytes that are unread.
        let to = match to {
            SeekFrom::Start(offset) => i64::try_from(offset).is_ok().then_some(to),
            SeekFrom::End(_) => Some(to),
            SeekFrom::Current(offset) => {
                (offset.checked_sub(self.unread.len() as i64)).map(SeekFrom::Current)
            }
        };
        let out_of_range = Error::new(ErrorCode::EINVAL, "the position is out of range");
        let position = sys::fs::seek(self.file.as_fd(), to.ok_or(out_of_range)?)?;
        self.unread = 0..0;
        Ok(position)
    }
}

impl fmt::Debug for AsyncFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsyncFile").field(&self.file).finish()
    }
}
