//! The places in a cell that hold closures, and other values that go when it is finalized.

use std::cell::{Cell, UnsafeCell};
use std::fmt;
use std::mem::{self, ManuallyDrop, MaybeUninit, align_of, needs_drop, size_of};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::cell::{Head, Obj, Status};
use super::watch;
use super::wrapper::{Wrapper, wrap, wrap_ref};

/// A value of up to three words, or the `Box` of a larger one.
type Storage = MaybeUninit<[usize; 3]>;

const fn fits<T>() -> bool {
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

/// The arguments of a call and the place for its result.
#[repr(C)]
struct Frame<A, R> {
    args: ManuallyDrop<A>,
    result: R,
}

/// The address of a `Frame`. An empty frame has none, which spares its caller setting one.
type Place = MaybeUninit<*mut ()>;

/// It is `extern "C"` so that it cannot unwind, which lets a trampoline end in a jump to it.
type Call = unsafe extern "C" fn(NonNull<Head>, Place) -> Fired;

/// How to call and drop what a slot holds.
struct VTable {
    call: Call,
    drop: Option<unsafe fn(*mut Storage)>,
}

impl VTable {
    const fn of<T>(call: Call) -> Self {
        Self {
            call,
            drop: if needs_drop::<T>() {
                Some(drop_stored::<T>)
            } else {
                None
            },
        }
    }
}

extern "C" fn skip(_: NonNull<Head>, _: Place) -> Fired {
    Fired::Skipped
}

/// # Safety
///
/// `storage` holds a `T` that is not used again.
unsafe fn drop_stored<T>(storage: *mut Storage) {
    // SAFETY: the caller's promise.
    drop(unsafe { storage.cast::<T>().read() });
}

// Two statics have two addresses, which is all that tells them apart.
static EMPTY: VTable = VTable {
    call: skip,
    drop: None,
};
static RUNNING: VTable = VTable {
    call: skip,
    drop: None,
};

/// One slot.
///
/// # Invariant
///
/// `storage` holds the value that `vtable` was made for; nothing, if that is `EMPTY` or `RUNNING`.
/// A running closure is on the stack of its call, and comes back only if the slot is still
/// `RUNNING` afterwards.
#[repr(C)]
pub struct SlotCell {
    vtable: Cell<&'static VTable>,
    storage: UnsafeCell<Storage>,
}

/// What a slot held, now outside it.
struct Contents {
    vtable: &'static VTable,
    storage: Storage,
}

impl Contents {
    const NOTHING: Self = Self {
        vtable: &EMPTY,
        storage: Storage::uninit(),
    };

    /// # Safety
    ///
    /// `vtable` was made for `T`, which fits.
    #[inline(always)]
    unsafe fn new<T>(vtable: &'static VTable, value: T) -> Self {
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

impl SlotCell {
    /// # Safety
    ///
    /// `slot` is valid for writes.
    #[inline(always)]
    pub(super) unsafe fn init(slot: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe { (&raw mut (*slot).vtable).write(Cell::new(&EMPTY)) }
    }

    #[inline(always)]
    fn swap(&self, new: Contents) -> Contents {
        let new = ManuallyDrop::new(new);
        // SAFETY: the storage is never borrowed while other code can run.
        let storage = unsafe { self.storage.get().replace(new.storage) };
        Contents {
            vtable: self.vtable.replace(new.vtable),
            storage,
        }
    }

    #[inline(always)]
    fn is(&self, marker: &VTable) -> bool {
        ptr::eq(self.vtable.get(), marker)
    }
}

impl fmt::Debug for SlotCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SlotCell")
    }
}

impl Obj {
    /// # Safety
    ///
    /// The cell has more than `index` slots.
    #[inline(always)]
    unsafe fn slot(&self, index: usize) -> &SlotCell {
        // SAFETY: slots follow the head, whose size is a multiple of their alignment.
        unsafe { self.0.add(1).cast::<SlotCell>().add(index).as_ref() }
    }

    /// Whether a closure or a held value was ever given to the object.
    pub(super) fn uses_slots(&self) -> bool {
        // SAFETY: the class says how many slots there are.
        (0..self.head().class.slots).any(|index| !unsafe { self.slot(index) }.is(&EMPTY))
    }

    pub(super) fn is_running_a_closure(&self) -> bool {
        // SAFETY: the class says how many slots there are.
        (0..self.head().class.slots).any(|index| unsafe { self.slot(index) }.is(&RUNNING))
    }

    /// Marks the object as finalized and releases all that its slots hold.
    pub(super) fn release_slots(&self) {
        watch::note(self.data(), watch::Fate::Finalized);
        self.head().status.set(Status::Closed);
        self.release_slots_from(0);
    }

    /// Empties the slots of a finalized cell. A panic in one's `Drop` does not keep the others.
    #[inline]
    pub(super) fn release_slots_from(&self, first: usize) {
        for index in first..self.head().class.slots {
            // SAFETY: the class says how many slots there are.
            let slot = unsafe { self.slot(index) };
            if let Some(drop) = slot.vtable.replace(&EMPTY).drop {
                // SAFETY: the slot is marked empty, and `drop` moves the value out before it runs
                // any of the value's code.
                self.trap(|| unsafe { drop(slot.storage.get()) });
            }
        }
    }
}

/// Names slot `I` of a cell.
///
/// # Safety
///
/// Every method needs a cell that has this slot, and every use of one slot must agree on the kind
/// of value in it, and on a closure's argument and result types apart from their lifetimes. `H` is
/// a type of the cell.
#[derive(Clone, Copy, Debug)]
pub struct Slot<const I: usize>;

/// The slot that objects with an asynchronous close keep for their close callback.
pub(super) const CLOSE: Slot<0> = Slot;

/// A closure that was put in a slot before the C call that may refuse it.
///
/// Dropping this puts the earlier closure back and drops the refused one.
#[must_use]
pub struct Staged<'a> {
    obj: &'a Obj,
    slot: &'a SlotCell,
    earlier: Contents,
}

impl Staged<'_> {
    /// Keeps the new closure and drops the one that it replaced.
    #[inline(always)]
    pub fn commit(self) {
        let this = ManuallyDrop::new(self);
        if this.earlier.vtable.drop.is_some() {
            // SAFETY: `this` is never dropped, so the field is moved out once.
            drop(unsafe { ptr::read(&this.earlier) });
        }
    }
}

impl Drop for Staged<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.obj.status() < Status::Closed {
            self.earlier = self
                .slot
                .swap(mem::replace(&mut self.earlier, Contents::NOTHING));
        }
    }
}

impl fmt::Debug for Staged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Staged")
    }
}

impl<const I: usize> Slot<I> {
    /// Puts in a multi-shot closure, which is skipped while it is running.
    #[inline(always)]
    #[doc(hidden)]
    pub unsafe fn stage<H: Wrapper, A, R, F>(self, obj: &Obj, closure: F) -> Staged<'_>
    where
        F: FnMut(&H, A) -> R + 'static,
    {
        // SAFETY: each vtable is made for the value beside it, and a `Box` always fits.
        unsafe {
            self.stage_contents(
                obj,
                if fits::<F>() {
                    Contents::new(
                        const { &VTable::of::<F>(Self::run_mut::<H, A, R, F>) },
                        closure,
                    )
                } else {
                    let vtable = const { &VTable::of::<Box<F>>(Self::run_mut::<H, A, R, Box<F>>) };
                    Contents::new(vtable, Box::new(closure))
                },
            )
        }
    }

    /// Puts in a multi-shot closure that may be entered again while it is running.
    #[doc(hidden)]
    pub unsafe fn stage_shared<H: Wrapper, A, R, F>(self, obj: &Obj, closure: F) -> Staged<'_>
    where
        F: Fn(&H, A) -> R + 'static,
    {
        let vtable = const { &VTable::of::<Rc<F>>(Self::run_shared::<H, A, R, F>) };
        // SAFETY: the vtable is made for the `Rc`, which fits.
        unsafe { self.stage_contents(obj, Contents::new(vtable, Rc::new(closure))) }
    }

    /// Takes out the closure, which C no longer calls.
    #[doc(hidden)]
    pub unsafe fn stage_nothing(self, obj: &Obj) -> Staged<'_> {
        // SAFETY: the contract of `Slot`.
        unsafe { self.stage_contents(obj, Contents::NOTHING) }
    }

    #[inline(always)]
    unsafe fn stage_contents(self, obj: &Obj, contents: Contents) -> Staged<'_> {
        watch::give(obj.data(), obj.head().class.name, false);
        // SAFETY: the contract of `Slot`.
        let slot = unsafe { obj.slot(I) };
        Staged {
            obj,
            slot,
            earlier: slot.swap(contents),
        }
    }

    /// Calls the multi-shot closure. The result is `fallback` unless the closure returns.
    #[inline(always)]
    #[doc(hidden)]
    pub unsafe fn call<A, R>(self, obj: &Obj, args: A, fallback: R) -> (Fired, R) {
        if obj.status() >= Status::Closing {
            return (Fired::Skipped, fallback);
        }
        let mut frame = Frame {
            args: ManuallyDrop::new(args),
            result: fallback,
        };
        // An empty frame stays off the stack, or the call could not be a jump.
        let place = if size_of::<Frame<A, R>>() == 0 {
            Place::uninit()
        } else {
            Place::new((&raw mut frame).cast())
        };
        // SAFETY: the contract of `Slot`. The arguments are consumed unless the call is skipped.
        unsafe {
            let fired = (obj.slot(I).vtable.get().call)(obj.0, place);
            if fired == Fired::Skipped {
                ManuallyDrop::drop(&mut frame.args);
            }
            (fired, frame.result)
        }
    }

    unsafe extern "C" fn run_mut<H: Wrapper, A, R, F>(head: NonNull<Head>, frame: Place) -> Fired
    where
        F: FnMut(&H, A) -> R,
    {
        let obj = ManuallyDrop::new(Obj(head));
        // SAFETY: only `call` gets here, through the vtable of an `F` in slot `I`. The closure is
        // moved out, and either moved back or dropped.
        unsafe {
            let slot = obj.slot(I);
            let storage = slot.storage.get().cast::<F>();
            let vtable = slot.vtable.replace(&RUNNING);
            let mut closure = storage.read();
            let fired = invoke(&obj, frame, &mut closure);
            if !slot.is(&RUNNING) {
                return drop_replaced(head, closure, fired);
            }
            storage.write(closure);
            slot.vtable.set(vtable);
            fired
        }
    }

    unsafe extern "C" fn run_shared<H: Wrapper, A, R, F>(head: NonNull<Head>, frame: Place) -> Fired
    where
        F: Fn(&H, A) -> R,
    {
        let obj = ManuallyDrop::new(Obj(head));
        // SAFETY: only `call` gets here, through the vtable of an `Rc<F>` in slot `I`.
        unsafe {
            let closure = Rc::clone(&*obj.slot(I).storage.get().cast::<Rc<F>>());
            let fired = invoke(&obj, frame, &*closure);
            obj.trap(|| drop(closure));
            fired
        }
    }

    /// Puts a one-shot closure in the empty slot.
    #[inline(always)]
    pub(super) unsafe fn store_once<H: Wrapper, F: FnOnce(H) + 'static>(
        self,
        obj: &Obj,
        closure: F,
    ) {
        // SAFETY: each vtable is made for the value beside it, and a `Box` always fits.
        unsafe {
            let contents = if fits::<F>() {
                Contents::new(const { &VTable::of::<F>(Self::run_once::<H, F>) }, closure)
            } else {
                let vtable = const { &VTable::of::<Box<F>>(Self::run_once::<H, Box<F>>) };
                Contents::new(vtable, Box::new(closure))
            };
            mem::forget(obj.slot(I).swap(contents));
        }
    }

    /// Moves `obj` into the one-shot closure, or drops it if there is none.
    #[inline(always)]
    pub(super) unsafe fn call_once(self, obj: Obj) {
        // SAFETY: the contract of `Slot`; `run_once` takes over the reference.
        unsafe {
            if !obj.slot(I).is(&EMPTY) {
                let call = obj.slot(I).vtable.replace(&EMPTY).call;
                call(ManuallyDrop::new(obj).0, Place::uninit());
            }
        }
    }

    unsafe extern "C" fn run_once<H: Wrapper, F: FnOnce(H)>(
        head: NonNull<Head>,
        _: Place,
    ) -> Fired {
        let obj = Obj(head);
        // SAFETY: only `call_once` gets here; it marked the slot empty and left the `F` in it.
        let closure = unsafe { obj.slot(I).storage.get().cast::<F>().read() };
        let domain = obj.hold_domain();
        // SAFETY: the contract of `Slot`.
        domain.trap(|| closure(unsafe { wrap(obj) }));
        Fired::Returned
    }

    /// Changes the value that the slot holds, which is a `T::default()` at first. `change` must
    /// not reach the slot.
    pub(super) unsafe fn change<T: Default, R>(
        self,
        obj: &Obj,
        change: impl FnOnce(&mut T) -> R,
    ) -> R {
        const { assert!(fits::<T>()) };
        // SAFETY: by the contract of `Slot` this slot holds a `T`, which fits, or nothing.
        unsafe {
            let slot = obj.slot(I);
            if slot.is(&EMPTY) {
                slot.swap(Contents::new(
                    const { &VTable::of::<T>(skip) },
                    T::default(),
                ));
            }
            change(&mut *slot.storage.get().cast::<T>())
        }
    }
}

/// # Safety
///
/// `frame` is a `Frame<A, R>` whose arguments may be consumed, and the cell is an `H`.
#[inline(always)]
unsafe fn invoke<H: Wrapper, A, R>(
    obj: &Obj,
    frame: Place,
    closure: impl FnOnce(&H, A) -> R,
) -> Fired {
    // SAFETY: the caller's promise.
    let outcome = obj.trap(|| unsafe {
        let frame: &mut Frame<A, R> = match size_of::<Frame<A, R>>() {
            0 => NonNull::dangling().as_mut(),
            _ => &mut *frame.assume_init().cast(),
        };
        frame.result = closure(wrap_ref(obj), ManuallyDrop::take(&mut frame.args));
    });
    if outcome.is_some() {
        Fired::Returned
    } else {
        Fired::Panicked
    }
}

/// Drops a closure that lost its slot while it ran. A jump here keeps the usual path free of a
/// stack frame.
///
/// # Safety
///
/// The cell is alive.
#[cold]
#[inline(never)]
unsafe extern "C" fn drop_replaced<F>(head: NonNull<Head>, closure: F, fired: Fired) -> Fired {
    ManuallyDrop::new(Obj(head)).trap(|| drop(closure));
    fired
}
