//! Copying between descriptors.
//!
//! libuv ignores the offset in a source that cannot seek, and calls it `EIO` when the reader of a
//! full target leaves.

use std::io::{ErrorKind, SeekFrom};

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use super::File;
use crate::generated::LoopRef;
use crate::generated::fs::{transfer, transfer_blocking};
use crate::sys::{self, AsFd, BorrowedFd};
use crate::values::{Error, ErrorCode, Result};

/// Copies up to `length` bytes, from `offset` in `from`, to the position of `to`.
///
/// The result is the number of bytes, which may be fewer. If `to` is a full socket this can wait
/// without limit, even if the socket is non-blocking. A `to` that was opened for appending is `EBADF`.
/// In a `from` that cannot seek, such as a pipe, any offset but 0 is `ESPIPE`.
#[doc(alias = "uv_fs_sendfile")]
#[track_caller]
pub fn send_file<F>(
    event_loop: &LoopRef,
    to: &File,
    from: &File,
    offset: u64,
    length: usize,
    callback: F,
) -> Result<CancelToken>
where
    F: FnOnce(Result<usize>) + 'static,
{
    can_reach(from.as_fd(), offset)?;
    let target = to.clone();
    transfer(event_loop, to, from, offset, length, move |sent| {
        let sent = sent.map_err(|error| blame(target.as_fd(), error));
        drop(target);
        callback(sent);
    })
}

/// [`send_file()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_fs_sendfile")]
#[track_caller]
pub fn send_file_async(
    event_loop: &LoopRef,
    to: &File,
    from: &File,
    offset: u64,
    length: usize,
) -> Completion<Result<usize>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(send_file(event_loop, to, from, offset, length, complete))
}

/// [`send_file()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_sendfile")]
pub fn send_file_blocking(
    to: &impl AsFd,
    from: &impl AsFd,
    offset: u64,
    length: usize,
) -> Result<usize> {
    let (to, from) = (to.as_fd(), from.as_fd());
    can_reach(from, offset)?;
    transfer_blocking(&to, &from, offset, length).map_err(|error| blame(to, error))
}

fn can_reach(source: BorrowedFd<'_>, offset: u64) -> Result<()> {
    let position = || sys::fs::seek(source, SeekFrom::Current(0));
    if offset != 0 && position().is_err_and(|error| error.kind() == ErrorKind::NotSeekable) {
        let reason = "the source cannot seek, so its offset must be 0";
        return Err(Error::new(ErrorCode::ESPIPE, reason));
    }
    Ok(())
}

fn blame(target: BorrowedFd<'_>, error: Error) -> Error {
    match error.code() == ErrorCode::EIO && sys::descriptor::has_no_reader(target) {
        true => error.recoded(ErrorCode::EPIPE),
        false => error,
    }
}
