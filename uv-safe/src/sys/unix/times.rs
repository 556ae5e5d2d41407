//! Setting when a file was accessed and modified.

use std::ffi::{CStr, c_int, c_long};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::{io, mem};

use super::errno::retried;

/// One of a file's times, as the system takes it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Stamp(libc::timespec);

impl Stamp {
    pub(crate) fn now() -> Self {
        Self::of(libc::UTIME_NOW)
    }

    pub(crate) fn unchanged() -> Self {
        Self::of(libc::UTIME_OMIT)
    }

    /// This many nanoseconds after 1970, if the system can count so far.
    pub(crate) fn at(nanos: i128) -> Option<Self> {
        const SECOND: i128 = 1_000_000_000;
        let mut stamp = Self::of(nanos.rem_euclid(SECOND) as c_long);
        stamp.0.tv_sec = nanos.div_euclid(SECOND).try_into().ok()?;
        Some(stamp)
    }

    fn of(nanos: c_long) -> Self {
        // SAFETY: the struct holds only integers.
        let mut time: libc::timespec = unsafe { mem::zeroed() };
        time.tv_nsec = nanos as _;
        Self(time)
    }
}

pub(crate) fn set(path: &CStr, times: [Stamp; 2]) -> io::Result<()> {
    set_at(path, times, 0)
}

pub(crate) fn set_of_link(path: &CStr, times: [Stamp; 2]) -> io::Result<()> {
    set_at(path, times, libc::AT_SYMLINK_NOFOLLOW)
}

pub(crate) fn set_of_file(file: BorrowedFd<'_>, times: [Stamp; 2]) -> io::Result<()> {
    // SAFETY: there are two times.
    retried(|| unsafe { libc::futimens(file.as_raw_fd(), times.as_ptr().cast()) }).map(drop)
}

fn set_at(path: &CStr, times: [Stamp; 2], flags: c_int) -> io::Result<()> {
    let (path, times) = (path.as_ptr(), times.as_ptr().cast());
    // SAFETY: the path ends in a NUL, and there are two times.
    retried(|| unsafe { libc::utimensat(libc::AT_FDCWD, path, times, flags) }).map(drop)
}
