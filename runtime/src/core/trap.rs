//! Stops panics at the boundary with C.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

/// The value that a panic carries.
pub type Panic = Box<dyn Any + Send>;

type Handler = Rc<dyn Fn(Panic)>;

/// Drops a panic that has nowhere to go. The panic hook has printed it already.
#[cold]
pub fn discard(panic: Panic) {
    if let Err(again) = catch_unwind(AssertUnwindSafe(|| drop(panic))) {
        // Dropping it could panic without end.
        std::mem::forget(again);
    }
}

/// Runs code whose panic has nowhere to go.
pub(super) fn quietly<R>(code: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(code)).map_err(discard).ok()
}

/// Holds the first panic of a domain's callbacks until Rust has control again.
pub(super) struct Trap {
    /// A loop's panics wait for its run. Any other resumes from the call that entered C.
    pub(super) for_loop: bool,
    pub(super) caught: Cell<Option<Panic>>,
    pub(super) handler: RefCell<Option<Handler>>,
    pub(super) stop: RefCell<Option<Box<dyn Fn()>>>,
}

impl Trap {
    pub(super) fn new(for_loop: bool) -> Self {
        Self {
            for_loop,
            caught: Cell::new(None),
            handler: RefCell::new(None),
            stop: RefCell::new(None),
        }
    }

    pub(super) fn forget_loop(&self) {
        self.stop.take();
        let handler = self.handler.take();
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| drop(handler))) {
            self.keep(panic);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn catch(&self, panic: Panic) {
        let handler = self.handler.borrow().clone();
        let unhandled = match handler {
            Some(handler) => catch_unwind(AssertUnwindSafe(move || handler(panic))).err(),
            None => Some(panic),
        };
        if let Some(panic) = unhandled {
            self.keep(panic);
            self.stop.borrow().iter().for_each(|stop| stop());
        }
    }

    /// The panic that a wrapper call must resume.
    #[inline]
    pub(super) fn take_for_call(&self) -> Option<Panic> {
        if !self.has_panic() || self.for_loop {
            return None;
        }
        self.caught.take()
    }

    /// [`Trap::take_for_call`] at the end of a call, which puts back what that took at its start.
    #[cold]
    pub(super) fn exchange(&self, earlier: Option<Panic>) -> Option<Panic> {
        let trapped = self.take_for_call();
        earlier.into_iter().for_each(|panic| self.keep(panic));
        trapped
    }

    #[inline(always)]
    pub(super) fn has_panic(&self) -> bool {
        // SAFETY: the borrow ends before anything can change the cell.
        unsafe { (*self.caught.as_ptr()).is_some() }
    }

    pub(super) fn keep(&self, panic: Panic) {
        match self.caught.take() {
            None => self.caught.set(Some(panic)),
            first => {
                self.caught.set(first);
                discard(panic);
            }
        }
    }
}

impl Drop for Trap {
    fn drop(&mut self) {
        self.caught.take().into_iter().for_each(discard);
    }
}
