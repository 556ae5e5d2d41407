//! Putting a terminal back as it was.
//!
//! On close, libuv restores only one terminal of the process. And a handle's idea of "normal" is
//! whatever it found, which may be another handle's raw mode. So handles on one terminal share the
//! settings that the first of them found, the last to finish applies those, and whatever libuv
//! applies as it closes is undone.

use std::cell::{Cell, RefCell};
use std::ffi::c_uint;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::{fmt, ptr};

use uv_sys::{uv_tty_mode_t_UV_TTY_MODE_NORMAL as NORMAL, uv_tty_t};

use super::open::descriptor;
use crate::rt::{Concrete, Wrapper};
use crate::{Result, Tty};

/// The terminals that are out of their normal mode, by device number.
static CHANGED: Mutex<Vec<(c_uint, Weak<uv_sys::termios>)>> = Mutex::new(Vec::new());

/// What a handle knows of the settings that its terminal is owed.
#[derive(Default)]
pub struct Claim {
    /// Its share of the original settings, while its mode is not the normal one.
    original: RefCell<Option<Arc<uv_sys::termios>>>,
    /// The terminal and its right settings, while libuv closes the handle.
    parting: Cell<Option<(OwnedFd, libc::termios)>>,
}

impl fmt::Debug for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Claim").finish_non_exhaustive()
    }
}

/// Brings the handle's claim in line with the mode that libuv has just set.
pub(crate) fn note(tty: &Tty) -> Result<()> {
    let raw = tty.obj().open::<uv_tty_t>()?;
    // SAFETY: the handle is open.
    if unsafe { (*raw).mode } as c_uint == NORMAL {
        release(tty);
    } else {
        // SAFETY: libuv saved the settings as the handle left the normal mode.
        let found = unsafe { (*raw).orig_termios };
        let mut claim = tty.fields().original.borrow_mut();
        claim.get_or_insert_with(|| share(tty, found));
    }
    Ok(())
}

/// Leaves the handle's mode, just before it closes. A terminal that refuses has hung up.
pub(crate) fn restore(tty: &Tty) {
    let raw = tty.obj().raw::<uv_tty_t>();
    // SAFETY: libuv has not been asked to close the handle yet.
    unsafe {
        // The saved settings start as zeros. Without any, libuv leaves the terminal alone, and so
        // must we: what changes meanwhile is another thread's or program's doing.
        if (*raw).orig_termios.c_cflag == 0 {
            return;
        }
        uv_sys::uv_tty_set_mode(raw, NORMAL);
    }
    release(tty);
    // SAFETY: the descriptor is open until libuv is asked to close the handle.
    let terminal = unsafe { BorrowedFd::borrow_raw(descriptor(tty)) }.try_clone_to_owned();
    let with_settings = |terminal| settings(&terminal).map(|right| (terminal, right));
    (tty.fields().parting).set(terminal.ok().and_then(with_settings));
}

/// Undoes what libuv did to the terminal as it closed the handle.
pub(crate) fn correct(tty: &Tty) {
    if let Some((terminal, right)) = tty.fields().parting.take()
        && settings(&terminal).is_some_and(|now| modes(&now) != modes(&right))
    {
        // SAFETY: the descriptor is open.
        unsafe { libc::tcsetattr(terminal.as_raw_fd(), libc::TCSANOW, &raw const right) };
    }
}

fn settings(terminal: &OwnedFd) -> Option<libc::termios> {
    // SAFETY: all zeros is a valid `termios`, and the descriptor is open.
    unsafe {
        let mut found = std::mem::zeroed();
        (libc::tcgetattr(terminal.as_raw_fd(), &raw mut found) == 0).then_some(found)
    }
}

/// The settings that a mode changes. A background job is stopped if it sets any, even needlessly.
fn modes(of: &libc::termios) -> impl PartialEq + use<> {
    (of.c_iflag, of.c_oflag, of.c_cflag, of.c_lflag, of.c_cc)
}

fn share(tty: &Tty, found: uv_sys::termios) -> Arc<uv_sys::termios> {
    let (own, mut device): (_, c_uint) = (Arc::new(found), 0);
    // SAFETY: the descriptor is open, and the request takes a pointer to that type.
    if unsafe { libc::ioctl(descriptor(tty), libc::TIOCGDEV, &raw mut device) } != 0 {
        return own;
    }
    let mut changed = CHANGED.lock().unwrap_or_else(PoisonError::into_inner);
    changed.retain(|(_, original)| original.strong_count() != 0);
    let earlier = changed.iter().find(|(other, _)| *other == device);
    earlier
        .and_then(|(_, original)| original.upgrade())
        .unwrap_or_else(|| {
            changed.push((device, Arc::downgrade(&own)));
            own
        })
}

fn release(tty: &Tty) {
    if let Some(original) = tty.fields().original.take().and_then(Arc::into_inner) {
        let original = ptr::from_ref(&original).cast();
        // SAFETY: the descriptor is open, and both crates describe the C library's `termios`.
        unsafe { libc::tcsetattr(descriptor(tty), libc::TCSANOW, original) };
    }
}
