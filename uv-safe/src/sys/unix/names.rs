//! Reading a directory through its descriptor, which libuv cannot do.

use std::ffi::OsString;
use std::io;
use std::os::fd::{AsRawFd, IntoRawFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::ptr::NonNull;

/// The names in a directory, in no order and without `.` and `..`. It ends after an error.
#[derive(Debug)]
pub(crate) struct Names {
    stream: NonNull<libc::DIR>,
    ended: bool,
}

// SAFETY: a directory stream belongs to no thread, and this is its one owner.
unsafe impl Send for Names {}
// SAFETY: nothing reaches the stream through a shared reference.
unsafe impl Sync for Names {}

impl Names {
    pub(crate) fn new(directory: OwnedFd) -> io::Result<Self> {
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
    type Item = io::Result<OsString>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            // SAFETY: the stream is open, and borrowed uniquely.
            let next = unsafe { super::flavor::fs::next_name(self.stream) };
            self.ended = !matches!(next, Ok(Some(_)));
            match next.transpose()? {
                Ok(name) if matches!(name.as_bytes(), b"." | b"..") => {}
                name => return Some(name.map(|name| OsString::from_vec(name.into_bytes()))),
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
