//! Passing a child's output on, where the child cannot have the real descriptor.

use std::io;
use std::net::Shutdown;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use super::descriptor::waiting_input;
use super::errno::retried;

/// What a step came to.
pub(crate) enum Step {
    Moved(usize),
    /// The child has written nothing more.
    Empty,
    /// The target has no room.
    Full,
    /// All the writers have gone, or the target has failed.
    Ended,
}

/// A channel from a child, and where its bytes belong. Until they are there, they stay in it.
#[derive(Debug)]
pub(crate) struct Detour {
    source: OwnedFd,
    target: OwnedFd,
}

impl Detour {
    /// Also returns the end for the child.
    pub(super) fn new(target: BorrowedFd<'_>) -> io::Result<(Self, OwnedFd)> {
        let (source, entry) = UnixStream::pair()?;
        source.shutdown(Shutdown::Write)?;
        let (source, target) = (source.into(), target.try_clone_to_owned()?);
        Ok((Self { source, target }, entry.into()))
    }

    pub(crate) fn source(&self) -> BorrowedFd<'_> {
        self.source.as_fd()
    }

    pub(crate) fn target(&self) -> BorrowedFd<'_> {
        self.target.as_fd()
    }

    /// How many bytes have yet to be passed on.
    pub(crate) fn backlog(&self) -> usize {
        waiting_input(self.source())
    }

    /// Moves some bytes. The target must be non-blocking.
    pub(crate) fn step(&self) -> Step {
        let mut bytes = [0_u8; 32 * 1024];
        let count = match self.receive(&mut bytes, libc::MSG_PEEK) {
            Ok(count @ 1..) => count,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Step::Empty,
            _ => return Step::Ended,
        };
        // SAFETY: the buffer has this many bytes.
        let write =
            || unsafe { libc::write(self.target.as_raw_fd(), bytes.as_ptr().cast(), count) };
        match retried(write).map(isize::cast_unsigned) {
            Ok(sent) => (self.receive(&mut bytes[..sent], 0)).map_or(Step::Ended, Step::Moved),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Step::Full,
            Err(_) => Step::Ended,
        }
    }

    /// Leaves the rest to a `cat`, for writers that outlast the loop.
    pub(crate) fn hand_over(self) {
        if matches!(self.receive(&mut [0], libc::MSG_PEEK), Ok(0)) {
            return;
        }
        super::sharing::set_blocking(self.source(), true);
        let mut cat = Command::new("cat");
        cat.stdin(self.source)
            .stdout(self.target)
            .stderr(Stdio::null());
        // Failing that, the writers learn that their reader has gone.
        if let Ok(child) = cat.current_dir("/").spawn() {
            super::reaper::adopt(child.id());
        }
    }

    fn receive(&self, room: &mut [u8], flags: libc::c_int) -> io::Result<usize> {
        let (source, flags) = (self.source.as_raw_fd(), flags | libc::MSG_DONTWAIT);
        // SAFETY: the buffer has this much room.
        retried(|| unsafe { libc::recv(source, room.as_mut_ptr().cast(), room.len(), flags) })
            .map(isize::cast_unsigned)
    }
}
