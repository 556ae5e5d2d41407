//! The counted cell, and a reference to one.

use std::alloc::Layout;
use std::cell::{Cell, UnsafeCell};
use std::ffi::{c_char, c_void};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::ptr::NonNull;
use std::rc::Rc;

use super::counted::note_operation;
use super::domain::Domain;
use super::registry::Link;
use super::watch;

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

bitflags::bitflags! {
    /// What is unusual about a cell.
    #[derive(Clone, Copy)]
    pub(super) struct Flags: u8 {
        /// Lists and reports leave it out.
        const HIDDEN = 1;
        /// The C object is not ours to destroy: it is lent, or C has freed it.
        const FOREIGN = 2;
        /// A request that must run to its end.
        const UNCANCELLABLE = 4;
        /// A request that C may call back after the object that made it is destroyed.
        const OUTLIVES_OWNER = 8;
        /// A request that C forgets when its handle is finalized.
        const ENDS_WITH_HANDLE = 16;
        /// An open request that is one of its owner's dependents.
        const DEPENDENT = 32;
        /// A handle that an object has held.
        const HELD = 64;
        /// An object in a call that C cannot enter again. Only a request has the bit's other use.
        const ENTERED = 4;
        /// An object that one child has to itself. Likewise.
        const LOCKED = 8;
    }
}

/// How a cell ends.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    /// By hand-written code, as a loop may. Abstract classes have no cells to end.
    Manual,
    /// The function asks C to close; C's callback finalizes.
    Deferred(unsafe fn(&Obj)),
    /// The function destroys the C object on the spot.
    Immediate(unsafe fn(&Obj)),
    /// By its one callback.
    Request {
        cancel: Option<unsafe fn(&Obj) -> bool>,
        /// Settles it once its owner has ended.
        orphan: unsafe fn(Obj),
    },
}

/// The run-time description of a type of cell.
#[derive(Debug)]
pub struct Class {
    pub(crate) name: &'static str,
    pub(crate) states: &'static [&'static str],
    pub(crate) is_active: Option<unsafe fn(&Obj) -> bool>,
    /// The words that an object keeps of its last failure, or null.
    pub(super) message: Option<unsafe fn(&Obj) -> *const c_char>,
    /// The code of the failure that those words are for.
    pub(super) message_code: Option<unsafe fn(&Obj) -> i64>,
    pub(super) base: Option<fn() -> &'static Class>,
    pub(super) ending: Ending,
    /// Closes an object whose last reference this is.
    pub(super) close_last: fn(&Obj),
    /// C cannot destroy one inside a call that is the loop.
    pub(super) outlasts_loop: bool,
    /// C can destroy one once a callback of any loop has returned.
    pub(super) ends_in_loop: bool,
    /// While one exists, C can take no call on its parent or its siblings.
    pub(super) locks_parent: bool,
    /// It is a loop, which cannot close before its handles have.
    pub(super) hosts_handles: bool,
    pub(super) layout: Layout,
    pub(super) slots: usize,
    pub(super) drop_fields: Option<unsafe fn(NonNull<Head>)>,
}

impl Class {
    /// A class that only has subclasses.
    pub const fn base(name: &'static str) -> Self {
        Self {
            name,
            states: &[],
            is_active: None,
            message: None,
            message_code: None,
            base: None,
            ending: Ending::Manual,
            close_last: |_| (),
            outlasts_loop: false,
            ends_in_loop: false,
            locks_parent: false,
            hosts_handles: false,
            layout: Layout::new::<Head>(),
            slots: 0,
            drop_fields: None,
        }
    }

    pub(crate) fn is_request(&self) -> bool {
        matches!(self.ending, Ending::Request { .. })
    }

    #[inline(always)]
    pub(super) fn is_immediate(&self) -> bool {
        matches!(self.ending, Ending::Immediate(_))
    }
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
    pub(super) flags: Cell<Flags>,
    /// C calls in progress on this object or its descendants. Kept on the family's root.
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
        layout: Layout,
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
                weak: Cell::new(watch::keeps_addresses().into()),
                status: Cell::new(Status::Starting),
                state: Cell::new(0),
                marks: Cell::new(0),
                flags: Cell::new(Flags::empty()),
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
        watch::give(head.as_ptr().cast(), class.name, false);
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

    /// Where the cell is in its life.
    #[inline(always)]
    pub fn status(&self) -> Status {
        self.head().status.get()
    }

    #[inline(always)]
    pub(super) fn has(&self, flags: Flags) -> bool {
        self.head().flags.get().intersects(flags)
    }

    #[inline(always)]
    pub(super) fn set_flag(&self, flag: Flags, on: bool) {
        let mut flags = self.head().flags.get();
        flags.set(flag, on);
        self.head().flags.set(flags);
    }

    /// [`Domain::trap`], looking the domain up only after a panic.
    #[inline(always)]
    pub fn trap<R>(&self, code: impl FnOnce() -> R) -> Option<R> {
        catch_unwind(AssertUnwindSafe(code))
            .map_err(|panic| self.domain().trap.catch(panic))
            .ok()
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
        (this.head().class.close_last)(&this);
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
