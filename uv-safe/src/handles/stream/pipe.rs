//! The names of Unix sockets, what a pipe owns, and what their listener does after a panic.

use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int};
use std::path::{Path, PathBuf};

use uv_codegen_runtime::v1::{Concrete, Wrapper};

use super::ipc::Inbox;
use crate::generated::{Handle, Pipe, Stream};
use crate::handles::descriptor;
use crate::sys::local::SocketFile;
use crate::sys::net::LOCAL_NAME_SIZE as LONGEST;
use crate::sys::{self, text};
use crate::values::{Error, ErrorCode, Result};

/// What a pipe has beside its descriptor.
#[derive(Debug, Default)]
pub struct Belongings {
    pub(super) inbox: Inbox,
    pub(super) file: RefCell<Option<Box<SocketFile>>>,
    pub(super) destination: Cell<Option<Name>>,
}

/// Gives them up, however long references to the pipe last.
pub(crate) fn closing(pipe: &Pipe) {
    pipe.fields().inbox.clear();
    pipe.fields().file.take();
    super::open::closing(pipe);
}

/// After a connect that has failed already, libuv would refuse the reads and writes that should wait
/// for its callback. Opening the handle on its own socket allows them.
pub(crate) fn connecting(name: Name, pipe: &Pipe) {
    pipe.fields().destination.set(Some(name));
    if sys::IS_UNIX && !pipe.is_writable() {
        // SAFETY: the handle is open, and libuv accepts the descriptor that it has already.
        let _ = unsafe {
            descriptor::of(pipe).map(|socket| {
                uv_sys::uv_pipe_open(pipe.obj().raw(), sys::descriptor::number(&socket))
            })
        };
    }
}

/// A name with its length, since an abstract one has NUL bytes in it.
#[derive(Clone, Copy, Debug)]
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
            _ => (ErrorCode::ENAMETOOLONG, sys::net::LOCAL_NAME_RULE),
        };
        Err(Error::new(code, reason))
    }

    /// Whether it has no file.
    pub(super) fn is_abstract(&self) -> bool {
        self.bytes[0] == 0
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
