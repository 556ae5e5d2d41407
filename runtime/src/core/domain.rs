//! What the cells of one loop, or the loop-less cells of one thread, share.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU64, Ordering};

use super::pool::Pool;
use super::registry::Registry;
use super::trap::{Panic, Trap};

/// The registry, allocator and panic trap of a loop or a thread.
pub struct Domain {
    pub(crate) id: u64,
    /// The number of the newest cell.
    pub(super) serial: Cell<u64>,
    pub(super) registry: Registry,
    pub(super) pool: Pool,
    pub(super) trap: Trap,
    /// Calls in progress that may fire callbacks before they return.
    pub(super) depth: Cell<u32>,
}

thread_local! {
    static THREAD: Rc<Domain> = Domain::new(false);
    static ALL: RefCell<Vec<Weak<Domain>>> = const { RefCell::new(Vec::new()) };
}

impl Domain {
    fn new(for_loop: bool) -> Rc<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let domain = Rc::new(Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            serial: Cell::new(0),
            registry: Registry::new(),
            pool: Pool::new(),
            trap: Trap::new(for_loop),
            depth: Cell::new(0),
        });
        // SAFETY: the registry is at its final address, inside the `Rc`.
        unsafe { domain.registry.init() };
        // A domain made while the thread ends is merely missing from thread-wide lists.
        let _ = ALL.try_with(|all| {
            let mut all = all.borrow_mut();
            if all.len() == all.capacity() {
                all.retain(|domain| domain.strong_count() != 0);
            }
            all.push(Rc::downgrade(&domain));
        });
        domain
    }

    pub(super) fn for_loop() -> Rc<Self> {
        Self::new(true)
    }

    pub(crate) fn of_thread() -> Rc<Self> {
        THREAD
            .try_with(Rc::clone)
            .unwrap_or_else(|_| Self::new(false))
    }

    /// Every domain on this thread that still has cells or a loop.
    pub(crate) fn all() -> Vec<Rc<Self>> {
        ALL.try_with(|all| all.borrow().iter().filter_map(Weak::upgrade).collect())
            .unwrap_or_default()
    }

    pub(super) fn into_raw(domain: Rc<Self>) -> NonNull<Self> {
        // SAFETY: an `Rc` is never null.
        unsafe { NonNull::new_unchecked(Rc::into_raw(domain).cast_mut()) }
    }

    /// Whether a wrapper call that may fire callbacks is in progress. A loop must not run then.
    #[inline]
    pub fn is_in_call(&self) -> bool {
        self.depth.get() != 0
    }

    /// Runs user code that must not unwind. `None` means that it panicked.
    #[inline(always)]
    pub fn trap<R>(&self, code: impl FnOnce() -> R) -> Option<R> {
        catch_unwind(AssertUnwindSafe(code))
            .map_err(|panic| self.trap.catch(panic))
            .ok()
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

    /// Lets go of what only a working loop needs.
    pub(super) fn forget_loop(&self) {
        self.pool.disable();
        self.trap.forget_loop();
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Domain").field(&self.id).finish()
    }
}
