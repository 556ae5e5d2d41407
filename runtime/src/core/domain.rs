//! What the cells of one loop, or the loop-less cells of one thread, share.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::ptr::NonNull;
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU64, Ordering};

use super::cell::Obj;
use super::pool::Pool;
use super::registry::Registry;
use super::trap::Trap;

/// The registry, allocator and panic trap of a loop or a thread.
pub struct Domain {
    pub(crate) id: u64,
    serial: Cell<u64>,
    pub(super) registry: Registry,
    pub(super) pool: Pool,
    pub(super) trap: Trap,
    /// Calls in progress that may fire callbacks before they return.
    pub(super) depth: Cell<u32>,
    /// Closed objects whose family is still in a call.
    pub(super) waiting: RefCell<Vec<Obj>>,
    /// Whether a destroyed object's closures are being dropped, after which `waiting` is read again.
    pub(super) releasing: Cell<bool>,
    /// How many others have stored each such object, by its serial number.
    pub(super) retained: RefCell<BTreeMap<u64, usize>>,
    /// Families that count as in a call until `depth` is zero.
    pub(super) pinned: RefCell<Vec<Obj>>,
}

/// The thread's own domain, which finishes its waiting objects when the thread ends.
struct ThreadDomain(Rc<Domain>);

impl Drop for ThreadDomain {
    fn drop(&mut self) {
        self.0.destroy_waiting();
    }
}

thread_local! {
    static THREAD: ThreadDomain = ThreadDomain(Domain::new(false));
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
            waiting: RefCell::default(),
            releasing: Cell::new(false),
            retained: RefCell::default(),
            pinned: RefCell::default(),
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
            .try_with(|thread| Rc::clone(&thread.0))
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

    #[inline(always)]
    pub(super) fn next_serial(&self) -> u64 {
        self.serial.replace(self.serial.get() + 1)
    }

    /// Whether a wrapper call that may fire callbacks is in progress. A loop must not run then.
    #[inline]
    pub fn is_in_call(&self) -> bool {
        self.depth.get() != 0
    }

    /// What `look` makes of each cell, oldest first.
    pub(crate) fn visit<T>(&self, look: impl Fn(&Obj) -> Option<T>) -> Vec<T> {
        // SAFETY: every caller's `look` only reads cells and clones references.
        unsafe { self.registry.visit(look) }
    }

    /// References to the cells that are not finalized, oldest first.
    ///
    /// # Safety
    ///
    /// The caller does not borrow a request's [owner](Obj::owner) across that request's end, and
    /// gives no starting cell a type that others can use.
    pub unsafe fn unfinished(&self) -> Vec<Obj> {
        self.visit(|obj| (obj.status() < super::cell::Status::Closed).then(|| obj.clone()))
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
