//! The counted cell, and a reference to one.

use std::alloc::Layout;
use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::counted::note_operation;
use super::domain::Domain;
use super::identity::{Annex, Bearings, ERA, Identity, Origin};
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
        /// The cell has the address of its C object rather than the object.
        const INDIRECT = 128;
        /// An object in a call that C cannot enter again. Only a request has the bit's other use.
        const ENTERED = 4;
        /// An object that one child has to itself. Likewise.
        const LOCKED = 8;
        /// An object with a running closure that something waits to replace. Likewise.
        const SUCCEEDED = 16;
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
    pub(super) extent: Extent,
    /// Ends a cell that C has finished closing.
    pub(super) finalize: unsafe extern "C" fn(NonNull<Head>),
}

/// What follows the head in a class's cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub(super) layout: Layout,
    pub(super) slots: usize,
    /// The offset of the C object, or of its address.
    pub(super) raw_at: usize,
    pub(super) drop_fields: Option<unsafe fn(NonNull<Head>)>,
}

impl Class {
    /// A class that only has subclasses.
    pub const fn base(name: &'static str) -> Self {
        extern "C" fn never(_: NonNull<Head>) {}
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
            extent: Extent {
                layout: Layout::new::<Head>(),
                slots: 0,
                raw_at: 0,
                drop_fields: None,
            },
            finalize: never,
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
///    cell's `home` is either an owner of the same domain or one count of the domain's `Rc`.
/// 3. The owner of an object never changes while `refs` is not zero. A request gives its owner up
///    when it ends, and nothing borrows it across that.
/// 4. While `refs` is not zero, an `identity` that is packed is of the domain's present era.
#[repr(C)]
pub(crate) struct Head {
    pub(super) link: Link,
    pub(crate) refs: Cell<u32>,
    pub(super) weak: Cell<u32>,
    pub(super) status: Cell<Status>,
    pub(super) state: Cell<u8>,
    pub(super) marks: Cell<u8>,
    pub(super) flags: Cell<Flags>,
    /// C calls in progress on this object or its descendants. Kept on the family's root.
    pub(super) calls: Cell<u16>,
    /// Children and requests that must end before this object is destroyed. It sticks at its
    /// maximum, which stands for any number.
    pub(super) dependents: Cell<u16>,
    pub(crate) class: &'static Class,
    /// The owner's head, or one byte past the domain's address.
    home: Cell<NonNull<Head>>,
    identity: ManuallyDrop<Identity>,
}

/// One counted reference to a cell.
#[repr(transparent)]
pub struct Obj(pub(super) NonNull<Head>);

/// Where a new cell belongs.
pub(super) enum Home {
    Owner(Obj),
    Root(Rc<Domain>),
}

impl Home {
    #[inline(always)]
    fn pack(self) -> NonNull<Head> {
        match self {
            Self::Owner(owner) => ManuallyDrop::new(owner).0,
            // SAFETY: a domain is larger than a byte.
            Self::Root(domain) => unsafe { Domain::into_raw(domain).byte_add(1).cast() },
        }
    }

    /// The domain, if that is what `packed` stands for.
    #[inline(always)]
    fn root(packed: NonNull<Head>) -> Option<NonNull<Domain>> {
        // SAFETY: heads and domains are aligned, so only `pack` makes an odd address.
        (packed.addr().get() & 1 != 0).then(|| unsafe { packed.byte_sub(1).cast() })
    }

    /// # Safety
    ///
    /// `packed` is from `pack`, and its count moves to the result.
    #[inline(always)]
    unsafe fn unpack(packed: NonNull<Head>) -> Self {
        match Self::root(packed) {
            // SAFETY: the caller's promise.
            Some(domain) => Self::Root(unsafe { Rc::from_raw(domain.as_ptr()) }),
            None => Self::Owner(Obj(packed)),
        }
    }

    /// # Safety
    ///
    /// `packed` is from `pack`, and still has its count.
    #[inline(always)]
    unsafe fn domain(packed: NonNull<Head>) -> NonNull<Domain> {
        // SAFETY: the caller's promise, and invariant 2 of `Head`.
        let up = |owner: NonNull<Head>| unsafe { owner.as_ref() }.home.get();
        Self::root(packed).unwrap_or_else(|| {
            let mut packed = up(packed);
            loop {
                match Self::root(packed) {
                    Some(domain) => return domain,
                    None => packed = up(packed),
                }
            }
        })
    }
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
        flags: Flags,
        home: Home,
        origin: Origin,
    ) -> Self {
        let domain = match &home {
            Home::Owner(owner) => ptr::from_ref(owner.domain()),
            Home::Root(domain) => Rc::as_ptr(domain),
        };
        // SAFETY: `home` keeps the domain alive, and moves into the cell.
        let (domain, home) = (unsafe { &*domain }, home.pack());
        domain.serial.update(|serial| serial + 1);
        if domain.serial.get() % ERA == 0 {
            Self::end_era(domain);
        }
        let identity = Identity::new(Self::bearings(class, domain), origin);
        let head = domain.pool.allocate(layout).cast::<Head>();
        // SAFETY: the block is fresh and starts with room for a head, which stays there until
        // `release` unlinks it.
        unsafe {
            head.write(Head {
                link: domain.registry.append(head.cast()),
                refs: Cell::new(1),
                weak: Cell::new(watch::keeps_addresses().into()),
                status: Cell::new(Status::Starting),
                state: Cell::new(0),
                marks: Cell::new(0),
                flags: Cell::new(flags),
                calls: Cell::new(0),
                dependents: Cell::new(0),
                class,
                home: Cell::new(home),
                identity: ManuallyDrop::new(identity),
            });
        }
        watch::give(head.as_ptr().cast(), class.name, false);
        Self(head)
    }

    #[inline(always)]
    fn bearings(class: &'static Class, domain: &Domain) -> Bearings {
        Bearings {
            anchor: ptr::from_ref(class).addr(),
            serial: domain.serial.get(),
        }
    }

    /// Keeps invariant 4 of `Head` when the domain's serial number has entered a new era.
    #[cold]
    #[inline(never)]
    extern "C" fn end_era(domain: &Domain) {
        domain.serial.update(|serial| serial - 1);
        // SAFETY: every node starts a cell that has a reference, and none is freed here.
        unsafe {
            domain
                .registry
                .after(None)
                .for_each(|link| _ = Self::borrow(link.cast()).annex());
        }
        domain.serial.update(|serial| serial + 1);
    }

    /// The cell's number in its domain, and the call that made it.
    pub(crate) fn identity(&self) -> (u64, Origin) {
        let head = self.head();
        head.identity
            .read(Self::bearings(head.class, self.domain()))
    }

    /// Has reports name the line that made `source`, for an object that a binding made from it
    /// outside any call of the user's.
    pub fn inherit_origin(&self, source: &Self) {
        let bearings = Self::bearings(self.head().class, self.domain());
        self.head()
            .identity
            .set_origin(bearings, source.identity().1);
    }

    /// The cell's annex, which is made if it has none.
    pub(super) fn annex(&self) -> &Annex {
        let head = self.head();
        head.identity
            .unpack(Self::bearings(head.class, self.domain()))
    }

    #[inline(always)]
    pub(super) fn existing_annex(&self) -> Option<&Annex> {
        self.head().identity.annex()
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
        // SAFETY: the offset is the class's.
        unsafe { self.raw_at(self.head().class.extent.raw_at, self.has(Flags::INDIRECT)) }
    }

    /// # Safety
    ///
    /// `offset` is the `raw_at` of the cell's class, and `is_indirect` tells whether the cell is.
    #[inline(always)]
    pub(super) unsafe fn raw_at<T>(&self, offset: usize, is_indirect: bool) -> *mut T {
        // SAFETY: the caller's promise; an indirect cell has an address there.
        unsafe {
            let place = self.0.byte_add(offset);
            match is_indirect {
                true => place.cast().read(),
                false => place.cast().as_ptr(),
            }
        }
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
        let home = &self.head().home;
        // SAFETY: an `Obj` is the address of a head, and invariant 3 of `Head` keeps it there.
        Home::root(home.get())
            .is_none()
            .then(|| unsafe { &*home.as_ptr().cast::<Self>() })
    }

    /// Takes a request's owner out. From then on the cell keeps its domain alive by itself.
    ///
    /// # Safety
    ///
    /// The cell has an owner and a count of it, and nothing borrows that.
    #[inline(always)]
    pub(super) unsafe fn disown(&self) -> Self {
        let root = Home::Root(self.hold_domain());
        Self(self.head().home.replace(root.pack()))
    }

    /// The loop or thread that the cell belongs to.
    #[inline(always)]
    pub fn domain(&self) -> &Domain {
        // SAFETY: invariant 2 of `Head`.
        unsafe { Home::domain(self.head().home.get()).as_ref() }
    }

    /// A count of the domain, for code that may outlast this reference.
    #[inline]
    pub(super) fn hold_domain(&self) -> Rc<Domain> {
        // SAFETY: the pointer came from `Rc::into_raw`, and invariant 2 keeps the count above zero.
        unsafe {
            let domain = Home::domain(self.head().home.get()).as_ptr();
            Rc::increment_strong_count(domain);
            Rc::from_raw(domain)
        }
    }

    /// Ends the cell after its last reference.
    #[inline(never)]
    fn release(cell: NonNull<Head>) {
        let this = ManuallyDrop::new(Self(cell));
        if this.status() != Status::Closed {
            return Self::close_last(cell);
        }
        // SAFETY: nothing reads the identity again, and the extent is the class's.
        unsafe {
            ManuallyDrop::drop(&mut (*cell.as_ptr()).identity);
            let _home = Home::unpack(this.head().home.get());
            let domain = Home::domain(this.head().home.get());
            Self::free(cell, &this.head().class.extent, domain.as_ref());
        }
    }

    /// Drops a reference to a finalized handle that has no annex.
    ///
    /// # Safety
    ///
    /// `extent` is the class's, and the handle's owner is a loop, which has none.
    #[inline(always)]
    pub(super) unsafe fn drop_finalized(self, extent: &Extent) {
        let this = ManuallyDrop::new(self);
        if this.is_last_after_decref() {
            // SAFETY: the caller's promise.
            unsafe {
                let event_loop = Self(this.head().home.get());
                let domain = Home::root(event_loop.head().home.get()).unwrap_unchecked();
                Self::free(this.0, extent, domain.as_ref());
            }
        }
    }

    #[inline(always)]
    fn is_last_after_decref(&self) -> bool {
        note_operation();
        let refs = &self.head().refs;
        refs.set(refs.get() - 1);
        refs.get() == 0
    }

    /// # Safety
    ///
    /// The cell is finalized, has no annex and has just lost its last reference. `extent` is its class's, and the caller drops its home afterwards.
    #[inline(always)]
    unsafe fn free(cell: NonNull<Head>, extent: &Extent, domain: &Domain) {
        // SAFETY: by invariant 2 the cell is linked; with no reference left, nothing borrows the fields.
        unsafe {
            let head = cell.as_ptr();
            (*head).link.remove();
            if let Some(drop_fields) = extent.drop_fields {
                drop_fields(cell);
            }
            match (*head).weak.get() {
                0 => domain.pool.recycle(cell.cast(), extent.layout),
                _ => (*head).status.set(Status::Gone),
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
        refs.set(refs.get().wrapping_add(1));
        if refs.get() == 0 {
            // As `Rc` does: only a program that forgets references can have so many.
            std::process::abort();
        }
        Self(self.0)
    }
}

impl Drop for Obj {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_last_after_decref() {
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
