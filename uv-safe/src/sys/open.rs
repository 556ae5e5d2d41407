//! The flags that open a file.

use std::ffi::c_int;

use super::fs::{ALWAYS, NOT_CUSTOM};

/// How to open a file. The fields mean what they do in [`std::fs::OpenOptions`].
#[derive(Clone, Debug, Default)]
pub(crate) struct OpenFlags {
    pub(crate) read: bool,
    pub(crate) write: bool,
    pub(crate) append: bool,
    pub(crate) truncate: bool,
    pub(crate) create: bool,
    pub(crate) create_new: bool,
    pub(crate) custom: i32,
}

impl OpenFlags {
    /// As libuv's open takes them.
    pub(crate) fn to_c(&self) -> c_int {
        let access = match (self.read, self.write || self.append) {
            (true, true) => libc::O_RDWR,
            (false, true) => libc::O_WRONLY,
            (_, false) => libc::O_RDONLY,
        };
        let when = |wanted: bool, flag: c_int| if wanted { flag } else { 0 };
        access
            | ALWAYS
            | when(self.append, libc::O_APPEND)
            | when(self.truncate, libc::O_TRUNC)
            | when(self.create, libc::O_CREAT)
            | when(self.create_new, libc::O_CREAT | libc::O_EXCL)
            | (self.custom & !NOT_CUSTOM)
    }
}
