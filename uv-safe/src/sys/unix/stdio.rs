//! Handing descriptors to a child.
//!
//! libuv is only ever given descriptors to inherit, each a private copy numbered above all of the
//! child's. With a lower number it closes, or makes blocking, an unrelated descriptor of the
//! parent; and where it makes a pipe itself, it can report failure for a child that is running.

use std::ffi::c_int;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::MutexGuard;

use super::descriptor::{duplicate_from, set_status_flags, status_flags};
use super::relay::Detour;
use super::sharing::{Identity, Modes, is_blocking, is_input_socket, reopen, set_blocking};

/// The two ends of a channel to a child, each of which reads and writes.
pub(crate) fn duplex() -> io::Result<(OwnedFd, OwnedFd)> {
    UnixStream::pair().map(|(ours, theirs)| (ours.into(), theirs.into()))
}

/// For a descriptor that is going to a child. One that a handle still holds is left to the spawn.
pub(crate) fn make_blocking(fd: BorrowedFd<'_>) {
    let modes = Modes::lock();
    if modes.held(fd).is_none() {
        set_blocking(fd, true);
    }
}

/// What one child inherits. Drop it once the spawn has returned.
pub(crate) struct Inheritance {
    /// By their number in the child.
    slots: Vec<Option<Lent>>,
    /// These fill the gaps below the child's highest number. libuv's pipe for reporting a failed
    /// `exec` would be overwritten there, and the failure taken for success.
    fillers: Vec<OwnedFd>,
    /// The outputs that go through the parent, each with the child's end.
    detours: Vec<(Identity, Detour, OwnedFd)>,
    /// Held until the modes that libuv changes are restored, and so after the slots. Otherwise
    /// another thread could take a changed mode for the real one, and leave it so.
    modes: Option<MutexGuard<'static, Modes>>,
}

impl Inheritance {
    /// For a child whose numbers are below `count`.
    pub(crate) fn new(count: RawFd) -> Self {
        Self {
            slots: (0..count).map(|_| None).collect(),
            fillers: Vec::new(),
            detours: Vec::new(),
            modes: Some(Modes::lock()),
        }
    }

    fn count(&self) -> RawFd {
        self.slots.len() as RawFd
    }

    /// Gives the child a copy of `source` as `number`.
    pub(crate) fn set(&mut self, number: RawFd, source: BorrowedFd<'_>) -> io::Result<()> {
        let substitute = self.substitute(number, source)?;
        let source = substitute.as_ref().map_or(source, AsFd::as_fd);
        self.slots[number as usize] = Some(Lent::new(duplicate_from(source, self.count())?)?);
        Ok(())
    }

    /// A standard stream that blocks, in place of one that our handles need to be non-blocking.
    fn substitute(&mut self, number: RawFd, source: BorrowedFd<'_>) -> io::Result<Option<OwnedFd>> {
        let Some(modes) = &mut self.modes else {
            return Ok(None);
        };
        let Some(identity) = modes.held(source) else {
            return Ok(None);
        };
        if number > 2 {
            modes.waive(source);
            return Ok(None);
        }
        // Such a socket blocks only until a handle first writes to it.
        if is_blocking(source) && !is_input_socket(source) {
            return Ok(None);
        }
        // Input cannot be passed on, since nobody knows how much of it the child will take.
        let reopened = reopen(source, true);
        if reopened.is_some() || number == 0 {
            return Ok(reopened);
        }
        if let Some((.., entry)) = self.detours.iter().find(|(other, ..)| *other == identity) {
            return entry.try_clone().map(Some);
        }
        let (detour, entry) = Detour::new(source)?;
        self.detours.push((identity, detour, entry.try_clone()?));
        Ok(Some(entry))
    }

    /// Ends the spawn, and returns the outputs that the parent has to pass on.
    pub(crate) fn into_detours(self) -> Vec<Detour> {
        self.detours
            .into_iter()
            .map(|(_, detour, _)| detour)
            .collect()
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
