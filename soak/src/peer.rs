//! The other ends of a program's sockets and pipes. None of them ever blocks.

use std::net::SocketAddr;
use std::time::Duration;

use socket2::{Domain, SockAddr, Socket, Type};

use crate::sandbox;
use crate::system::{End, OwnedFd, OwnedSocket};
use uv_codegen_runtime::sequences::world::hold;

/// A descriptor that the program holds, outside any handle.
#[derive(Debug)]
pub(crate) struct Peer(pub(crate) End);

impl Peer {
    /// Gives a socket to the program.
    pub(crate) fn hold(socket: Socket) -> Option<()> {
        End::of_socket(socket).map(Self::hold_end)
    }

    /// Gives it anything else.
    pub(crate) fn hold_other(fd: impl Into<OwnedFd>) -> Option<()> {
        End::new(fd.into()).map(Self::hold_end)
    }

    pub(crate) fn hold_end(end: End) {
        hold(Self(end));
    }
}

/// A socket that a few kilobytes fill. Closing it resets a TCP connection.
pub(crate) fn socket(domain: Domain, kind: Type) -> Option<Socket> {
    let socket = Socket::new(domain, kind, None).ok()?;
    socket.set_nonblocking(true).ok()?;
    if kind == Type::STREAM {
        socket.set_linger(Some(Duration::ZERO)).ok()?;
    }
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
    // On Windows this would take the address from another listener.
    listener.set_reuse_address(cfg!(unix)).ok()?;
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

/// This process's address, with a port that the kernel is to choose.
pub(crate) fn any_port() -> Option<SocketAddr> {
    Some(SocketAddr::new(sandbox::addresses()?[0].ip(), 0))
}

/// One end of a TCP connection. The program gets the other.
pub(crate) fn tcp_end() -> Option<OwnedSocket> {
    let listener = listener(&any_port()?.into())?;
    Peer::hold(client(&listener.local_addr().ok()?)?)?;
    Some(listener.accept().ok()?.0.into())
}

/// One end of a pipe. The program gets the other.
pub(crate) fn pipe_end(is_for_writing: bool) -> Option<OwnedFd> {
    let (reader, writer) = std::io::pipe().ok()?;
    if is_for_writing {
        Peer::hold_other(reader).map(|()| writer.into())
    } else {
        Peer::hold_other(writer).map(|()| reader.into())
    }
}

/// What a `Pipe` connects to: Unix sockets.
#[cfg(unix)]
pub(crate) mod local {
    use std::path::Path;

    use super::*;

    pub(crate) fn listener(name: &Path) -> Option<OwnedFd> {
        super::listener(&SockAddr::unix(name).ok()?).map(Into::into)
    }

    pub(crate) fn client(name: &Path) -> Option<End> {
        End::of_socket(super::client(&SockAddr::unix(name).ok()?)?)
    }

    /// One end of a connection. The program gets the other.
    pub(crate) fn end() -> Option<OwnedFd> {
        end_of(Type::STREAM)
    }

    /// [`end`], of a kind that is less usual.
    pub(crate) fn odd_end() -> Option<OwnedFd> {
        end_of(Type::DGRAM)
    }

    fn end_of(kind: Type) -> Option<OwnedFd> {
        let (ours, theirs) = Socket::pair(Domain::UNIX, kind, None).ok()?;
        Peer::hold(theirs)?;
        narrow(ours).map(OwnedFd::from)
    }
}

/// What a `Pipe` connects to: named pipes.
#[cfg(windows)]
pub(crate) mod local {
    use std::path::Path;

    use super::*;
    use crate::system::pipe_client;
    pub(crate) use crate::system::pipe_server as listener;

    pub(crate) fn client(name: &Path) -> Option<End> {
        End::new(pipe_client(name, false)?)
    }

    /// One end of a connection. The program gets the other.
    pub(crate) fn end() -> Option<OwnedFd> {
        end_of(true)
    }

    /// [`end`], of a kind that is less usual.
    pub(crate) fn odd_end() -> Option<OwnedFd> {
        end_of(false)
    }

    fn end_of(is_overlapped: bool) -> Option<OwnedFd> {
        let name = sandbox::pipe_name()?.with_extension("pair");
        let (theirs, ours) = (listener(&name)?, pipe_client(&name, is_overlapped)?);
        Peer::hold_other(theirs).map(|()| ours)
    }
}
