//! Giving a stream a descriptor that exists already.

use crate::generated::stream::{BOUND, CONNECTED, FRESH};
use crate::generated::{DescriptorKind, Stream};
use crate::handles::descriptor::duplicate_of_kind;
use crate::sys::net::{self, Progress};
use crate::sys::{self, AsFd, AsRawFd, OwnedFd, RawFd};
use crate::values::Result;

/// A private descriptor of the right kind, and how far it has come.
pub(crate) struct Opened {
    fd: OwnedFd,
    progress: Progress,
}

impl Opened {
    pub(crate) fn tcp(fd: impl AsFd) -> Result<Self> {
        let wrong = "the descriptor is not a TCP socket";
        let (fd, progress) = net::tcp_progress(duplicate_of_kind(fd, DescriptorKind::Tcp, wrong)?)?;
        Ok(Self { fd, progress })
    }

    pub(crate) fn pipe(fd: impl AsFd) -> Result<Self> {
        let wrong = "the descriptor is not a pipe or a Unix stream socket";
        let (fd, progress) =
            net::pipe_progress(duplicate_of_kind(fd, DescriptorKind::Pipe, wrong)?);
        Ok(Self { fd, progress })
    }

    /// Leaves the descriptor to the stream, which libuv has just opened on it.
    pub(crate) fn give(self, stream: &impl Stream) {
        sys::descriptor::give_away(self.fd);
        let state = match self.progress {
            Progress::Fresh => FRESH,
            Progress::Bound => BOUND,
            Progress::Connected => CONNECTED,
        };
        // SAFETY: the stream was fresh, and now has a descriptor that was found in this state.
        unsafe { stream.obj().set_state(state) };
    }
}

impl AsRawFd for Opened {
    fn as_raw_fd(&self) -> RawFd {
        self.fd.as_raw_fd()
    }
}
