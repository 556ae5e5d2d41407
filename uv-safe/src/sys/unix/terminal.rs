//! Terminals.

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::net::UnixStream;
use std::{io, mem};

use super::descriptor::{set_status_flags, status_flags};
pub(crate) use super::flavor::terminal::device;
use super::flavor::{descriptor::redirect, terminal::is_master};

/// How a terminal treats input and output.
#[derive(Clone, Copy)]
pub(crate) struct Settings(libc::termios);

impl Settings {
    /// `None` if the terminal has hung up.
    pub(crate) fn of(terminal: BorrowedFd<'_>) -> Option<Self> {
        // SAFETY: all zeros is a valid `termios`.
        unsafe {
            let mut found = mem::zeroed();
            (libc::tcgetattr(terminal.as_raw_fd(), &raw mut found) == 0).then_some(Self(found))
        }
    }

    /// A terminal that refuses has hung up. A background job is stopped by this, even if it changes
    /// nothing.
    pub(crate) fn apply(&self, terminal: BorrowedFd<'_>) {
        // SAFETY: the settings are valid for the call.
        unsafe { libc::tcsetattr(terminal.as_raw_fd(), libc::TCSANOW, &raw const self.0) };
    }

    /// Compares the settings that a mode changes.
    pub(crate) fn is_same_mode(&self, other: &Self) -> bool {
        let mode = |Self(of): &Self| (of.c_iflag, of.c_oflag, of.c_cflag, of.c_lflag, of.c_cc);
        mode(self) == mode(other)
    }
}

/// What to open a handle on in place of `terminal`, if libuv would choose blocking writes for it.
///
/// It does so for a writable terminal that it cannot open anew. With them it spins while a
/// non-blocking terminal is full, and asserts on a write that follows a failed one. The stand-in is
/// no terminal, and has the same access; [`take_place`] then puts the terminal under its number.
pub(crate) fn stand_in(terminal: BorrowedFd<'_>) -> io::Result<Option<OwnedFd>> {
    let access = status_flags(terminal)? & libc::O_ACCMODE;
    if access == libc::O_RDONLY || !is_master(terminal) && can_reopen(terminal, access) {
        return Ok(None);
    }
    Ok(Some(match access {
        libc::O_WRONLY => io::pipe()?.1.into(),
        _ => UnixStream::pair()?.0.into(),
    }))
}

/// Makes a [`stand_in`] that nothing watches yet refer to `terminal`.
pub(crate) fn take_place(terminal: BorrowedFd<'_>, stand_in: &mut OwnedFd) -> io::Result<()> {
    redirect(stand_in, terminal)?;
    // Blocking on a master can mean waiting for this very loop.
    if is_master(terminal) {
        set_status_flags(stand_in.as_fd(), status_flags(terminal)? | libc::O_NONBLOCK)?;
    }
    Ok(())
}

fn can_reopen(terminal: BorrowedFd<'_>, access: libc::c_int) -> bool {
    // As much room as libuv has for it.
    let mut name = [0_u8; 256];
    // SAFETY: the buffer has this much room.
    let status =
        unsafe { libc::ttyname_r(terminal.as_raw_fd(), name.as_mut_ptr().cast(), name.len()) };
    let open = |name: &CStr| {
        let mut options = File::options();
        options.read(access == libc::O_RDWR).write(true);
        options.custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK);
        options.open(OsStr::from_bytes(name.to_bytes())).is_ok()
    };
    status == 0 && CStr::from_bytes_until_nul(&name).is_ok_and(open)
}

/// The master side of a new pseudo-terminal.
#[cfg(test)]
pub(crate) fn new_master() -> io::Result<File> {
    File::options().read(true).write(true).open("/dev/ptmx")
}
