//! POSIX has no call that resolves a path beneath a directory, so every path is walked.

use std::ffi::{CStr, c_int};
use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};

use crate::sys::Stamp;

/// The least that a file can be opened for. It takes permission to read, but waits for nothing.
pub(in crate::sys) const PLACE_ONLY: c_int = libc::O_RDONLY | libc::O_NONBLOCK | libc::O_NOCTTY;
/// Offsets always have 64 bits.
pub(in crate::sys) const ANY_SIZE: c_int = 0;

pub(in crate::sys) fn open(_: BorrowedFd<'_>, _: &CStr, _: c_int) -> Option<io::Result<OwnedFd>> {
    None
}

pub(in crate::sys) use self::open as open_cached;

/// No call gets past what a network file system remembers, as an open does.
pub(crate) fn stamp(_: BorrowedFd<'_>, _: &CStr) -> Option<Stamp> {
    None
}
