//! Giving a stream a descriptor that exists already, and that others may have too.

use super::Mark;
use crate::generated::stream::{BOUND, CONNECTED, FRESH};
use crate::generated::{DescriptorKind, Stream};
use crate::handles::descriptor::{self, duplicate_of_kind};
use crate::sys::net::{self, Progress};
use crate::sys::{self, AsFd, AsRawFd, AsSocket, RawFd, descriptor::Duplicate, sharing};
use crate::values::Result;

/// A private descriptor of the right kind, and how far it has come.
pub(crate) struct Opened {
    fd: Duplicate,
    progress: Progress,
    /// Whether it was blocking, if others share its mode.
    was_blocking: Option<bool>,
}

impl Opened {
    pub(crate) fn tcp(fd: impl AsSocket) -> Result<Self> {
        let wrong = "the descriptor is not a TCP socket";
        let (fd, progress) = net::tcp_progress(duplicate_of_kind(
            net::lend(&fd),
            DescriptorKind::Tcp,
            wrong,
        )?)?;
        Ok(Self::new(fd, progress))
    }

    pub(crate) fn pipe(fd: impl AsFd) -> Result<Self> {
        let wrong = "the descriptor is not a pipe or a Unix stream socket";
        let (fd, progress) =
            net::pipe_progress(duplicate_of_kind(fd, DescriptorKind::Pipe, wrong)?);
        Ok(Self::new(fd, progress))
    }

    fn new(fd: Duplicate, progress: Progress) -> Self {
        let private = sharing::reopen(fd.as_fd(), false);
        let was_blocking = private.is_none().then(|| sharing::is_blocking(fd.as_fd()));
        let fd = private.unwrap_or(fd);
        Self {
            fd,
            progress,
            was_blocking,
        }
    }

    /// Leaves the descriptor to the stream, which libuv has just opened on it.
    pub(crate) fn give(self, stream: &impl Stream) {
        let fd = self.fd.as_fd();
        if let Some(was_blocking) = self.was_blocking
            && sharing::hold(fd, was_blocking)
        {
            Mark::Holds.set(stream, true);
            // Children inherit this, and can be given nothing in its place.
            if was_blocking && sharing::is_input_socket(fd) {
                sharing::set_blocking(fd, true);
                Mark::Blocking.set(stream, true);
            }
        }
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

/// Comes before libuv is given a write, which it cannot make without waiting on a blocking socket.
pub(crate) fn stop_blocking(stream: &impl Stream) -> Result<()> {
    if Mark::Blocking.is_on(stream) {
        // SAFETY: the descriptor is used for this one call.
        sharing::set_blocking(unsafe { descriptor::of(stream) }?, false);
        Mark::Blocking.set(stream, false);
    }
    Ok(())
}

#[inline]
pub(crate) fn closing(stream: &impl Stream) {
    if Mark::Holds.is_on(stream) {
        descriptor::restore_mode(stream);
    }
}
