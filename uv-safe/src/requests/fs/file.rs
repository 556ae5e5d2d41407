//! Open files.

#![allow(clippy::useless_conversion, reason = "on Unix a descriptor needs none")]

use std::sync::Arc;

use crate::sys::{self, AsFd, OwnedFd, RawFd, fs::Open};
use crate::values::{Error, ErrorCode, Result};

/// A counted reference to an open file, or to any other descriptor.
///
/// Clones and pending requests share one descriptor, and so one position. The last of them to go
/// closes it, on its own thread; [`close`](super::close) does that on the pool and reports errors.
#[derive(Clone, Debug)]
#[doc(alias = "uv_file")]
pub struct File(Arc<Open>);

impl From<OwnedFd> for File {
    fn from(descriptor: OwnedFd) -> Self {
        Self(Arc::new(Open::from(descriptor)))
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
        let own = Arc::try_unwrap(file.0).map(sys::fs::into_descriptor);
        own.unwrap_or_else(|shared| shared.as_fd().try_clone_to_owned())
            .map_err(|_| NO_DUPLICATE)
    }
}

/// As for [`OwnedFd`].
impl TryFrom<File> for std::fs::File {
    type Error = Error;

    fn try_from(file: File) -> Result<Self> {
        OwnedFd::try_from(file).map(Self::from)
    }
}

sys::lender!(File, |file| &*file.0);

impl File {
    /// # Safety
    ///
    /// libuv has opened `number`, and it has no other owner.
    pub(crate) unsafe fn from_c(number: RawFd) -> Self {
        // SAFETY: the caller's promise.
        Self(Arc::new(unsafe { sys::fs::own(number) }))
    }

    #[inline]
    pub(crate) fn to_c(&self) -> RawFd {
        sys::fs::number(&self.0)
    }
}

const NO_DUPLICATE: Error = Error::new(
    ErrorCode::EMFILE,
    "the file is shared, and no descriptor is free for a duplicate",
);

/// A descriptor that nothing else uses. It is closed here if it never reaches libuv.
pub(crate) struct Closing(Open);

impl Closing {
    pub(crate) fn new(file: File) -> Result<Self> {
        let duplicate = |shared| OwnedFd::try_from(File(shared)).map(Open::from);
        Arc::try_unwrap(file.0).or_else(duplicate).map(Self)
    }

    pub(crate) fn into_raw(self) -> RawFd {
        sys::fs::give_away(self.0)
    }
}
