//! Stops panics at the boundary with C.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::cell::Obj;
use super::domain::Domain;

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

/// Holds the first panic of a domain's callbacks until Rust has control again.
pub(super) struct Trap {
    for_loop: bool,
    caught: Cell<Option<Panic>>,
    handler: RefCell<Option<Handler>>,
    stop: RefCell<Option<Box<dyn Fn()>>>,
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

    fn keep(&self, panic: Panic) {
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

impl Domain {
    /// Runs user code that must not unwind. `None` means that it panicked.
    #[inline(always)]
    pub fn trap<R>(&self, code: impl FnOnce() -> R) -> Option<R> {
        catch_unwind(AssertUnwindSafe(code))
            .map_err(|panic| self.caught(panic))
            .ok()
    }

    #[cold]
    #[inline(never)]
    pub(super) fn caught(&self, panic: Panic) {
        let handler = self.trap.handler.borrow().clone();
        let unhandled = match handler {
            Some(handler) => catch_unwind(AssertUnwindSafe(move || handler(panic))).err(),
            None => Some(panic),
        };
        if let Some(panic) = unhandled {
            self.trap.keep(panic);
            self.trap.stop.borrow().iter().for_each(|stop| stop());
        }
    }

    /// Says how to stop the loop when a panic is kept.
    ///
    /// # Safety
    ///
    /// `stop` runs outside the trap, so it neither unwinds nor calls the user's code.
    pub unsafe fn set_stop(&self, stop: Box<dyn Fn()>) {
        self.trap.stop.replace(Some(stop));
    }

    /// Sends panics to `handler` rather than keeping them.
    pub fn set_panic_handler(&self, handler: Rc<dyn Fn(Panic)>) {
        drop(self.trap.handler.replace(Some(handler)));
    }

    /// The panic that was kept, for the caller to resume.
    #[inline]
    pub fn take_panic(&self) -> Option<Panic> {
        self.trap.caught.take()
    }

    /// The panic that a wrapper call must resume. A loop's panics wait for its run instead.
    pub(super) fn take_call_panic(&self) -> Option<Panic> {
        if self.trap.for_loop {
            None
        } else {
            self.take_panic()
        }
    }

    pub(super) fn restore_panic(&self, panic: Option<Panic>) {
        panic.into_iter().for_each(|panic| self.trap.keep(panic));
    }
}

impl Obj {
    /// [`Domain::trap`], looking the domain up only after a panic.
    #[inline(always)]
    pub fn trap<R>(&self, code: impl FnOnce() -> R) -> Option<R> {
        catch_unwind(AssertUnwindSafe(code))
            .map_err(|panic| self.domain().caught(panic))
            .ok()
    }
}
