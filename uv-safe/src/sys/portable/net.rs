//! Sockets.

use std::io;
use std::mem::{MaybeUninit, offset_of};
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

use libc::sockaddr_un;

use crate::sys::descriptor::{close_on_exec, opened_by, ready_for};
use crate::sys::errno::retried;

/// The room for a local socket's name, which is the size of `sun_path`.
pub(crate) const LOCAL_NAME_SIZE: usize =
    size_of::<sockaddr_un>() - offset_of!(sockaddr_un, sun_path);

/// Whether someone has shut a listening socket down, which macOS allows nobody.
pub(crate) fn is_shut_down(socket: BorrowedFd<'_>) -> bool {
    #[cfg(not(target_os = "linux"))]
    use libc::POLLHUP as ENDED;
    #[cfg(target_os = "linux")]
    use libc::POLLRDHUP as ENDED;
    ready_for(socket, libc::POLLIN | ENDED) & (ENDED | libc::POLLHUP) != 0
}

/// Writes are left to libuv, which knows each system's odd errors.
pub(crate) fn send_directly(_: BorrowedFd<'_>, _: &[u8], _: bool) -> Option<io::Result<usize>> {
    None
}

/// Sends what `socket` takes at once of `length` bytes of `file`, and leaves its position alone.
pub(crate) fn send_file(
    socket: BorrowedFd<'_>,
    file: BorrowedFd<'_>,
    offset: i64,
    length: usize,
) -> io::Result<usize> {
    let mut room = [MaybeUninit::<u8>::uninit(); 64 * 1024];
    let (length, room) = (length.min(room.len()), room.as_mut_ptr().cast());
    #[allow(clippy::useless_conversion, reason = "`off_t` may have 32 bits")]
    let offset =
        libc::off_t::try_from(offset).or(Err(io::Error::from_raw_os_error(libc::EINVAL)))?;
    // SAFETY: there is this much room, and only the bytes that were read are sent.
    unsafe {
        match retried(|| libc::pread(file.as_raw_fd(), room, length, offset))?.cast_unsigned() {
            0 => Ok(0),
            read => {
                retried(|| libc::write(socket.as_raw_fd(), room, read)).map(isize::cast_unsigned)
            }
        }
    }
}

/// No flag has received descriptors closed on `exec`.
pub(in crate::sys) const RECEIVE_CLOSE_ON_EXEC: libc::c_int = 0;

/// A local stream socket with no name, which is closed on `exec`.
pub(in crate::sys) fn local_socket() -> io::Result<OwnedFd> {
    // SAFETY: the call returns a new descriptor or -1.
    let socket = unsafe { opened_by(|| libc::socket(libc::AF_UNIX, libc::SOCK_STREAM, 0)) }?;
    close_on_exec(&socket).map(|()| socket)
}

/// No call tells who was at the other end of a connection that has been reset.
pub(crate) fn former_peer(_: BorrowedFd<'_>) -> Option<SocketAddr> {
    None
}
