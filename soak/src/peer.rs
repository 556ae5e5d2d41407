//! The other ends of a program's sockets and pipes. None of them ever blocks.

use std::fs::File;
use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::time::Duration;

use socket2::{Domain, SockAddr, SockRef, Socket, Type};

use crate::sandbox;
use uv_codegen_runtime::sequences::world::hold;

/// A descriptor that the program holds, outside any handle.
#[derive(Debug)]
pub(crate) struct Peer(pub(crate) File);

impl Peer {
    /// Gives `fd` to the program.
    pub(crate) fn hold(fd: impl Into<OwnedFd>) -> Option<()> {
        let fd = fd.into();
        SockRef::from(&fd).set_nonblocking(true).ok()?;
        hold(Self(fd.into()));
        Some(())
    }

    pub(crate) fn socket(&self) -> SockRef<'_> {
        SockRef::from(&self.0)
    }
}

/// A socket that a few kilobytes fill. Closing it resets a TCP connection.
pub(crate) fn socket(domain: Domain, kind: Type) -> Option<Socket> {
    let socket = Socket::new(domain, kind.nonblocking(), None).ok()?;
    socket.set_linger(Some(Duration::ZERO)).ok()?;
    narrow(socket)
}

fn narrow(socket: Socket) -> Option<Socket> {
    socket.set_send_buffer_size(1).ok()?;
    socket.set_recv_buffer_size(1).ok()?;
    Some(socket)
}

/// A socket that listens at `address`.
pub(crate) fn listener(address: &SockAddr) -> Option<Socket> {
    let listener = socket(address.domain(), Type::STREAM)?;
    listener.set_reuse_address(true).ok()?;
    listener.bind(address).ok()?;
    listener.listen(4).ok()?;
    Some(listener)
}

/// A socket that has started to connect to `address`.
pub(crate) fn client(address: &SockAddr) -> Option<Socket> {
    let client = socket(address.domain(), Type::STREAM)?;
    let _ = client.connect(address);
    Some(client)
}

pub(crate) fn unix_address(path: &Path) -> Option<SockAddr> {
    SockAddr::unix(path).ok()
}

/// This process's address, with a port that the kernel is to choose.
pub(crate) fn any_port() -> Option<SocketAddr> {
    Some(SocketAddr::new(sandbox::addresses()?[0].ip(), 0))
}

/// One end of a TCP connection. The program gets the other.
pub(crate) fn tcp_end() -> Option<OwnedFd> {
    let listener = listener(&any_port()?.into())?;
    Peer::hold(client(&listener.local_addr().ok()?)?)?;
    Some(listener.accept().ok()?.0.into())
}

/// One end of a pair of Unix sockets. The program gets the other.
pub(crate) fn unix_end(kind: Type) -> Option<OwnedFd> {
    let (ours, theirs) = Socket::pair(Domain::UNIX, kind, None).ok()?;
    Peer::hold(theirs)?;
    narrow(ours).map(OwnedFd::from)
}

/// One end of a pipe. The program gets the other.
pub(crate) fn pipe_end(is_for_writing: bool) -> Option<OwnedFd> {
    let (reader, writer) = std::io::pipe().ok()?;
    if is_for_writing {
        Peer::hold(reader).map(|()| writer.into())
    } else {
        Peer::hold(writer).map(|()| reader.into())
    }
}
