//! Descriptors that handles may own.

use std::ffi::c_int;

use uv_codegen_runtime::v1::Sink;

use crate::generated::descriptor::descriptor_kind;
use crate::generated::{DescriptorKind, Handle, Poll, PollEvents, check};
use crate::sys::{
    self, AsFd, AsSocket, BorrowedFd, RawDescriptor, RawFd, descriptor::Duplicate, sharing,
};
use crate::values::descriptor::duplicate;
use crate::values::{Error, ErrorCode, Result};

/// A [`duplicate`] of the right kind. libuv opens anything, and aborts when it cannot poll it.
pub(crate) fn duplicate_of_kind(
    fd: impl AsFd,
    kind: DescriptorKind,
    otherwise: &'static str,
) -> Result<Duplicate> {
    let fd = duplicate(fd)?;
    if descriptor_kind(&fd) == kind {
        Ok(fd)
    } else {
        Err(Error::new(ErrorCode::EINVAL, otherwise))
    }
}

/// Whether libuv has a descriptor for an open handle.
pub(crate) fn exists(handle: &impl Handle) -> bool {
    // SAFETY: the descriptor is not used.
    unsafe { of(handle) }.is_ok()
}

/// The descriptor that libuv has for a handle. Unlike `raw_fd`, it works in a hook before a close.
///
/// # Safety
///
/// libuv is not asked to close the handle while the result is in use, so no user code may run.
#[inline]
pub(crate) unsafe fn of(handle: &impl Handle) -> Result<BorrowedFd<'_>> {
    let mut number = -1_isize as RawDescriptor;
    // SAFETY: the cell owns the struct, which this only reads.
    check(unsafe { uv_sys::uv_fileno(handle.obj().raw(), &raw mut number) })?;
    // SAFETY: the caller's promise.
    Ok(unsafe { sys::descriptor::borrow(number) })
}

/// Comes before a close, and gives the descriptor its blocking mode back if that is due.
pub(crate) fn restore_mode(handle: &impl Handle) {
    // SAFETY: the descriptor is used for this one call.
    if let Ok(fd) = unsafe { of(handle) } {
        sharing::release(fd);
    }
}

/// A `Poll`'s duplicate. It shares its mode, since the user reads and writes through the original.
pub(crate) struct Polled(Duplicate);

impl Polled {
    pub(crate) fn new(fd: impl AsSocket) -> Result<Self> {
        let fd = duplicate(sys::net::lend(&fd))?;
        sharing::hold(fd.as_fd(), sharing::is_blocking(fd.as_fd()));
        Ok(Self(fd))
    }

    pub(crate) fn number(&self) -> RawFd {
        sys::descriptor::number(&self.0)
    }
}

/// For one that no handle came of.
impl Drop for Polled {
    fn drop(&mut self) {
        sharing::release(self.0.as_fd());
    }
}

/// At a hang-up libuv reports all that was asked for, urgent data included.
#[inline]
pub(crate) fn readiness(poll: &Poll, events: c_int) -> PollEvents {
    let events = PollEvents::from_c(events as _);
    // SAFETY: the descriptor is used for this one call.
    let is_made_up = || unsafe { of(poll) }.is_ok_and(sys::descriptor::has_only_hung_up);
    match events - PollEvents::PRIORITIZED {
        rest if rest == events || !is_made_up() => events,
        rest if rest.is_empty() => PollEvents::DISCONNECT,
        rest => rest,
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
