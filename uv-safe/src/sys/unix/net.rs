//! Sockets.

use std::ffi::{CStr, CString, c_int, c_short};
use std::io;
use std::mem::MaybeUninit;
use std::net::TcpStream;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;

pub(crate) use libc::{SOCK_DGRAM, SOCK_RAW, SOCK_STREAM};

use super::descriptor::ready_for;
use super::errno::{checked, retried};
pub(crate) use super::flavor::error_queue::take_queued_error;
pub(crate) use super::flavor::net::{
    LOCAL_NAME_SIZE, former_peer, is_shut_down, send_directly, send_file,
};

/// A socket as a descriptor.
pub(crate) fn lend(socket: &impl AsFd) -> BorrowedFd<'_> {
    socket.as_fd()
}

/// A descriptor as a socket.
pub(crate) fn as_socket(fd: BorrowedFd<'_>) -> BorrowedFd<'_> {
    fd
}

/// Reads from a socket. It is cheaper than `read`, which goes through the checks that are for files.
#[inline]
pub(crate) fn receive(socket: BorrowedFd<'_>, room: &mut [MaybeUninit<u8>]) -> io::Result<usize> {
    // SAFETY: there is this much room.
    retried(|| unsafe { libc::recv(socket.as_raw_fd(), room.as_mut_ptr().cast(), room.len(), 0) })
        .map(isize::cast_unsigned)
}

/// Why a longer name is refused.
pub(crate) const LOCAL_NAME_RULE: &str = match LOCAL_NAME_SIZE {
    104 => "a socket's name has at most 103 bytes",
    108 => "a socket's name has at most 107 bytes",
    _ => "a socket's name is too long for this system",
};

/// How far a stream that exists already has come.
#[derive(Clone, Copy)]
pub(crate) enum Progress {
    Fresh,
    Bound,
    Connected,
}

/// Looks at a TCP socket, and hands it back.
pub(crate) fn tcp_progress(socket: OwnedFd) -> io::Result<(OwnedFd, Progress)> {
    const ENDED: c_short = libc::POLLIN | libc::POLLHUP;
    let socket = TcpStream::from(socket);
    let peer = socket.peer_addr();
    // A connection that has ended has no peer, but unlike a new socket it has an end to be read.
    let has_ended = peer.is_err() && ready_for(socket.as_fd(), libc::POLLIN) & ENDED == ENDED;
    let progress = match (peer, socket.local_addr()?.port()) {
        (Ok(_), _) => Progress::Connected,
        (Err(_), _) if has_ended => Progress::Connected,
        (Err(_), 0) => Progress::Fresh,
        (Err(_), _) => Progress::Bound,
    };
    Ok((socket.into(), progress))
}

/// Looks at a pipe's end or a local socket, and hands it back.
pub(crate) fn pipe_progress(pipe: OwnedFd) -> (OwnedFd, Progress) {
    let socket = UnixStream::from(pipe);
    let progress = match socket.peer_addr().map_err(|error| error.raw_os_error()) {
        Err(Some(libc::ENOTCONN)) => Progress::Bound,
        _ => Progress::Connected,
    };
    (socket.into(), progress)
}

/// The name of the network interface with this index, if there is one.
pub(crate) fn interface_name(index: u32) -> Option<CString> {
    let mut name = [0u8; libc::IF_NAMESIZE];
    // SAFETY: the buffer has the size that the function requires.
    let found = !unsafe { libc::if_indextoname(index, name.as_mut_ptr().cast()) }.is_null();
    let name = CStr::from_bytes_until_nul(&name).ok().filter(|_| found)?;
    Some(name.into())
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
        Ipv6Option::UnicastHops => libc::IPV6_UNICAST_HOPS,
        Ipv6Option::MulticastHops => libc::IPV6_MULTICAST_HOPS,
        Ipv6Option::MulticastLoop => libc::IPV6_MULTICAST_LOOP,
    };
    let (socket, size) = (socket.as_raw_fd(), size_of::<c_int>() as libc::socklen_t);
    let value = (&raw const value).cast();
    // SAFETY: the value has this size.
    checked(unsafe { libc::setsockopt(socket, libc::IPPROTO_IPV6, name, value, size) }).map(drop)
}

/// A datagram socket with no address.
#[cfg(test)]
pub(crate) fn unbound_socket() -> io::Result<OwnedFd> {
    std::os::unix::net::UnixDatagram::unbound().map(OwnedFd::from)
}
