//! Moves a response to a socket without waiting for either the socket or the disk.

use std::fs::File;

use uv_safe::prelude::*;
use uv_safe::{Error, ErrorCode, Result, Tcp, fs};

use crate::response::Response;

/// Up to here, copying a file into the same write as its head is cheaper than `sendfile`.
pub(crate) const SMALL_FILE: u64 = 32 * 1024;
/// How much of a file is fetched from the disk at a time, and sent before others get their turn.
/// It is as much as Linux lets a socket hold by default, so one call can fill that.
const WINDOW: u64 = 4 * 1024 * 1024;
/// What is queued behind a `sendfile` call, only to learn when the socket takes more.
const NUDGE: u64 = 1024;

/// What a response waits for.
pub(crate) enum Wait {
    Nothing,
    /// Its `bytes` must be queued for writing.
    Socket,
    /// [`Response::read_from_disk`] must run on the pool.
    Disk,
}

impl Response {
    /// Sends what can be sent at once. Each write takes one from `allowance`.
    pub(crate) fn advance(&mut self, tcp: &Tcp, allowance: &mut u32) -> Result<Wait> {
        loop {
            if (1..=SMALL_FILE).contains(&self.left()) && !self.read_from_memory(SMALL_FILE)? {
                return Ok(Wait::Disk);
            }
            let file_follows = self.left() > 0
                && (self.span.start < self.in_memory_until || self.find_window_in_memory());
            if !self.bytes.is_empty() && *allowance > 0 {
                *allowance -= 1;
                let written = zero_if_blocked(match file_follows {
                    true => tcp.try_write_more(&self.bytes),
                    false => tcp.try_write(&self.bytes),
                })?;
                self.bytes.drain(..written);
            }
            if !self.bytes.is_empty() {
                return Ok(Wait::Socket);
            }
            if self.left() > 0 {
                if !file_follows {
                    return Ok(Wait::Disk);
                }
                let length = (self.in_memory_until - self.span.start) as usize;
                let sent = tcp.try_send_file(self.file(), self.span.start, length);
                self.span.start += zero_if_blocked(sent)? as u64;
            }
            if self.left() > 0 {
                let in_memory = self.read_from_memory(NUDGE)?;
                return Ok(if in_memory { Wait::Socket } else { Wait::Disk });
            }
            let Some(part) = self.more.pop_front() else {
                return Ok(Wait::Nothing);
            };
            (self.bytes, self.span) = part;
            self.in_memory_until = 0;
        }
    }

    /// Takes a small rest into `bytes`. Of a large one, it has the kernel fetch the next window.
    pub(crate) fn read_from_disk(&mut self) -> Result<()> {
        if self.left() <= SMALL_FILE {
            return self.append(SMALL_FILE, read_at);
        }
        self.in_memory_until = self.window_end();
        let mut discarded = vec![0; 64 * 1024];
        for offset in (self.span.start..self.in_memory_until).step_by(discarded.len()) {
            read_at(self.file(), &mut discarded, offset)?;
        }
        Ok(())
    }

    /// `sendfile` cannot be told not to wait for the disk, so the two ends of a window are tried.
    fn find_window_in_memory(&mut self) -> bool {
        let end = self.window_end();
        let found = [self.span.start, end - 1].into_iter().all(|offset| {
            let probe = fs::try_read_at(self.file(), &mut [0], offset);
            !probe.is_err_and(|error| error.code() == ErrorCode::EAGAIN)
        });
        if found {
            self.in_memory_until = end;
        }
        found
    }

    /// False if that takes the disk.
    fn read_from_memory(&mut self, limit: u64) -> Result<bool> {
        match self.append(limit, read_if_in_memory) {
            Err(error) if error.code() == ErrorCode::EAGAIN => Ok(false),
            result => result.map(|()| true),
        }
    }

    /// Moves up to `limit` bytes from the front of the span to the end of `bytes`.
    fn append(
        &mut self,
        limit: u64,
        read: impl FnOnce(&File, &mut [u8], u64) -> Result<usize>,
    ) -> Result<()> {
        let (start, room) = (self.bytes.len(), self.left().min(limit) as usize);
        self.bytes.reserve_exact(room);
        self.bytes.resize(start + room, 0);
        let document = self.document.as_ref().expect("a span has its file");
        let count = read(&document.file, &mut self.bytes[start..], self.span.start);
        self.bytes.truncate(start + count.as_ref().unwrap_or(&0));
        match count? {
            // Only closing the connection can tell the client.
            0 => return Err(Error::new(ErrorCode::EIO, "the file has shrunk")),
            count => self.span.start += count as u64,
        }
        Ok(())
    }

    fn left(&self) -> u64 {
        self.span.end - self.span.start
    }

    fn window_end(&self) -> u64 {
        self.span.start + self.left().min(WINDOW)
    }

    fn file(&self) -> &File {
        &self.document.as_ref().expect("a span has its file").file
    }
}

/// `EAGAIN` if that takes the disk. A file system that cannot tell is read all the same.
pub(crate) fn read_if_in_memory(file: &File, room: &mut [u8], offset: u64) -> Result<usize> {
    match fs::try_read_at(file, room, offset) {
        Err(error) if error.code() != ErrorCode::EAGAIN => read_at(file, room, offset),
        result => result,
    }
}

pub(crate) fn read_at(file: &File, room: &mut [u8], offset: u64) -> Result<usize> {
    fs::read_blocking(file, room, Some(offset))
}

pub(crate) fn zero_if_blocked(result: Result<usize>) -> Result<usize> {
    match result {
        Err(error) if error.code() == ErrorCode::EAGAIN => Ok(0),
        result => result,
    }
}
