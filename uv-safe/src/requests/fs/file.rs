//! Open files.

use std::sync::Arc;

use crate::sys::{self, AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use crate::values::{Error, ErrorCode, Result};

/// A counted reference to an open file, or to any other descriptor.
///
/// Clones and pending requests share one descriptor, and so one position. The last of them to go
/// closes it, on its own thread; [`close`](super::close) does that on the pool and reports errors.
#[derive(Clone, Debug)]
#[doc(alias = "uv_file")]
pub struct File(Arc<OwnedFd>);

impl From<OwnedFd> for File {
    fn from(descriptor: OwnedFd) -> Self {
        Self(Arc::new(descriptor))
    }
}

impl From<std::fs::File> for File {
    fn from(file: std::fs::File) -> Self {
        OwnedFd::from(file).into()
    }
}

/// Gives up the descriptor, or a duplicate if it is shared. Only duplicating can fail.
impl TryFrom<File> for OwnedFd {
    type Error = Error;

    fn try_from(file: File) -> Result<Self> {
        Arc::try_unwrap(file.0)
            .or_else(|shared| shared.try_clone())
            .map_err(|_| {
                Error::new(
                    ErrorCode::EMFILE,
                    "the file is shared, and no descriptor is free for a duplicate",
                )
            })
    }
}

/// As for [`OwnedFd`].
impl TryFrom<File> for std::fs::File {
    type Error = Error;

    fn try_from(file: File) -> Result<Self> {
        OwnedFd::try_from(file).map(Self::from)
    }
}

impl AsFd for File {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl AsRawFd for File {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_raw_fd()
    }
}

/// A descriptor that nothing else uses. It is closed here if it never reaches libuv.
pub(crate) struct Closing(OwnedFd);

impl Closing {
    pub(crate) fn new(file: File) -> Result<Self> {
        file.try_into().map(Self)
    }

    pub(crate) fn into_raw(self) -> RawFd {
        sys::descriptor::give_away(self.0)
    }
}
