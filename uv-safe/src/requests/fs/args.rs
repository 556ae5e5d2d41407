//! Small arguments, kept clear of the values to which C gives another meaning.

use std::ffi::c_int;
use std::fs::Permissions;

use std::path::{Path, PathBuf};
use uv_codegen_runtime::v1 as rt;

use uv_codegen_runtime::Refusal;

use crate::sys;
use crate::values::{Error, ErrorCode, Result};

/// The most bytes that Linux moves in one call. libuv refuses a longer write or transfer.
pub(super) const MAX_TRANSFER: usize = 0x7fff_f000;

rt::bitflags! {
    /// What [`access`](super::access) asks about. The empty set asks whether the path exists.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Access: u32 {
        /// Reading a file, or listing a directory.
        const READ = sys::fs::MAY_READ;
        /// Writing a file, or changing a directory's entries.
        const WRITE = sys::fs::MAY_WRITE;
        /// Running a file, or passing through a directory.
        const EXECUTE = sys::fs::MAY_EXECUTE;
    }
}

impl Access {
    pub(crate) fn to_c(self) -> c_int {
        (self & Self::all()).bits() as c_int
    }
}

/// Any negative offset means the file's position.
pub(crate) fn offset(offset: Option<u64>) -> Result<i64> {
    offset.map_or(Ok(-1), |offset| {
        i64::try_from(offset)
            .map_err(|_| Error::new(ErrorCode::EINVAL, "the offset is above `i64::MAX`"))
    })
}

pub(crate) fn transfer_length(length: usize) -> usize {
    length.min(MAX_TRANSFER)
}

pub(super) fn mode(mode: u32) -> c_int {
    (mode & 0o7777) as c_int
}

pub(crate) fn permissions(permissions: Permissions) -> c_int {
    mode(sys::fs::mode(&permissions))
}

crate::sys::unix_only! {
    /// The highest id means "leave it".
    pub(crate) fn owner(id: Option<u32>) -> Result<u32> {
        match id {
            Some(u32::MAX) => Err(Error::new(
                ErrorCode::EINVAL,
                "`u32::MAX` is not a user or group id",
            )),
            id => Ok(id.unwrap_or(u32::MAX)),
        }
    }
}

/// Refuses a NUL byte as the other requests do.
pub(super) fn checked(path: &Path) -> Result<&Path> {
    match path.as_os_str().as_encoded_bytes().contains(&0) {
        true => Err(Refusal::InteriorNul.into()),
        false => Ok(path),
    }
}

/// A [`checked`] path for a job to keep.
pub(super) fn owned(path: impl AsRef<Path>) -> Result<PathBuf> {
    checked(path.as_ref()).map(Path::to_owned)
}
