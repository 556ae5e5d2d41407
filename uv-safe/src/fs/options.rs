//! How to open a file.

use std::ffi::c_int;

use crate::{Error, ErrorCode, Result};

/// How [`open`](super::open) opens a file. The options mean what they do in
/// [`std::fs::OpenOptions`], and the descriptor is always closed on `exec`.
#[derive(Clone, Debug)]
pub struct OpenOptions {
    read: bool,
    write: bool,
    append: bool,
    truncate: bool,
    create: bool,
    create_new: bool,
    mode: u32,
    custom_flags: i32,
}

impl OpenOptions {
    /// Options that are all off. At least one of `read`, `write` and `append` must be set.
    pub fn new() -> Self {
        Self {
            read: false,
            write: false,
            append: false,
            truncate: false,
            create: false,
            create_new: false,
            mode: 0o666,
            custom_flags: 0,
        }
    }

    /// Allows reading.
    pub fn read(&mut self, read: bool) -> &mut Self {
        self.read = read;
        self
    }

    /// Allows writing.
    pub fn write(&mut self, write: bool) -> &mut Self {
        self.write = write;
        self
    }

    /// Allows writing, and sends every write to the end of the file, whatever its offset.
    pub fn append(&mut self, append: bool) -> &mut Self {
        self.append = append;
        self
    }

    /// Empties the file. This needs `write`, without `append`.
    pub fn truncate(&mut self, truncate: bool) -> &mut Self {
        self.truncate = truncate;
        self
    }

    /// Makes the file if it is missing. This needs `write` or `append`.
    pub fn create(&mut self, create: bool) -> &mut Self {
        self.create = create;
        self
    }

    /// Makes the file, and fails with `EEXIST` if the name is taken. This needs `write` or
    /// `append`, and overrides `create` and `truncate`.
    pub fn create_new(&mut self, create_new: bool) -> &mut Self {
        self.create_new = create_new;
        self
    }

    /// Sets the permissions of a new file, less the process's umask. The default is `0o666`.
    pub fn mode(&mut self, mode: u32) -> &mut Self {
        self.mode = mode;
        self
    }

    /// Sets further flags of `open(2)`, such as `O_NOFOLLOW`. An access mode in them is ignored.
    pub fn custom_flags(&mut self, flags: i32) -> &mut Self {
        self.custom_flags = flags;
        self
    }

    pub(crate) fn to_c(&self) -> Result<Opening> {
        let invalid = |cause| Err(Error::new(ErrorCode::EINVAL, cause));
        let writes = self.write || self.append;
        let access = match (self.read, writes) {
            (true, true) => libc::O_RDWR,
            (true, false) => libc::O_RDONLY,
            (false, true) => libc::O_WRONLY,
            (false, false) => return invalid("the options allow neither reading nor writing"),
        };
        if !writes && (self.truncate || self.create || self.create_new) {
            return invalid("creating or truncating a file needs `write` or `append`");
        }
        if self.append && self.truncate && !self.create_new {
            return invalid("`append` and `truncate` contradict each other");
        }
        let when = |wanted: bool, flag: c_int| if wanted { flag } else { 0 };
        Ok(Opening {
            flags: access
                | libc::O_CLOEXEC
                | when(self.append, libc::O_APPEND)
                | when(self.truncate, libc::O_TRUNC)
                | when(self.create, libc::O_CREAT)
                | when(self.create_new, libc::O_CREAT | libc::O_EXCL)
                | (self.custom_flags & !libc::O_ACCMODE),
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
