//! Sockets.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use crate::sys::errno::retried;

/// The room for a local socket's name, which is the size of `sun_path`.
pub(crate) const LOCAL_NAME_SIZE: usize = 108;

/// Whether someone has shut a listening socket down.
pub(crate) fn is_shut_down(socket: BorrowedFd<'_>) -> bool {
    let mut query = libc::pollfd {
        fd: socket.as_raw_fd(),
        events: libc::POLLRDHUP,
        revents: 0,
    };
    // SAFETY: the query is one valid entry.
    unsafe { libc::poll(&mut query, 1, 0) > 0 }
}

/// Sends what `socket` takes at once of `length` bytes of `file`, and leaves its position alone.
pub(crate) fn send_file(
    socket: BorrowedFd<'_>,
    file: BorrowedFd<'_>,
    mut offset: i64,
    length: usize,
) -> io::Result<usize> {
    /// The most that one call moves.
    const MAX_LENGTH: usize = 0x7fff_f000;
    let (socket, file, length) = (socket.as_raw_fd(), file.as_raw_fd(), length.min(MAX_LENGTH));
    // SAFETY: `offset` is valid for the call.
    retried(|| unsafe { libc::sendfile64(socket, file, &mut offset, length) })
        .map(isize::cast_unsigned)
}
