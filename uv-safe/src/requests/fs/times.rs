//! Setting a file's times, which libuv would round.

use std::ffi::CStr;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use super::File;
use crate::generated::LoopRef;
use crate::requests::work::on_pool;
use crate::sys::times::{self, Stamp};
use crate::sys::{AsFd, BorrowedFd};
use crate::values::context::{on_path, path_of};
use crate::values::convert::c_path;
use crate::values::{Error, ErrorCode, Result};

/// No file system is trusted with a time that is this many seconds from 1970.
const MAX_SECONDS: u64 = 1 << 53;

/// What to make one of a file's times. A [`SystemTime`] converts to this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileTime {
    /// The time at which the request runs.
    #[doc(alias = "UV_FS_UTIME_NOW")]
    Now,
    /// What it is already.
    #[doc(alias = "UV_FS_UTIME_OMIT")]
    Unchanged,
    /// This time, to the nanosecond if the file system keeps those.
    At(SystemTime),
}

impl From<SystemTime> for FileTime {
    fn from(time: SystemTime) -> Self {
        Self::At(time)
    }
}

fn stamp(time: FileTime) -> Result<Stamp> {
    let (sign, distance) = match time {
        FileTime::Now => return Ok(Stamp::now()),
        FileTime::Unchanged => return Ok(Stamp::unchanged()),
        FileTime::At(time) => match time.duration_since(UNIX_EPOCH) {
            Ok(after) => (1, after),
            Err(before) => (-1, before.duration()),
        },
    };
    let stamp = Stamp::at(sign * distance.as_nanos().cast_signed());
    let reason = "the time is too far from 1970";
    (stamp.filter(|_| distance.as_secs() < MAX_SECONDS))
        .ok_or(Error::new(ErrorCode::EINVAL, reason))
}

fn both(accessed: impl Into<FileTime>, modified: impl Into<FileTime>) -> Result<[Stamp; 2]> {
    Ok([stamp(accessed.into())?, stamp(modified.into())?])
}

fn set(path: &CStr, times: [Stamp; 2]) -> Result<()> {
    times::set(path, times).map_err(|error| on_path("set_times", &path_of(path))(error))
}

fn set_of_link(path: &CStr, times: [Stamp; 2]) -> Result<()> {
    let failed = |error| on_path("set_symlink_times", &path_of(path))(error);
    times::set_of_link(path, times).map_err(failed)
}

fn set_of_file(file: BorrowedFd<'_>, times: [Stamp; 2]) -> Result<()> {
    times::set_of_file(file, times).map_err(|error| Error::from(error).during("set_file_times"))
}

/// Sets when `path` was last accessed and modified, following symbolic links.
#[doc(alias = "uv_fs_utime")]
#[track_caller]
pub fn set_times<F>(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
    callback: F,
) -> Result<CancelToken>
where
    F: FnOnce(Result<()>) + 'static,
{
    let (path, times) = (c_path(path)?, both(accessed, modified)?);
    on_pool(event_loop, move || set(&path, times), callback)
}

/// [`set_times()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_fs_utime")]
#[track_caller]
pub fn set_times_async(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Completion<Result<()>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(set_times(event_loop, path, accessed, modified, complete))
}

/// [`set_times()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_utime")]
pub fn set_times_blocking(
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Result<()> {
    let (path, times) = (c_path(path)?, both(accessed, modified)?);
    set(&path, times)
}

/// [`set_times`] of a symbolic link itself.
#[doc(alias = "uv_fs_lutime")]
#[track_caller]
pub fn set_symlink_times<F>(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
    callback: F,
) -> Result<CancelToken>
where
    F: FnOnce(Result<()>) + 'static,
{
    let (path, times) = (c_path(path)?, both(accessed, modified)?);
    on_pool(event_loop, move || set_of_link(&path, times), callback)
}

/// [`set_symlink_times()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_fs_lutime")]
#[track_caller]
pub fn set_symlink_times_async(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Completion<Result<()>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(set_symlink_times(
        event_loop, path, accessed, modified, complete,
    ))
}

/// [`set_symlink_times()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_lutime")]
pub fn set_symlink_times_blocking(
    path: impl AsRef<Path>,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Result<()> {
    let (path, times) = (c_path(path)?, both(accessed, modified)?);
    set_of_link(&path, times)
}

/// [`set_times`] of an open file.
#[doc(alias = "uv_fs_futime")]
#[track_caller]
pub fn set_file_times<F>(
    event_loop: &LoopRef,
    file: &File,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
    callback: F,
) -> Result<CancelToken>
where
    F: FnOnce(Result<()>) + 'static,
{
    let (file, times) = (file.clone(), both(accessed, modified)?);
    on_pool(
        event_loop,
        move || set_of_file(file.as_fd(), times),
        callback,
    )
}

/// [`set_file_times()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_fs_futime")]
#[track_caller]
pub fn set_file_times_async(
    event_loop: &LoopRef,
    file: &File,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Completion<Result<()>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(set_file_times(
        event_loop, file, accessed, modified, complete,
    ))
}

/// [`set_file_times()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_futime")]
pub fn set_file_times_blocking(
    file: &impl AsFd,
    accessed: impl Into<FileTime>,
    modified: impl Into<FileTime>,
) -> Result<()> {
    let times = both(accessed, modified)?;
    set_of_file(file.as_fd(), times)
}
