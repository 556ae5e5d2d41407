//! Sockets.

use std::io;
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

use crate::sys::addr::RawAddr;
use crate::sys::descriptor::{opened_by, ready_for};
use crate::sys::errno::{checked, retried};

/// The room for a local socket's name, which is the size of `sun_path`.
pub(crate) const LOCAL_NAME_SIZE: usize = 108;

/// Has received descriptors closed on `exec`.
pub(in crate::sys) const RECEIVE_CLOSE_ON_EXEC: libc::c_int = libc::MSG_CMSG_CLOEXEC;

/// A local stream socket with no name, which is closed on `exec`.
pub(in crate::sys) fn local_socket() -> io::Result<OwnedFd> {
    // SAFETY: the call returns a new descriptor or -1.
    unsafe { opened_by(|| libc::socket(libc::AF_UNIX, libc::SOCK_STREAM | libc::SOCK_CLOEXEC, 0)) }
}

/// Whether someone has shut a listening socket down.
pub(crate) fn is_shut_down(socket: BorrowedFd<'_>) -> bool {
    ready_for(socket, libc::POLLRDHUP) != 0
}

/// Sends what `socket` takes at once of `bytes`. It is cheaper than libuv's `write`, which goes
/// through the checks that are for files. If `more` follows, the last bytes wait to share its packet.
#[inline]
pub(crate) fn send_directly(
    socket: BorrowedFd<'_>,
    bytes: &[u8],
    more: bool,
) -> Option<io::Result<usize>> {
    let (socket, start) = (socket.as_raw_fd(), bytes.as_ptr().cast());
    let flags = if more { libc::MSG_MORE } else { 0 };
    // SAFETY: there are this many bytes.
    Some(
        match retried(|| unsafe { libc::send(socket, start, bytes.len(), flags) }) {
            Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => {
                Err(io::Error::from_raw_os_error(libc::EAGAIN))
            }
            sent => sent.map(isize::cast_unsigned),
        },
    )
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

/// Who was at the other end of a TCP connection that has been reset, if the system still knows.
pub(crate) fn former_peer(socket: BorrowedFd<'_>) -> Option<SocketAddr> {
    let ask = |size: usize| {
        let (mut addr, mut size) = (RawAddr::default(), size as libc::socklen_t);
        let (socket, place) = (socket.as_raw_fd(), addr.as_mut_ptr().cast());
        // SAFETY: there is room for an address of either size.
        checked(unsafe {
            libc::getsockopt(
                socket,
                libc::SOL_SOCKET,
                libc::SO_PEERNAME,
                place,
                &raw mut size,
            )
        })
        .ok()?;
        addr.get()
    };
    // The kernel refuses a size that is larger than the address.
    ask(size_of::<libc::sockaddr_in6>()).or_else(|| ask(size_of::<libc::sockaddr_in>()))
}
