//! The names of Unix sockets, and what their listener does after a panic.

use std::ffi::{c_char, c_int};
use std::path::{Path, PathBuf};

use crate::generated::{Handle, Pipe};
use crate::sys::net::LOCAL_NAME_SIZE as LONGEST;
use crate::sys::text;
use crate::values::{Error, ErrorCode, Result};

/// A name with its length, since an abstract one has NUL bytes in it.
pub(crate) struct Name {
    bytes: [u8; LONGEST + 1],
    len: usize,
}

impl Default for Name {
    fn default() -> Self {
        Self {
            bytes: [0; LONGEST + 1],
            len: LONGEST + 1,
        }
    }
}

impl Name {
    pub(crate) fn new(path: impl AsRef<Path>) -> Result<Self> {
        let given = text::to_bytes(path.as_ref().as_os_str());
        let (code, reason) = match given.len() {
            0 => (ErrorCode::EINVAL, "a socket's name cannot be empty"),
            // A path leaves room for its terminator; an abstract name starts with NUL instead.
            len if len < LONGEST + usize::from(given[0] == 0) => {
                let mut bytes = [0; LONGEST + 1];
                bytes[..len].copy_from_slice(given);
                return Ok(Self { bytes, len });
            }
            _ => (
                ErrorCode::ENAMETOOLONG,
                "a socket's name has at most 107 bytes",
            ),
        };
        Err(Error::new(code, reason))
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.bytes.as_ptr().cast()
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn as_mut_ptr(&mut self) -> *mut c_char {
        self.bytes.as_mut_ptr().cast()
    }

    pub(crate) fn len_ptr(&mut self) -> *mut usize {
        &raw mut self.len
    }

    pub(crate) fn into_path(self) -> PathBuf {
        text::from_bytes(&self.bytes[..self.len]).into()
    }
}

#[inline]
pub(crate) fn connection(listener: &Pipe, status: c_int) -> Option<Result<()>> {
    super::listen::status(listener, status)
}

/// Closes the connection that a callback left waiting, which would pause the listener for good.
pub(crate) fn discard_waiting(listener: &Pipe) {
    listener.accept().iter().for_each(Handle::close);
}
