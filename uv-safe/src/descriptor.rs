//! Descriptors that handles may own.

use std::ffi::c_int;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};

use crate::rt::Sink;
use crate::{DescriptorKind, Error, ErrorCode, PollEvents, Result, descriptor_kind};

pub(crate) fn number(fd: &impl AsFd) -> RawFd {
    fd.as_fd().as_raw_fd()
}

/// A private duplicate. std numbers it above the standard streams, which libuv will not close.
pub(crate) fn duplicate(fd: impl AsFd) -> Result<OwnedFd> {
    Ok(fd.as_fd().try_clone_to_owned()?)
}

/// A [`duplicate`] of the right kind. libuv opens anything, and aborts when it cannot poll it.
pub(crate) fn duplicate_of_kind(
    fd: impl AsFd,
    kind: DescriptorKind,
    otherwise: &'static str,
) -> Result<OwnedFd> {
    let fd = duplicate(fd)?;
    if descriptor_kind(&fd) == kind {
        Ok(fd)
    } else {
        Err(Error::new(ErrorCode::EINVAL, otherwise))
    }
}

/// The place for two descriptors that C makes.
pub(crate) struct Pair([c_int; 2]);

impl Default for Pair {
    fn default() -> Self {
        Self([-1; 2])
    }
}

impl Pair {
    pub(crate) fn as_mut_ptr(&mut self) -> *mut c_int {
        self.0.as_mut_ptr()
    }

    pub(crate) fn into_ends(self) -> (OwnedFd, OwnedFd) {
        // SAFETY: only C writes the numbers, and gives them away. `OwnedFd` refuses the initial -1.
        self.0.map(|fd| unsafe { OwnedFd::from_raw_fd(fd) }).into()
    }
}

/// Feeds a `Poll`'s stream, which ends after an error because that has stopped the handle.
pub(crate) fn queue_readiness(sink: &Sink<Result<PollEvents>>, events: Result<PollEvents>) {
    let has_stopped = events.is_err();
    sink.send(events);
    if has_stopped {
        sink.end();
    }
}
