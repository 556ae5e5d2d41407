//! The counted cell, and a reference to one.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_void;
use std::fmt;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::ptr::NonNull;
use std::rc::Rc;

use super::class::Class;
use super::counted::note_operation;
use super::domain::Domain;
use super::registry::Link;
use crate::Refusal;

/// Where a cell is in its life. It only moves down this list, except that `Starting` opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Status {
    /// C may be called.
    Open,
    /// C has not yet accepted the object or request.
    Starting,
    /// Close was asked for. C may still call back.
    Closing,
    /// Finalized: C has let go, and the slots are empty.
    Closed,
    /// Only weak references keep the memory.
    Gone,
}

/// The start of every cell. Slots, Rust fields and the C struct follow in the same allocation.
///
/// # Invariants
///
/// 1. The allocation lives, unmoved, while `refs` or `weak` is not zero.
/// 2. While `refs` is not zero the cell is in its domain's registry, and the domain is alive: the
///    cell holds either an `owner` of the same domain or one count of the domain's `Rc`.
/// 3. `owner` of an object never changes while `refs` is not zero. A request gives its owner up
///    when it ends, and nothing borrows it across that.
#[repr(C)]
pub(crate) struct Head {
    pub(super) link: Link,
    pub(crate) refs: Cell<usize>,
    pub(super) weak: Cell<u32>,
    pub(super) status: Cell<Status>,
    pub(super) state: Cell<u8>,
    pub(super) marks: Cell<u8>,
    pub(crate) hidden: Cell<bool>,
    /// C calls in progress on this object or its descendants. Kept on the topmost ancestor.
    pub(super) calls: Cell<u32>,
    /// Children and requests that must end before this object is destroyed.
    pub(super) dependents: Cell<u32>,
    pub(crate) class: &'static Class,
    pub(super) raw: Cell<*mut c_void>,
    pub(super) owner: UnsafeCell<Option<Obj>>,
    pub(super) domain: NonNull<Domain>,
    pub(crate) serial: u64,
    pub(crate) origin: Cell<&'static Location<'static>>,
}

/// One counted reference to a cell.
#[repr(transparent)]
pub struct Obj(pub(super) NonNull<Head>);

/// Where a new cell belongs.
pub(super) enum Home {
    Owner(Obj),
    Root(Rc<Domain>),
}

impl Obj {
    /// Makes a starting cell with only its head written.
    ///
    /// # Safety
    ///
    /// `layout` is the class's, and the caller fills in the rest before the cell is used or dropped.
    #[inline(always)]
    pub(super) unsafe fn allocate(
        class: &'static Class,
        layout: std::alloc::Layout,
        home: Home,
        origin: &'static Location<'static>,
    ) -> Self {
        let (domain, owner) = match home {
            Home::Owner(owner) => (owner.head().domain, Some(owner)),
            Home::Root(domain) => (Domain::into_raw(domain), None),
        };
        // SAFETY: the owner or the count just taken keeps the domain alive.
        let home = unsafe { domain.as_ref() };
        let head = home.pool.allocate(layout).cast::<Head>();
        // SAFETY: the block is fresh and starts with room for a head, which stays there until
        // `release` unlinks it.
        unsafe {
            head.write(Head {
                link: Link::unlinked(),
                refs: Cell::new(1),
                weak: Cell::new(0),
                status: Cell::new(Status::Starting),
                state: Cell::new(0),
                marks: Cell::new(0),
                hidden: Cell::new(false),
                calls: Cell::new(0),
                dependents: Cell::new(0),
                class,
                raw: Cell::new(std::ptr::null_mut()),
                owner: UnsafeCell::new(owner),
                domain,
                serial: home.next_serial(),
                origin: Cell::new(origin),
            });
            home.registry.insert(head.cast());
        }
        Self(head)
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> &Head {
        // SAFETY: invariant 1 of `Head`.
        unsafe { self.0.as_ref() }
    }

    /// The pointer to give C as user data. It carries no count.
    #[inline(always)]
    pub fn data(&self) -> *mut c_void {
        self.0.as_ptr().cast()
    }

    /// Takes over the reference that C held.
    ///
    /// # Safety
    ///
    /// `data` came from [`Obj::data`] on this thread, and C gives up a count that it owned.
    #[inline(always)]
    pub unsafe fn take(data: *mut c_void) -> Self {
        // SAFETY: `data` is the address of a head.
        Self(unsafe { NonNull::new_unchecked(data.cast()) })
    }

    /// Borrows the cell behind user data, at +0.
    ///
    /// # Safety
    ///
    /// `data` came from [`Obj::data`] on this thread, and the cell outlives the result.
    #[inline(always)]
    pub unsafe fn borrow(data: *mut c_void) -> ManuallyDrop<Self> {
        // SAFETY: the count is never released.
        ManuallyDrop::new(unsafe { Self::take(data) })
    }

    /// Leaves this reference with the loop, until the close callback takes it back.
    #[inline(always)]
    pub fn give_to_loop(self) {
        std::mem::forget(self);
    }

    /// The C object, whatever its status.
    #[inline(always)]
    pub fn raw<T>(&self) -> *mut T {
        self.head().raw.get().cast()
    }

    /// The C object, if it is open.
    #[inline(always)]
    pub fn open<T>(&self) -> Result<*mut T, Refusal> {
        match self.status() {
            Status::Open => Ok(self.raw()),
            _ => Err(Refusal::closed(self.head().class)),
        }
    }

    /// The C object, if it is open and in one of `states`.
    #[inline(always)]
    pub fn open_in<T>(&self, states: &[u8]) -> Result<*mut T, Refusal> {
        let raw = self.open()?;
        if states.iter().any(|&state| state == self.state()) {
            Ok(raw)
        } else {
            Err(Refusal::wrong_state(self.head().class, self.state()))
        }
    }

    /// Where the cell is in its life.
    #[inline(always)]
    pub fn status(&self) -> Status {
        self.head().status.get()
    }

    /// The index of the spec's state that the object is in.
    #[inline(always)]
    pub fn state(&self) -> u8 {
        self.head().state.get()
    }

    /// Moves the object to one of its spec's states.
    ///
    /// # Safety
    ///
    /// The C object can take every call that the spec allows in `state`.
    #[inline(always)]
    pub unsafe fn set_state(&self, state: u8) {
        self.head().state.set(state);
    }

    /// Eight bits, clear at first, for the hand-written part of a binding.
    #[inline(always)]
    pub fn marks(&self) -> u8 {
        self.head().marks.get()
    }

    /// Replaces the [marks](Obj::marks).
    ///
    /// # Safety
    ///
    /// The caller is the binding that gives them their meaning.
    #[inline(always)]
    pub unsafe fn set_marks(&self, marks: u8) {
        self.head().marks.set(marks);
    }

    /// Has reports name the line that made `source`, for an object that a binding made from it
    /// outside any call of the user's.
    pub fn inherit_origin(&self, source: &Self) {
        self.head().origin.set(source.head().origin.get());
    }

    /// Keeps an object that a binding made for itself out of lists and reports.
    pub fn hide(&self) {
        self.head().hidden.set(true);
    }

    /// Whether [`Obj::hide`] was called.
    pub fn is_hidden(&self) -> bool {
        self.head().hidden.get()
    }

    /// Whether this is a request rather than an object.
    pub fn is_request(&self) -> bool {
        self.head().class.is_request()
    }

    /// The loop or parent that this cell keeps alive.
    #[inline(always)]
    pub fn owner(&self) -> Option<&Self> {
        // SAFETY: invariant 3 of `Head`.
        unsafe { (*self.head().owner.get()).as_ref() }
    }

    /// The loop or thread that the cell belongs to.
    #[inline(always)]
    pub fn domain(&self) -> &Domain {
        // SAFETY: invariant 2 of `Head`.
        unsafe { self.head().domain.as_ref() }
    }

    /// A count of the domain, for code that may outlast this reference.
    #[inline]
    pub(super) fn hold_domain(&self) -> Rc<Domain> {
        let domain = self.head().domain.as_ptr();
        // SAFETY: the pointer came from `Rc::into_raw`, and invariant 2 keeps the count above zero.
        unsafe {
            Rc::increment_strong_count(domain);
            Rc::from_raw(domain)
        }
    }

    /// A weak reference to the cell.
    #[inline]
    pub(crate) fn downgrade(&self) -> WeakObj {
        WeakObj::new(self.0)
    }

    /// Ends the cell after its last reference.
    #[inline(never)]
    fn release(cell: NonNull<Head>) {
        let this = ManuallyDrop::new(Self(cell));
        let head = this.head();
        if head.status.get() != Status::Closed {
            return Self::close_last(cell);
        }
        let (class, domain) = (head.class, head.domain);
        // SAFETY: by invariant 2 the cell is linked; with no reference left, nothing borrows the
        // owner or the fields. The domain lives until `owner` or its own count is dropped, last.
        unsafe {
            head.link.remove();
            let owner = (*head.owner.get()).take();
            if let Some(drop_fields) = class.drop_fields {
                drop_fields(cell);
            }
            if head.weak.get() == 0 {
                domain.as_ref().pool.recycle(cell.cast(), class.layout);
            } else {
                head.status.set(Status::Gone);
            }
            match owner {
                Some(owner) => drop(owner),
                None => Rc::decrement_strong_count(domain.as_ptr()),
            }
        }
    }

    /// Closes an object that no loop holds, since only such a one loses its last reference first.
    #[cold]
    #[inline(never)]
    fn close_last(cell: NonNull<Head>) {
        let this = Self(cell);
        this.head().refs.set(1);
        this.close_quietly();
    }
}

impl Clone for Obj {
    #[inline(always)]
    fn clone(&self) -> Self {
        note_operation();
        let refs = &self.head().refs;
        // A 64-bit count cannot be overflowed in a program's lifetime.
        assert!(
            usize::BITS >= 64 || refs.get() < usize::MAX,
            "too many references"
        );
        refs.set(refs.get().wrapping_add(1));
        Self(self.0)
    }
}

impl Drop for Obj {
    #[inline(always)]
    fn drop(&mut self) {
        note_operation();
        let refs = &self.head().refs;
        refs.set(refs.get() - 1);
        if refs.get() == 0 {
            Self::release(self.0);
        }
    }
}

impl PartialEq for Obj {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Obj {}

impl std::hash::Hash for Obj {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Debug for Obj {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&crate::Record::of(self), f)
    }
}

/// Keeps a cell's memory, and nothing that is in it.
pub(crate) struct WeakObj(NonNull<Head>);

impl WeakObj {
    #[inline]
    fn new(head: NonNull<Head>) -> Self {
        // SAFETY: both callers hold a reference, so invariant 1 of `Head` applies.
        let weak = unsafe { &head.as_ref().weak };
        weak.set(weak.get().checked_add(1).expect("too many weak references"));
        Self(head)
    }

    #[inline]
    fn head(&self) -> &Head {
        // SAFETY: invariant 1 of `Head`.
        unsafe { self.0.as_ref() }
    }

    /// A counted reference, unless the cell is finalized. An unfinalized cell always has one.
    pub(crate) fn upgrade(&self) -> Option<Obj> {
        let alive = self.head().status.get() < Status::Closed;
        alive.then(|| Obj::clone(&ManuallyDrop::new(Obj(self.0))))
    }
}

impl Clone for WeakObj {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for WeakObj {
    #[inline]
    fn drop(&mut self) {
        let head = self.head();
        head.weak.set(head.weak.get() - 1);
        if head.weak.get() == 0 && head.status.get() == Status::Gone {
            // SAFETY: `release` left the block to the last weak reference.
            unsafe { std::alloc::dealloc(self.0.as_ptr().cast(), head.class.layout) }
        }
    }
}
