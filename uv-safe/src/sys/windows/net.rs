//! Sockets.

use std::ffi::{CString, c_int};
use std::io::{self, Seek, SeekFrom};
use std::mem::MaybeUninit;
use std::net::{SocketAddr, TcpStream};
use std::os::windows::fs::FileExt;
use std::os::windows::io::{AsRawHandle, AsRawSocket};

use windows_sys::Win32::Networking::WinSock::{
    self, IPPROTO_IPV6, SO_TYPE, SOCKET, SOL_SOCKET, WSAEINVAL, WSAENOTSOCK, getsockopt, recv,
    send, setsockopt,
};
pub(crate) use windows_sys::Win32::Networking::WinSock::{SOCK_DGRAM, SOCK_RAW, SOCK_STREAM};

use super::descriptor::{Duplicate, borrow};
use super::{AsSocket, BorrowedFd, BorrowedSocket};

/// The room for a pipe's name: 256 characters of up to three bytes.
pub(crate) const LOCAL_NAME_SIZE: usize = 769;
/// Why a longer name is refused.
pub(crate) const LOCAL_NAME_RULE: &str = "a pipe's name has at most 256 characters";

/// A socket as a descriptor.
pub(crate) fn lend(socket: &impl AsSocket) -> BorrowedFd<'_> {
    // SAFETY: a socket is a handle. `descriptor::duplicate` tells it from the others.
    unsafe { borrow(socket.as_socket().as_raw_socket() as _) }
}

/// A descriptor as a socket. Each call refuses one that is none.
pub(crate) fn as_socket(fd: BorrowedFd<'_>) -> BorrowedSocket<'_> {
    // SAFETY: it is open for as long, and libuv lends no invalid one.
    unsafe { BorrowedSocket::borrow_raw(raw(fd) as _) }
}

fn raw(socket: BorrowedFd<'_>) -> SOCKET {
    socket.as_raw_handle() as SOCKET
}

/// The result of a call that returns -1 when it fails.
fn counted(result: c_int) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

/// The type of a socket, such as [`SOCK_STREAM`]. `None` for any other handle.
pub(super) fn kind(fd: BorrowedFd<'_>) -> Option<c_int> {
    let (mut kind, mut size) = (0, size_of::<c_int>() as c_int);
    // SAFETY: the result has this size.
    let status = unsafe {
        getsockopt(
            raw(fd),
            SOL_SOCKET,
            SO_TYPE,
            (&raw mut kind).cast(),
            &raw mut size,
        )
    };
    (status == 0).then_some(kind)
}

pub(crate) fn receive(socket: BorrowedFd<'_>, room: &mut [MaybeUninit<u8>]) -> io::Result<usize> {
    let length = room.len().try_into().unwrap_or(c_int::MAX);
    // SAFETY: there is this much room.
    counted(unsafe { recv(raw(socket), room.as_mut_ptr().cast(), length, 0) })
}

/// Writes are left to libuv, which knows of the overlapped ones.
pub(crate) fn send_directly(_: BorrowedFd<'_>, _: &[u8], _: bool) -> Option<io::Result<usize>> {
    None
}

/// How far a stream that exists already has come.
#[derive(Clone, Copy)]
pub(crate) enum Progress {
    Fresh,
    Bound,
    Connected,
}

/// Looks at a TCP socket, and hands it back.
pub(crate) fn tcp_progress(socket: Duplicate) -> io::Result<(Duplicate, Progress)> {
    let Duplicate::Socket(socket) = socket else {
        return Err(io::Error::from_raw_os_error(WSAENOTSOCK));
    };
    let socket = TcpStream::from(socket);
    let progress = match (socket.peer_addr(), socket.local_addr()) {
        (Ok(_), _) => Progress::Connected,
        (_, Ok(_)) => Progress::Bound,
        (_, Err(error)) if error.raw_os_error() == Some(WSAEINVAL) => Progress::Fresh,
        (_, Err(error)) => return Err(error),
    };
    Ok((Duplicate::Socket(socket.into()), progress))
}

/// A pipe's handle is always one end of a connection.
pub(crate) fn pipe_progress(pipe: Duplicate) -> (Duplicate, Progress) {
    (pipe, Progress::Connected)
}

/// How libuv names the network interface with this index, which is by the index.
pub(crate) fn interface_name(index: u32) -> Option<CString> {
    CString::new(index.to_string()).ok()
}

/// A setting of an IPv6 socket that IPv4 has under another name.
#[derive(Clone, Copy)]
pub(crate) enum Ipv6Option {
    UnicastHops,
    MulticastHops,
    MulticastLoop,
}

pub(crate) fn set_ipv6(socket: BorrowedFd<'_>, option: Ipv6Option, value: c_int) -> io::Result<()> {
    let name = match option {
        Ipv6Option::UnicastHops => WinSock::IPV6_UNICAST_HOPS,
        Ipv6Option::MulticastHops => WinSock::IPV6_MULTICAST_HOPS,
        Ipv6Option::MulticastLoop => WinSock::IPV6_MULTICAST_LOOP,
    };
    let (value, size) = ((&raw const value).cast(), size_of::<c_int>() as c_int);
    // SAFETY: the value has this size.
    counted(unsafe { setsockopt(raw(socket), IPPROTO_IPV6, name, value, size) }).map(drop)
}

/// libuv reports an error to a listener only once it has given up listening.
pub(crate) fn is_shut_down(_: BorrowedFd<'_>) -> bool {
    true
}

/// Sends what `socket` takes at once of `length` bytes of `file`, and puts its position back.
pub(crate) fn send_file(
    socket: BorrowedFd<'_>,
    file: BorrowedFd<'_>,
    offset: i64,
    length: usize,
) -> io::Result<usize> {
    let mut bytes = vec![0; length.min(64 * 1024)];
    let read = super::fs::with_file(file, |mut file| {
        let position = file.stream_position()?;
        let read = file.seek_read(&mut bytes, offset.cast_unsigned());
        file.seek(SeekFrom::Start(position)).and(read)
    })?;
    match read {
        0 => Ok(0),
        // SAFETY: there are this many bytes.
        _ => counted(unsafe { send(raw(socket), bytes.as_ptr(), read as c_int, 0) }),
    }
}

/// Windows keeps no queue of a datagram socket's errors.
pub(crate) fn take_queued_error(_: BorrowedFd<'_>) -> Option<io::Error> {
    None
}

/// An accepted socket keeps its peer's address, so there is nothing more to ask.
pub(crate) fn former_peer(_: BorrowedFd<'_>) -> Option<SocketAddr> {
    None
}

/// A socket that nobody uses.
#[cfg(test)]
pub(crate) fn unbound_socket() -> io::Result<std::net::UdpSocket> {
    std::net::UdpSocket::bind("127.0.0.1:0")
}
