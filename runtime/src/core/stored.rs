//! What one slot holds, and how a closure that is running in it is replaced.
//!
//! A closure runs where it is stored. Whatever is put in its slot meanwhile goes to a *successor*, a
//! slot outside the cell, and moves in when the closure returns.

use std::cell::{Cell, UnsafeCell};
use std::fmt;
use std::mem::{ManuallyDrop, MaybeUninit, needs_drop};
use std::ptr::{self, NonNull};

use super::cell::{Flags, Head, Obj};
use super::pool::block_layout;

/// A value of up to two words, or the `Box` of a larger one.
type Storage = MaybeUninit<[usize; 2]>;

pub(super) const fn fits<T>() -> bool {
    size_of::<T>() <= size_of::<Storage>() && align_of::<T>() <= align_of::<Storage>()
}

/// What came of an attempt to call a slot's closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Fired {
    /// The slot was empty, its closure was running already, or its object is closing.
    Skipped,
    /// The closure returned.
    Returned,
    /// The closure panicked.
    Panicked,
}

/// The address of a call's arguments. Having none spares a caller setting one.
pub(super) type Place = MaybeUninit<*mut ()>;

/// Runs the closure in a cell's slot. It is `extern "C"` so that it cannot unwind, which lets a
/// trampoline end in a jump to it.
pub(super) type Call = unsafe extern "C" fn(NonNull<Head>, *const SlotCell, Place) -> Fired;

/// A [`Call`] for a closure that knows its slot, and has no arguments and no result.
pub(super) type BareCall = unsafe extern "C" fn(NonNull<Head>);

/// The two ways to call a closure, of which it takes one.
#[repr(C)]
struct Entry {
    bare: BareCall,
    full: Call,
}

/// How to call and drop what a slot holds.
#[repr(C, align(32))]
pub(super) struct VTable {
    idle: Entry,
    /// Takes the calls that arrive during one of `idle`.
    running: Entry,
    drop: Option<unsafe fn(*mut Storage)>,
}

/// The distance from `idle` to `running`, which is also the bit that tells their addresses apart.
const RUNNING: usize = size_of::<Entry>();

impl VTable {
    /// For a value that is never called.
    pub(super) const fn of<T>() -> Self {
        unsafe fn drop_stored<T>(storage: *mut Storage) {
            // SAFETY: the storage holds a `T` that is not used again. It is moved out before any of
            // its code can reach the slot.
            drop(unsafe { storage.cast::<T>().read() });
        }
        extern "C" fn bare(_: NonNull<Head>) {}
        extern "C" fn full(_: NonNull<Head>, _: *const SlotCell, _: Place) -> Fired {
            Fired::Skipped
        }
        Self {
            idle: Entry { bare, full },
            running: Entry {
                bare,
                full: forward,
            },
            drop: if needs_drop::<T>() {
                Some(drop_stored::<T>)
            } else {
                None
            },
        }
    }

    pub(super) const fn called_by(mut self, call: Call) -> Self {
        self.idle.full = call;
        self
    }

    pub(super) const fn called_bare_by(mut self, call: BareCall) -> Self {
        self.idle.bare = call;
        self
    }
}

/// Hands a call that finds its slot running to what has replaced the closure, if anything has.
///
/// # Safety
///
/// As for [`SlotCell::call`].
unsafe extern "C" fn forward(head: NonNull<Head>, slot: *const SlotCell, frame: Place) -> Fired {
    // SAFETY: the caller's promise.
    unsafe {
        (*slot)
            .successor()
            .map_or(Fired::Skipped, |next| next.call(head, frame))
    }
}

// Two statics have two addresses, which is all that tells them apart.
static EMPTY: VTable = VTable::of::<()>();
/// What a successor holds while its predecessor has not been replaced after all.
static UNCHANGED: VTable = VTable::of::<()>();

/// One slot.
///
/// # Invariant
///
/// `entry` points at the `idle` of a vtable, or at its `running` while the closure runs in place.
/// `storage` holds the value that the vtable was made for, and nothing else touches it while it runs.
#[repr(C)]
pub struct SlotCell {
    entry: Cell<*const Entry>,
    storage: UnsafeCell<Storage>,
}

/// What a slot held, now outside it.
pub(super) struct Contents {
    vtable: &'static VTable,
    storage: Storage,
}

impl Contents {
    pub(super) const NOTHING: Self = Self {
        vtable: &EMPTY,
        storage: Storage::uninit(),
    };

    /// # Safety
    ///
    /// `vtable` was made for `T`, which fits.
    #[inline(always)]
    pub(super) unsafe fn new<T>(vtable: &'static VTable, value: T) -> Self {
        let mut storage = Storage::uninit();
        // SAFETY: the value fits.
        unsafe { storage.as_mut_ptr().cast::<T>().write(value) };
        Self { vtable, storage }
    }
}

impl Drop for Contents {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(drop) = self.vtable.drop {
            // SAFETY: the invariant of `SlotCell`, which moved here with the value.
            unsafe { drop(&raw mut self.storage) }
        }
    }
}

/// A node of this thread's list of successors. It lives until the closure in `of` returns.
struct Successor {
    slot: SlotCell,
    of: *const SlotCell,
    cell: NonNull<Head>,
    next: Cell<Option<NonNull<Successor>>>,
}

thread_local!(static SUCCESSORS: Cell<Option<NonNull<Successor>>> = const { Cell::new(None) });

/// The successors, newest first.
///
/// # Safety
///
/// None is used after its predecessor has returned.
unsafe fn successors<'a>() -> impl Iterator<Item = &'a Successor> {
    // SAFETY: the caller's promise.
    let node = |node: Option<NonNull<Successor>>| node.map(|node| unsafe { node.as_ref() });
    std::iter::successors(node(SUCCESSORS.get()), move |it| node(it.next.get()))
}

impl SlotCell {
    #[inline(always)]
    const fn holding_nothing(marker: &'static VTable) -> Self {
        Self {
            entry: Cell::new(ptr::from_ref(marker).cast()),
            storage: UnsafeCell::new(Storage::uninit()),
        }
    }

    /// # Safety
    ///
    /// `slot` is valid for writes.
    #[inline(always)]
    pub(super) unsafe fn init(slot: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe { (&raw mut (*slot).entry).write(Self::holding_nothing(&EMPTY).entry) }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        ptr::addr_eq(self.entry.get(), &raw const EMPTY)
    }

    #[inline(always)]
    pub(super) fn is_running(&self) -> bool {
        self.entry.get().addr() & RUNNING != 0
    }

    #[inline(always)]
    pub(super) fn value<T>(&self) -> *mut T {
        self.storage.get().cast()
    }

    /// # Safety
    ///
    /// The slot is not running.
    #[inline(always)]
    pub(super) unsafe fn swap(&self, new: Contents) -> Contents {
        let new = ManuallyDrop::new(new);
        // SAFETY: the caller's promise, and the invariant of `SlotCell`.
        unsafe {
            Contents {
                vtable: &*self.entry.replace(ptr::from_ref(new.vtable).cast()).cast(),
                storage: self.storage.get().replace(new.storage),
            }
        }
    }

    /// # Safety
    ///
    /// The slot belongs to the live cell `head`, and the arguments are those that its closure takes.
    #[inline(always)]
    pub(super) unsafe fn call(&self, head: NonNull<Head>, frame: Place) -> Fired {
        // SAFETY: the caller's promise, and the invariant of `SlotCell`.
        unsafe { ((*self.entry.get()).full)(head, self, frame) }
    }

    /// # Safety
    ///
    /// The slot is in the live cell `head`.
    #[inline(always)]
    pub(super) unsafe fn call_bare(&self, head: NonNull<Head>) {
        // SAFETY: the caller's promise, and the invariant of `SlotCell`.
        unsafe { ((*self.entry.get()).bare)(head) }
    }

    /// Has `code`, which must not unwind, run the closure in place.
    ///
    /// # Safety
    ///
    /// The slot is `obj`'s, holds an `F`, and is not running.
    #[inline(always)]
    pub(super) unsafe fn run<F, R>(&self, obj: &Obj, code: impl FnOnce(&mut F) -> R) -> R {
        let head = obj.0;
        // SAFETY: the caller's promise. While the slot is running, nothing changes it.
        unsafe {
            self.entry.update(|entry| entry.wrapping_add(1));
            let result = code(&mut *self.value());
            self.entry.update(|entry| entry.wrapping_sub(1));
            if head.as_ref().flags.get().contains(Flags::SUCCEEDED) {
                return Self::make_way_after(head, self, result);
            }
            result
        }
    }

    fn successor(&self) -> Option<&Self> {
        // SAFETY: calls nest, so whoever finds this slot running is done before its closure is.
        let found = unsafe { successors() }.find(|it| ptr::eq(it.of, self));
        found.map(|it| &it.slot)
    }

    /// Empties this slot of `obj`'s, or its successor if it is running, and returns that with what
    /// it held.
    #[inline(never)]
    pub(super) fn vacate(&self, obj: &Obj) -> (&Self, Contents) {
        let slot = self.current(obj);
        // SAFETY: the current slot is not running.
        (slot, unsafe { slot.swap(Contents::NOTHING) })
    }

    /// The slot to put something in for this one of `obj`'s. It is not running.
    #[inline(always)]
    fn current(&self, obj: &Obj) -> &Self {
        if self.is_running() {
            return self.last_successor(obj.0);
        }
        self
    }

    #[cold]
    #[inline(never)]
    extern "C" fn last_successor(&self, cell: NonNull<Head>) -> &Self {
        let obj = ManuallyDrop::new(Obj(cell));
        if let Some(next) = self.successor() {
            return next.current(&obj);
        }
        obj.set_flag(Flags::SUCCEEDED, true);
        let node = obj.domain().pool.allocate(block_layout::<Successor>());
        let node = node.cast::<Successor>();
        // SAFETY: the block is fresh. It lives until `make_way`, as for `successor`.
        unsafe {
            node.write(Successor {
                slot: Self::holding_nothing(&UNCHANGED),
                of: self,
                cell,
                next: Cell::new(SUCCESSORS.replace(Some(node))),
            });
            &node.as_ref().slot
        }
    }

    /// A jump here keeps the usual path free of a stack frame.
    ///
    /// # Safety
    ///
    /// As for `make_way`.
    #[cold]
    #[inline(never)]
    unsafe extern "C" fn make_way_after<R>(cell: NonNull<Head>, slot: *const Self, result: R) -> R {
        // SAFETY: the caller's promise.
        unsafe { Self::make_way(cell, slot) };
        result
    }

    /// Moves a successor in, if the slot has one.
    ///
    /// # Safety
    ///
    /// The slot belongs to the live cell `cell`, and its closure has just returned.
    unsafe fn make_way(cell: NonNull<Head>, slot: *const Self) {
        let obj = ManuallyDrop::new(Obj(cell));
        let unlink = |link: &Cell<Option<NonNull<Successor>>>| {
            // SAFETY: a node lives while it is in the list.
            let node = |node: NonNull<Successor>| unsafe { node.as_ref() };
            let found = link.get().filter(|&it| node(it).of == slot)?;
            link.replace(node(found).next.get())
        };
        // SAFETY: the caller's promise. Calls nest, so the successor is not running, has none of its
        // own, and is no longer borrowed.
        unsafe {
            let found = SUCCESSORS.with(unlink);
            let Some(node) = found.or_else(|| successors().find_map(|it| unlink(&it.next))) else {
                return;
            };
            obj.set_flag(Flags::SUCCEEDED, successors().any(|it| it.cell == cell));
            let contents = node.as_ref().slot.swap(Contents::NOTHING);
            let pool = &obj.domain().pool;
            pool.recycle(node.cast(), block_layout::<Successor>());
            if !ptr::eq(contents.vtable, &UNCHANGED) {
                let replaced = (*slot).swap(contents);
                obj.trap(|| drop(replaced));
            }
        }
    }

    /// Empties one of `obj`'s slots, inside the panic trap.
    #[inline(always)]
    pub(super) fn release(&self, obj: &Obj) {
        let slot = self.current(obj);
        let entry = slot.entry.replace((&raw const EMPTY).cast());
        // SAFETY: the slot was not running, so that is a vtable, and the slot is now marked empty.
        unsafe {
            if let Some(drop) = (*entry.cast::<VTable>()).drop {
                obj.trap(|| drop(slot.storage.get()));
            }
        }
    }
}

impl fmt::Debug for SlotCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SlotCell")
    }
}
