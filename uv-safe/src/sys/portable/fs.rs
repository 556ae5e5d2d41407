//! Files.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;
use std::ptr::NonNull;

#[cfg(any(target_os = "netbsd", target_os = "openbsd", target_os = "android"))]
use libc::__errno as errno_place;
#[cfg(any(target_os = "linux", target_os = "dragonfly"))]
use libc::__errno_location as errno_place;
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
use libc::__error as errno_place;

use super::unsupported;

/// No call can tell whether a read would wait for the disk.
pub(crate) fn read_cached(_: BorrowedFd<'_>, _: &mut [u8], _: i64) -> io::Result<usize> {
    Err(unsupported())
}

/// Only Linux's client refuses a change of mode there.
pub(in crate::sys) fn is_on_windows_share(_: &File) -> bool {
    false
}

/// No call makes open files share blocks.
pub(crate) fn check_sharing(_: &File, _: &File) -> io::Result<()> {
    Err(unsupported())
}

pub(crate) use self::check_sharing as share_blocks;

/// The next name in a directory, or `None` at its end.
///
/// # Safety
///
/// The stream is open, and no other thread uses it.
pub(in crate::sys) unsafe fn next_name(stream: NonNull<libc::DIR>) -> io::Result<Option<CString>> {
    // SAFETY: errno is this thread's, and the stream is open. Only errno tells an error from the
    // end. An entry lasts until the next read, and may be shorter than its type.
    unsafe {
        *errno_place() = 0;
        let entry = libc::readdir(stream.as_ptr());
        match (entry.is_null(), *errno_place()) {
            (true, 0) => Ok(None),
            (true, errno) => Err(io::Error::from_raw_os_error(errno)),
            (false, _) => Ok(Some(
                CStr::from_ptr((&raw const (*entry).d_name).cast()).into(),
            )),
        }
    }
}
