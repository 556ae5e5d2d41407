//! Descriptors of any kind.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::PathBuf;

use crate::sys::descriptor::{Condition, opened_by};
use crate::sys::errno::{checked, retried};

/// A descriptor that is readable while `condition` holds for `fd`, or `fd` has failed or hung up.
///
/// Unlike a duplicate, it does not keep what `fd` refers to open.
pub(crate) fn notifier(fd: BorrowedFd<'_>, condition: Condition) -> io::Result<OwnedFd> {
    let events = match condition {
        Condition::Writable => libc::EPOLLOUT,
        Condition::ShutDown => libc::EPOLLRDHUP,
    };
    let events = events.cast_unsigned();
    let mut interest = libc::epoll_event { events, u64: 0 };
    // SAFETY: the first call returns a new descriptor or -1, and the second only reads `interest`.
    unsafe {
        let notifier = opened_by(|| libc::epoll_create1(libc::EPOLL_CLOEXEC))?;
        let (set, fd) = (notifier.as_raw_fd(), fd.as_raw_fd());
        checked(libc::epoll_ctl(
            set,
            libc::EPOLL_CTL_ADD,
            fd,
            &raw mut interest,
        ))?;
        Ok(notifier)
    }
}

/// Makes `fd` a close-on-exec copy of `to`, under the number that it has.
pub(in crate::sys) fn redirect(fd: &mut OwnedFd, to: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: the number is ours alone, and stays open.
    retried(|| unsafe { libc::dup3(to.as_raw_fd(), fd.as_raw_fd(), libc::O_CLOEXEC) }).map(drop)
}

/// A path that opens what `fd` refers to anew, rather than duplicating it, if the system has one.
pub(in crate::sys) fn path_to(fd: BorrowedFd<'_>) -> Option<PathBuf> {
    Some(format!("/proc/self/fd/{}", fd.as_raw_fd()).into())
}
