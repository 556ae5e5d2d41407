//! Terminals.

use std::ffi::c_uint;
use std::os::fd::{AsRawFd, BorrowedFd};

/// A number that all descriptors of one terminal share, by whichever name or side they were opened.
pub(crate) fn device(terminal: BorrowedFd<'_>) -> Option<u64> {
    let mut device: c_uint = 0;
    // SAFETY: the request takes a pointer to that type.
    let status = unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCGDEV, &raw mut device) };
    (status == 0).then_some(device.into())
}

/// Whether this is the master side of a pseudo-terminal.
pub(in crate::sys) fn is_master(terminal: BorrowedFd<'_>) -> bool {
    let mut index: c_uint = 0;
    // SAFETY: the request takes a pointer to that type.
    unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCGPTN, &raw mut index) == 0 }
}
