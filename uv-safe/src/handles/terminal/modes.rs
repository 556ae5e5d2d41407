//! Putting a terminal back as it was.
//!
//! On close, libuv restores only one terminal of the process. And a handle's idea of "normal" is
//! whatever it found, which may be another handle's raw mode. So handles on one terminal share the
//! settings that the first of them found, the last to finish applies those, and whatever libuv
//! applies as it closes is undone.

use std::cell::{Cell, RefCell};
use std::ffi::c_uint;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use uv_codegen_runtime::v1::{Concrete, Wrapper};
use uv_sys::uv_tty_mode_t_UV_TTY_MODE_NORMAL as NORMAL;

use crate::generated::{Tty, TtyMode};
use crate::handles::descriptor;
use crate::sys::terminal::{self, Settings};
use crate::sys::{AsFd, BorrowedFd, OwnedFd};
use crate::values::Result;

/// The terminals that are out of their normal mode, by device number.
static CHANGED: Mutex<Vec<(u64, Weak<Settings>)>> = Mutex::new(Vec::new());

/// What a handle knows of the settings that its terminal is owed.
#[derive(Default)]
pub struct Claim {
    /// What the terminal had just before the latest change of mode.
    found: Cell<Option<Settings>>,
    /// Its share of the original settings, while its mode is not the normal one.
    original: RefCell<Option<Arc<Settings>>>,
    /// Whether it has ever left the normal mode, so that libuv has saved settings.
    has_changed: Cell<bool>,
    /// The terminal and its right settings, while libuv closes the handle.
    parting: Cell<Option<(OwnedFd, Settings)>>,
}

impl fmt::Debug for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Claim").finish_non_exhaustive()
    }
}

/// Notes the settings that libuv is about to replace.
pub(crate) fn look(tty: &Tty) -> Result<()> {
    // SAFETY: the descriptor is used for this one call.
    let found = Settings::of(unsafe { descriptor::of(tty) }?);
    tty.fields().found.set(found);
    Ok(())
}

/// A mode on its way to libuv.
pub(crate) struct NewMode(TtyMode);

impl NewMode {
    pub(crate) fn new(mode: TtyMode) -> Self {
        Self(mode)
    }

    pub(crate) fn to_c(&self) -> c_uint {
        self.0.to_c() as _
    }

    /// Brings the handle's claim in line with the mode, which libuv has just set.
    pub(crate) fn note(self, tty: &Tty) {
        // SAFETY: no user code runs here.
        let (claim, Ok(terminal)) = (tty.fields(), unsafe { descriptor::of(tty) }) else {
            return;
        };
        if self.0 == TtyMode::Normal {
            claim.release(terminal);
        } else if let Some(found) = claim.found.take() {
            claim.has_changed.set(true);
            let mut original = claim.original.borrow_mut();
            original.get_or_insert_with(|| share(terminal, found));
        }
    }
}

impl Claim {
    fn release(&self, terminal: BorrowedFd<'_>) {
        if let Some(original) = self.original.take().and_then(Arc::into_inner) {
            original.apply(terminal);
        }
    }
}

/// Leaves the handle's mode, just before it closes. A terminal that refuses has hung up.
pub(crate) fn restore(tty: &Tty) {
    // SAFETY: libuv has not been asked to close the handle yet, and no user code runs here.
    let (claim, Ok(terminal)) = (tty.fields(), unsafe { descriptor::of(tty) }) else {
        return;
    };
    // Without saved settings libuv leaves the terminal alone, and so must we: what changes
    // meanwhile is another thread's or program's doing.
    if !claim.has_changed.get() {
        return;
    }
    // SAFETY: as above.
    unsafe { uv_sys::uv_tty_set_mode(tty.obj().raw(), NORMAL) };
    claim.release(terminal);
    let kept = terminal.try_clone_to_owned().ok();
    claim.parting.set(kept.zip(Settings::of(terminal)));
}

/// Undoes what libuv did to the terminal as it closed the handle.
pub(crate) fn correct(tty: &Tty) {
    if let Some((terminal, right)) = tty.fields().parting.take()
        && Settings::of(terminal.as_fd()).is_some_and(|now| !now.is_same_mode(&right))
    {
        right.apply(terminal.as_fd());
    }
}

fn share(terminal: BorrowedFd<'_>, found: Settings) -> Arc<Settings> {
    let own = Arc::new(found);
    let Some(device) = terminal::device(terminal) else {
        return own;
    };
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
