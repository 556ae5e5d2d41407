//! A loop that C code owns and runs.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;
use std::panic::Location;
use std::sync::OnceLock;
use std::{fmt, mem};

use uv_codegen_runtime::v1::{self as rt, Obj, Status, Wrapper};
use uv_sys::{uv_handle_t, uv_loop_t, uv_prepare_t};

use super::teardown::{all_ended, close_all};
use super::{Loop, hold_pool};
use crate::generated::LoopRef;
use crate::sys;
use crate::values::{Error, ErrorCode, Forgotten, Result};

/// A share in a loop that C code owns and runs, as a plugin's host does.
///
/// It dereferences to [`LoopRef`], so every handle and request works on it, but it cannot run or
/// close the loop. The loop's `data` field and the host's handles are left alone.
/// [`LoopRef::stop`] ends the host's run, and nobody sees the error of [`LoopRef::stop_with`].
///
/// Dropping it starts a [`detach`](Self::detach), and reports forgotten handles as dropping a
/// [`Loop`](crate::Loop) does.
#[derive(Debug)]
pub struct AdoptedLoop {
    shared: LoopRef,
    reports_on_drop: bool,
}

impl AdoptedLoop {
    /// Adopts the loop at `raw`. The panics of callbacks go to `on_panic`, since there is no Rust
    /// caller for them to resume in.
    ///
    /// In Node or Neovim, use [`from_node`](Self::from_node) or [`from_neovim`](Self::from_neovim),
    /// which also detach when the host ends.
    ///
    /// It prepares the process as [`Loop::new`](crate::Loop::new) does. Null is an error.
    ///
    /// # Errors
    ///
    /// `EXDEV` if another copy of libuv made the loop, as Node's and Neovim's own do. Build a module
    /// for such a host with `RUSTFLAGS='--cfg uv_safe_libuv="host"'`, so that it uses the host's.
    ///
    /// # Safety
    ///
    /// - `raw` is null, or an initialised loop of libuv 1.
    /// - The loop is used on this thread only. It is not moved, closed or freed until the detach is
    ///   complete; `uv_loop_close` fails with `UV_EBUSY` from the detach's start until then.
    /// - The host does not run the loop from inside a callback or a call of this crate.
    /// - The host does not close or change this crate's handles, even those that `uv_walk` shows it.
    #[track_caller]
    pub unsafe fn new(
        raw: *mut uv_loop_t,
        on_panic: impl FnMut(Box<dyn Any + Send>) + 'static,
    ) -> Result<Self> {
        if raw.is_null() {
            return Err(Error::new(ErrorCode::EINVAL, "the loop pointer is null"));
        }
        // SAFETY: the caller's promise.
        if unsafe { sys::pinned::maker(raw) } != our_libuv()? {
            return Err(Error::new(ErrorCode::EXDEV, OTHER_COPY));
        }
        sys::process::prepare()?;
        // The host may have work in the pool at exit, whatever has become of this.
        mem::forget(hold_pool()?);
        // SAFETY: a loop has no owner, and the cell gets a `uv_loop_t`.
        let cell = unsafe { rt::Unborn::<LoopRef>::new_loop(Location::caller()) };
        cell.set_raw(raw);
        // SAFETY: the loop is initialised, and the cell was made as a `LoopRef`.
        let shared: LoopRef = unsafe { rt::wrap(cell.open()) };
        shared.set_panic_handler(on_panic);
        Ok(Self {
            shared,
            reports_on_drop: true,
        })
    }

    /// A reference that closures can keep.
    pub fn to_ref(&self) -> LoopRef {
        self.shared.clone()
    }

    /// Leaves the loop: refuses new work, drops the tasks, closes this crate's handles and cancels
    /// what requests it can. It may be called from a callback.
    ///
    /// `callback` runs from the host's loop once nothing of ours is left there. It gets what
    /// [`Loop::close`](crate::Loop::close) would return: `EBUSY` if handles were still open. When a
    /// task calls this, the handles that tasks own are among those. If the host has begun to end,
    /// it runs at once, with `ECANCELED`.
    pub fn detach(self, callback: impl FnOnce(Result<()>) + 'static) {
        if !is_attached(&self.shared) {
            return callback(Err(Error::new(ErrorCode::ECANCELED, "the host is ending")));
        }
        let reports = self.reports_on_drop;
        let done = move |forgotten: Forgotten| callback(forgotten.into_result(reports));
        Detach::start(&self.shared, Box::new(done));
    }

    /// Says that this is meant to end with handles open, as
    /// [`Loop::close_on_drop`](crate::Loop::close_on_drop) does.
    pub fn close_on_drop(&mut self) {
        self.reports_on_drop = false;
    }

    /// Has `action` run as the last step of the detach, whoever starts that.
    pub(super) fn after_detach(&self, action: impl FnOnce() + 'static) {
        let AfterDetach(place) = &self.shared.shared().after_detach;
        place.set(Some(Box::new(action)));
    }
}

/// What tells a host that we have left its loop.
#[derive(Default)]
pub(super) struct AfterDetach(Cell<Option<Box<dyn FnOnce()>>>);

impl fmt::Debug for AfterDetach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AfterDetach").finish_non_exhaustive()
    }
}

/// False once a detach has begun, or the host has closed its loop. A thread-local's destructor may
/// run after that, and then there is nothing left to detach from.
fn is_attached(event_loop: &LoopRef) -> bool {
    let obj = event_loop.obj();
    // SAFETY: the host keeps the loop's memory until the detach is complete.
    obj.status() == Status::Open && !unsafe { sys::module::has_closed(obj.raw()) }
}

/// Detaches for a host that is ending, and so has no use for a report.
pub(super) fn leave(event_loop: &LoopRef) {
    if is_attached(event_loop) {
        Detach::start(event_loop, Box::new(drop));
    }
}

const OTHER_COPY: &str = "the loop belongs to another copy of libuv than the one that uv-safe is \
    linked to; build with RUSTFLAGS='--cfg uv_safe_libuv=\"host\"' to use the libuv of the program \
    that loads this one, or with \"system\" in place of \"host\" to share the system's";

/// The [`maker`](sys::pinned::maker) of our own loops, learnt from one that is made for this.
fn our_libuv() -> Result<usize> {
    static KNOWN: OnceLock<usize> = OnceLock::new();
    if let Some(&maker) = KNOWN.get() {
        return Ok(maker);
    }
    let sample = Loop::new()?;
    // SAFETY: the loop is open.
    let maker = unsafe { sys::pinned::maker(sample.obj().raw()) };
    sample.close()?;
    Ok(*KNOWN.get_or_init(|| maker))
}

impl Deref for AdoptedLoop {
    type Target = LoopRef;

    #[inline]
    fn deref(&self) -> &LoopRef {
        &self.shared
    }
}

impl AsRef<LoopRef> for AdoptedLoop {
    fn as_ref(&self) -> &LoopRef {
        &self.shared
    }
}

impl Drop for AdoptedLoop {
    fn drop(&mut self) {
        if is_attached(&self.shared) {
            let reports = self.reports_on_drop;
            let done = move |forgotten: Forgotten| forgotten.report(reports);
            Detach::start(&self.shared, Box::new(done));
        }
    }
}

/// A detach in progress. It looks at what is left each time that the host's loop is about to wait,
/// through a raw handle, since the loop now refuses ours.
#[repr(C)]
struct Detach {
    /// First, so that its address is that of the whole.
    watcher: uv_prepare_t,
    event_loop: LoopRef,
    waiting: Vec<Obj>,
    forgotten: Forgotten,
    done: Box<dyn FnOnce(Forgotten)>,
}

impl Detach {
    fn start(event_loop: &LoopRef, done: Box<dyn FnOnce(Forgotten)>) {
        let (forgotten, waiting) = close_all(event_loop);
        let watcher = Box::into_raw(Box::new(Self {
            // SAFETY: all zeros is a valid value of a C struct.
            watcher: unsafe { mem::zeroed() },
            event_loop: event_loop.clone(),
            waiting,
            forgotten,
            done,
        }))
        .cast();
        // SAFETY: the host keeps the loop until `finish`, which alone frees the watcher. Neither
        // call can fail.
        unsafe {
            uv_sys::uv_prepare_init(event_loop.obj().raw(), watcher);
            uv_sys::uv_prepare_start(watcher, Some(Self::look));
            Self::look(watcher);
        }
    }

    unsafe extern "C" fn look(watcher: *mut uv_prepare_t) {
        // SAFETY: the watcher starts a live `Detach`, and only this function borrows the list.
        let waiting = unsafe { &mut (*watcher.cast::<Self>()).waiting };
        if all_ended(waiting) {
            // SAFETY: the watcher is open, and closing it stops these calls.
            unsafe { uv_sys::uv_close(watcher.cast(), Some(Self::finish)) };
        }
    }

    unsafe extern "C" fn finish(watcher: *mut uv_handle_t) {
        // SAFETY: libuv has let go of the watcher, which starts the box that `start` leaked.
        let this = *unsafe { Box::from_raw(watcher.cast::<Self>()) };
        let obj = this.event_loop.obj();
        obj.trap(|| (this.done)(this.forgotten));
        // SAFETY: this is a loop's cell, which C never knew.
        unsafe { obj.end_teardown() };
        obj.domain().take_panic().into_iter().for_each(rt::discard);
        if let Some(tell_host) = this.event_loop.shared().after_detach.0.take() {
            tell_host();
        }
    }
}
