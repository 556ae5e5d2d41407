//! Only Linux keeps a queue of errors for a datagram socket.

use std::io;
use std::os::fd::BorrowedFd;

pub(crate) fn take_queued_error(_: BorrowedFd<'_>) -> Option<io::Error> {
    None
}
