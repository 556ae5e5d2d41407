//! Giving a stream a descriptor that exists already.

use std::net::TcpStream;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;

use crate::descriptor::duplicate_of_kind;
use crate::generated::stream::{BOUND, CONNECTED, FRESH};
use crate::{DescriptorKind, Result, Stream};

/// A private descriptor of the right kind, and the state that a stream has with it.
pub(crate) struct Opened {
    fd: OwnedFd,
    state: u8,
}

impl Opened {
    pub(crate) fn tcp(fd: impl AsFd) -> Result<Self> {
        let wrong = "the descriptor is not a TCP socket";
        let socket = TcpStream::from(duplicate_of_kind(fd, DescriptorKind::Tcp, wrong)?);
        let state = match (socket.peer_addr(), socket.local_addr()?.port()) {
            (Ok(_), _) => CONNECTED,
            (Err(_), 0) => FRESH,
            (Err(_), _) => BOUND,
        };
        let fd = socket.into();
        Ok(Self { fd, state })
    }

    pub(crate) fn pipe(fd: impl AsFd) -> Result<Self> {
        let wrong = "the descriptor is not a pipe or a Unix stream socket";
        let socket = UnixStream::from(duplicate_of_kind(fd, DescriptorKind::Pipe, wrong)?);
        let state = match socket.peer_addr().map_err(|error| error.raw_os_error()) {
            Err(Some(libc::ENOTCONN)) => BOUND,
            _ => CONNECTED,
        };
        let fd = socket.into();
        Ok(Self { fd, state })
    }

    /// Leaves the descriptor to the stream, which libuv has just opened on it.
    pub(crate) fn give(self, stream: &impl Stream) {
        let _ = self.fd.into_raw_fd();
        // SAFETY: the stream was fresh, and now has a descriptor that was found in this state.
        unsafe { stream.obj().set_state(self.state) };
    }
}

impl AsRawFd for Opened {
    fn as_raw_fd(&self) -> RawFd {
        self.fd.as_raw_fd()
    }
}
