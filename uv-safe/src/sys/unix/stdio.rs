//! Handing descriptors to a child.
//!
//! libuv is only ever given descriptors to inherit, each a private copy numbered above all of the
//! child's. With a lower number it closes, or makes blocking, an unrelated descriptor of the
//! parent; and where it makes a pipe itself, it can report failure for a child that is running.

use std::ffi::c_int;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::descriptor::{duplicate_from, set_status_flags, status_flags};

/// Held to read blocking modes, and until those that libuv changes are restored. Otherwise a spawn
/// on another thread could take a changed mode for the real one, and leave it so.
static MODES: Mutex<()> = Mutex::new(());

/// The two ends of a channel to a child, each of which reads and writes.
pub(crate) fn duplex() -> io::Result<(OwnedFd, OwnedFd)> {
    UnixStream::pair().map(|(ours, theirs)| (ours.into(), theirs.into()))
}

/// What one child inherits. Drop it once the spawn has returned.
pub(crate) struct Inheritance {
    /// By their number in the child.
    slots: Vec<Option<Lent>>,
    /// These fill the gaps below the child's highest number. libuv's pipe for reporting a failed
    /// `exec` would be overwritten there, and the failure taken for success.
    fillers: Vec<OwnedFd>,
    /// After the slots, so that it is released once they are restored.
    modes: Option<MutexGuard<'static, ()>>,
}

impl Inheritance {
    /// For a child whose numbers are below `count`.
    pub(crate) fn new(count: RawFd) -> Self {
        Self {
            slots: (0..count).map(|_| None).collect(),
            fillers: Vec::new(),
            modes: Some(MODES.lock().unwrap_or_else(PoisonError::into_inner)),
        }
    }

    fn count(&self) -> RawFd {
        self.slots.len() as RawFd
    }

    /// Gives the child a copy of `source` as `number`.
    pub(crate) fn set(&mut self, number: RawFd, source: BorrowedFd<'_>) -> io::Result<()> {
        self.slots[number as usize] = Some(Lent::new(duplicate_from(source, self.count())?)?);
        Ok(())
    }

    /// Follows the last [`set`](Self::set).
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        if !self.slots.iter().flatten().any(Lent::is_nonblocking) {
            self.modes = None;
        }
        let count = self.count();
        if let Some(any) = self.slots.iter().flatten().next().filter(|_| count > 3) {
            loop {
                let filler = duplicate_from(any.fd.as_fd(), 0)?;
                if filler.as_raw_fd() >= count {
                    break;
                }
                self.fillers.push(filler);
            }
        }
        Ok(())
    }

    /// What libuv is to pass on for each of the child's numbers, valid while `self` is.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = Option<RawFd>> {
        let slots = self.slots.iter();
        slots.map(|slot| slot.as_ref().map(|lent| lent.fd.as_raw_fd()))
    }
}

/// A descriptor that gets its status flags back when it is dropped. libuv makes what a child
/// inherits blocking, for the parent too, whose loop could then hang in a read.
struct Lent {
    fd: OwnedFd,
    flags: c_int,
}

impl Lent {
    fn new(fd: OwnedFd) -> io::Result<Self> {
        let flags = status_flags(fd.as_fd())?;
        Ok(Self { fd, flags })
    }

    fn is_nonblocking(&self) -> bool {
        self.flags & libc::O_NONBLOCK != 0
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if self.is_nonblocking() {
            // The descriptor had these flags a moment ago, so it cannot refuse them.
            let _ = set_status_flags(self.fd.as_fd(), self.flags);
        }
    }
}
