//! Descriptors of any kind.

use std::ffi::{CStr, OsStr};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::sys::descriptor::{Condition, close_on_exec};
use crate::sys::errno::retried;

/// Only a build on another libuv asks for one, and those are for Linux alone.
pub(crate) fn notifier(_: BorrowedFd<'_>, _: Condition) -> io::Result<OwnedFd> {
    Err(super::unsupported())
}

/// Makes `fd` a close-on-exec copy of `to`, under the number that it has.
pub(in crate::sys) fn redirect(fd: &mut OwnedFd, to: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: the number is ours alone, and stays open.
    retried(|| unsafe { libc::dup2(to.as_raw_fd(), fd.as_raw_fd()) })?;
    close_on_exec(fd)
}

/// Only a terminal has a path that opens it anew, rather than duplicating it.
pub(in crate::sys) fn path_to(fd: BorrowedFd<'_>) -> Option<PathBuf> {
    let mut name = [0_u8; 256];
    // SAFETY: the buffer has this much room.
    let status = unsafe { libc::ttyname_r(fd.as_raw_fd(), name.as_mut_ptr().cast(), name.len()) };
    let name = CStr::from_bytes_until_nul(&name).ok();
    Some(OsStr::from_bytes(name.filter(|_| status == 0)?.to_bytes()).into())
}
