//! How to open a file.

use std::ffi::c_int;

use crate::sys::open::OpenFlags;
use crate::values::{Error, ErrorCode, Result};

/// How [`open`](super::open) opens a file. The options mean what they do in
/// [`std::fs::OpenOptions`], and the descriptor is always closed on `exec`.
#[derive(Clone, Debug)]
pub struct OpenOptions {
    flags: OpenFlags,
    mode: u32,
}

impl OpenOptions {
    /// Options that are all off. At least one of `read`, `write` and `append` must be set.
    pub fn new() -> Self {
        Self {
            flags: OpenFlags::default(),
            mode: 0o666,
        }
    }

    /// Allows reading.
    pub fn read(&mut self, read: bool) -> &mut Self {
        self.flags.read = read;
        self
    }

    /// Allows writing.
    pub fn write(&mut self, write: bool) -> &mut Self {
        self.flags.write = write;
        self
    }

    /// Allows writing, and sends every write to the end of the file, whatever its offset.
    pub fn append(&mut self, append: bool) -> &mut Self {
        self.flags.append = append;
        self
    }

    /// Empties the file. This needs `write`, without `append`.
    pub fn truncate(&mut self, truncate: bool) -> &mut Self {
        self.flags.truncate = truncate;
        self
    }

    /// Makes the file if it is missing. This needs `write` or `append`.
    pub fn create(&mut self, create: bool) -> &mut Self {
        self.flags.create = create;
        self
    }

    /// Makes the file, and fails with `EEXIST` if the name is taken. This needs `write` or
    /// `append`, and overrides `create` and `truncate`.
    pub fn create_new(&mut self, create_new: bool) -> &mut Self {
        self.flags.create_new = create_new;
        self
    }

    /// Sets the permissions of a new file, less the process's umask. The default is `0o666`.
    pub fn mode(&mut self, mode: u32) -> &mut Self {
        self.mode = mode;
        self
    }

    /// Sets further flags of `open(2)`, such as `O_NOFOLLOW`. An access mode in them is ignored.
    pub fn custom_flags(&mut self, flags: i32) -> &mut Self {
        self.flags.custom = flags;
        self
    }

    pub(crate) fn to_c(&self) -> Result<Opening> {
        let invalid = |cause| Err(Error::new(ErrorCode::EINVAL, cause));
        let writes = self.flags.write || self.flags.append;
        if !self.flags.read && !writes {
            return invalid("the options allow neither reading nor writing");
        }
        if !writes && (self.flags.truncate || self.flags.create || self.flags.create_new) {
            return invalid("creating or truncating a file needs `write` or `append`");
        }
        if self.flags.append && self.flags.truncate && !self.flags.create_new {
            return invalid("`append` and `truncate` contradict each other");
        }
        Ok(Opening {
            flags: self.flags.to_c(),
            mode: super::args::mode(self.mode),
        })
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// Checked options, as `open(2)` takes them.
pub(crate) struct Opening {
    flags: c_int,
    mode: c_int,
}

impl Opening {
    pub(crate) fn flags(&self) -> c_int {
        self.flags
    }

    pub(crate) fn mode(&self) -> c_int {
        self.mode
    }
}
