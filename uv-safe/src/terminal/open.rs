//! Giving libuv a terminal's descriptor.

use std::ffi::{c_int, c_uint};
use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};

use uv_sys::uv_tty_t;

use crate::descriptor::duplicate_of_kind;
use crate::rt::Wrapper;
use crate::{DescriptorKind, Result, Tty};

/// The flag that libuv puts on a terminal that it could not open anew. Its header does not name it.
const BLOCKING_WRITES: c_uint = 0x0010_0000;

/// A descriptor above 2 that nothing else knows, since libuv may replace it or take it over.
pub(crate) struct Duplicate(OwnedFd);

impl Duplicate {
    pub(crate) fn new(terminal: impl AsFd) -> Result<Self> {
        let otherwise = "the descriptor is not a terminal";
        duplicate_of_kind(terminal, DescriptorKind::Tty, otherwise).map(Self)
    }

    pub(crate) fn number(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    /// Closes the duplicate, unless the new handle has taken it over.
    pub(crate) fn settle(self, tty: &Tty) {
        let number = self.number();
        if descriptor(tty) != number {
            return;
        }
        std::mem::forget(self);
        // With the flag, libuv spins while a non-blocking terminal is full, and asserts on a write
        // that follows a failed one. Without it, a write blocks only if the descriptor does.
        // SAFETY: the handle is initialised, and has no write yet.
        unsafe { (*tty.obj().raw::<uv_tty_t>()).flags &= !BLOCKING_WRITES };
        // No shell shares a master, and blocking on one can mean waiting for this very loop.
        let (mut index, on): (c_uint, c_int) = (0, 1);
        // SAFETY: the descriptor is open, and each request takes a pointer to that type.
        unsafe {
            if libc::ioctl(number, libc::TIOCGPTN, &raw mut index) == 0 {
                libc::ioctl(number, libc::FIONBIO, &raw const on);
            }
        }
    }
}

/// The descriptor of a handle on which `uv_close` has not been called.
pub(super) fn descriptor(tty: &Tty) -> RawFd {
    let mut number = -1;
    // SAFETY: the cell owns the struct, which this only reads.
    unsafe { uv_sys::uv_fileno(tty.obj().raw(), &raw mut number) };
    number
}
