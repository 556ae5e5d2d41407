//! Descriptors of any kind.

use std::ffi::{c_int, c_short};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};

use super::errno::{checked, retried};
pub(crate) use super::flavor::descriptor::notifier;

/// A descriptor of our own.
pub(crate) type Duplicate = OwnedFd;

pub(crate) fn duplicate(fd: BorrowedFd<'_>) -> io::Result<Duplicate> {
    fd.try_clone_to_owned()
}

/// What a [`notifier`] waits for.
#[derive(Clone, Copy)]
pub(crate) enum Condition {
    /// A write would not wait.
    Writable,
    /// The socket has been shut down for reading.
    ShutDown,
}

/// The number by which libuv knows `fd`.
pub(crate) fn number(fd: &impl AsFd) -> RawFd {
    fd.as_fd().as_raw_fd()
}

/// Leaves `fd` for libuv to close.
pub(crate) fn give_away(fd: OwnedFd) -> RawFd {
    fd.into_raw_fd()
}

/// # Safety
///
/// `number` is open, and has no other owner.
pub(crate) unsafe fn own(number: RawFd) -> OwnedFd {
    // SAFETY: the caller's promise.
    unsafe { OwnedFd::from_raw_fd(number) }
}

/// # Safety
///
/// `number` stays open for `'a`.
#[inline]
pub(crate) unsafe fn borrow<'a>(number: RawFd) -> BorrowedFd<'a> {
    // SAFETY: the caller's promise.
    unsafe { BorrowedFd::borrow_raw(number) }
}

/// Standard input, output or error, by its number.
pub(crate) fn standard(number: RawFd) -> Option<BorrowedFd<'static>> {
    // SAFETY: these stay open for good, as std assumes too.
    (0..3).contains(&number).then(|| unsafe { borrow(number) })
}

/// A device that discards what is written, and reads as empty.
pub(crate) fn null_device() -> io::Result<OwnedFd> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    Ok(null.into())
}

#[inline]
pub(crate) fn read(fd: BorrowedFd<'_>, buffer: &mut [MaybeUninit<u8>]) -> io::Result<usize> {
    // SAFETY: the buffer has this much room.
    retried(|| unsafe { libc::read(fd.as_raw_fd(), buffer.as_mut_ptr().cast(), buffer.len()) })
        .map(isize::cast_unsigned)
}

/// Whether bytes have arrived that nobody has read.
pub(crate) fn has_input(fd: BorrowedFd<'_>) -> bool {
    waiting_input(fd) != 0
}

pub(super) fn waiting_input(fd: BorrowedFd<'_>) -> usize {
    let mut waiting: c_int = 0;
    // SAFETY: the request takes a pointer to that type.
    unsafe { libc::ioctl(fd.as_raw_fd(), libc::FIONREAD, &raw mut waiting) };
    waiting.try_into().unwrap_or(0)
}

/// Whether the other end has gone.
pub(crate) fn has_hung_up(fd: BorrowedFd<'_>) -> bool {
    ready_for(fd, libc::POLLIN) & libc::POLLHUP != 0
}

/// Whether the next read or write will report an error, and so keep it from any other.
pub(crate) fn has_error(fd: BorrowedFd<'_>) -> bool {
    ready_for(fd, libc::POLLOUT) & libc::POLLERR != 0
}

/// Whether a write could only fail.
pub(crate) fn has_no_reader(fd: BorrowedFd<'_>) -> bool {
    ready_for(fd, libc::POLLOUT) & (libc::POLLHUP | libc::POLLERR) != 0
}

/// Whether the other end has gone, and left nothing urgent.
pub(crate) fn has_only_hung_up(fd: BorrowedFd<'_>) -> bool {
    ready_for(fd, libc::POLLPRI) & (libc::POLLHUP | libc::POLLPRI) == libc::POLLHUP
}

/// Which of `events` hold now, with any error or hang-up.
pub(in crate::sys) fn ready_for(fd: BorrowedFd<'_>, events: c_short) -> c_short {
    let (fd, revents) = (fd.as_raw_fd(), 0);
    let mut query = libc::pollfd {
        fd,
        events,
        revents,
    };
    // SAFETY: the query is one valid entry.
    retried(|| unsafe { libc::poll(&raw mut query, 1, 0) }).map_or(0, |_| query.revents)
}

/// A close-on-exec copy of `fd`, numbered `lowest` or above.
pub(super) fn duplicate_from(fd: BorrowedFd<'_>, lowest: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: the command takes an integer, and returns a descriptor that nothing else owns.
    unsafe { checked(libc::fcntl(fd.as_raw_fd(), libc::F_DUPFD_CLOEXEC, lowest)).map(|it| own(it)) }
}

/// For a descriptor that the system could not make so. As with std, a child that another thread
/// starts before this call inherits it.
pub(in crate::sys) fn close_on_exec(fd: &OwnedFd) -> io::Result<()> {
    // SAFETY: the command touches no memory.
    checked(unsafe { libc::fcntl(fd.as_raw_fd(), libc::F_SETFD, libc::FD_CLOEXEC) }).map(drop)
}

/// The access mode, and flags such as `O_NONBLOCK`.
pub(super) fn status_flags(fd: BorrowedFd<'_>) -> io::Result<c_int> {
    // SAFETY: the command touches no memory.
    checked(unsafe { libc::fcntl(fd.as_raw_fd(), libc::F_GETFL) })
}

pub(super) fn set_status_flags(fd: BorrowedFd<'_>, flags: c_int) -> io::Result<()> {
    // SAFETY: the command touches no memory.
    checked(unsafe { libc::fcntl(fd.as_raw_fd(), libc::F_SETFL, flags) }).map(drop)
}

/// # Safety
///
/// `open` returns a descriptor that has no owner, or -1 with errno set.
pub(in crate::sys) unsafe fn opened_by(open: impl FnMut() -> RawFd) -> io::Result<OwnedFd> {
    // SAFETY: the caller's promise.
    retried(open).map(|number| unsafe { own(number) })
}
