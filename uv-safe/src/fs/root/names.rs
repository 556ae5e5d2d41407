//! Reading a directory through its descriptor, which libuv cannot do.

use std::ffi::{CStr, OsStr, OsString};
use std::io;
use std::os::fd::{AsRawFd, IntoRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::ptr::NonNull;

use crate::Result;

/// The names in a directory, in no order and without `.` and `..`. It ends after an error.
///
/// From [`Root::names_blocking`](super::Root::names_blocking).
#[derive(Debug)]
pub struct Names {
    stream: NonNull<libc::DIR>,
    ended: bool,
}

// SAFETY: a directory stream belongs to no thread, and this is its one owner.
unsafe impl Send for Names {}
// SAFETY: nothing reaches the stream through a shared reference.
unsafe impl Sync for Names {}

impl Names {
    pub(super) fn new(directory: OwnedFd) -> Result<Self> {
        // SAFETY: the descriptor is open. If the call succeeds, the stream takes it over below.
        let stream = unsafe { libc::fdopendir(directory.as_raw_fd()) };
        let stream = NonNull::new(stream).ok_or_else(io::Error::last_os_error)?;
        let _ = directory.into_raw_fd();
        Ok(Self {
            stream,
            ended: false,
        })
    }
}

impl Iterator for Names {
    type Item = Result<OsString>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            // SAFETY: errno is this thread's, and the stream is open. Only errno tells an error
            // from the end.
            let entry = unsafe {
                *libc::__errno_location() = 0;
                libc::readdir64(self.stream.as_ptr())
            };
            if entry.is_null() {
                self.ended = true;
                let error = io::Error::last_os_error();
                return (error.raw_os_error() != Some(0)).then(|| Err(error.into()));
            }
            // SAFETY: the entry lasts until the next read, and its name ends in a NUL. It may be
            // shorter than its type, so no reference to the whole is made.
            let name = unsafe { CStr::from_ptr((&raw const (*entry).d_name).cast()) };
            if name != c"." && name != c".." {
                return Some(Ok(OsStr::from_bytes(name.to_bytes()).into()));
            }
        }
        None
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        // SAFETY: the stream is open, and is not used again.
        unsafe { libc::closedir(self.stream.as_ptr()) };
    }
}
