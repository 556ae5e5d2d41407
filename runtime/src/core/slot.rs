//! The places in a cell that hold closures, and other values that go when it is finalized.

use std::fmt;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;
use std::rc::Rc;

use super::cell::{Ending, Head, Obj, Status};
use super::stored::{Contents, Fired, Place, SlotCell, VTable, fits};
use super::watch;
use super::wrapper::{Wrapper, wrap_ref};

/// The arguments of a call and the place for its result.
#[repr(C)]
struct Frame<A, R> {
    args: ManuallyDrop<A>,
    result: R,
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
        (0..self.head().class.extent.slots).any(|index| !unsafe { self.slot(index) }.is_empty())
    }

    pub(super) fn is_running_a_closure(&self) -> bool {
        // SAFETY: the class says how many slots there are.
        (0..self.head().class.extent.slots).any(|index| unsafe { self.slot(index) }.is_running())
    }

    /// Marks the object as finalized and releases all that its slots hold.
    pub(super) fn release_slots(&self) {
        watch::note(self.data(), watch::Fate::Finalized);
        self.head().status.set(Status::Closed);
        // SAFETY: the class says how many slots there are.
        unsafe { self.empty_slots(self.head().class.extent.slots) }
    }

    /// Empties the slots of a finalized cell. A panic in one's `Drop` does not keep the others.
    ///
    /// # Safety
    ///
    /// The cell has `count` slots.
    #[inline(always)]
    pub(super) unsafe fn empty_slots(&self, count: usize) {
        for index in 0..count {
            // SAFETY: the caller's promise.
            unsafe { self.slot(index) }.release(self);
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

/// A closure that was put in a slot before the C call that may refuse it.
///
/// Dropping this puts the earlier closure back and drops the refused one.
#[must_use]
pub struct Staged<'a> {
    obj: &'a Obj,
    index: usize,
    earlier: Option<Contents>,
}

impl Staged<'_> {
    /// Keeps the new closure and drops the one that it replaced.
    #[inline(always)]
    pub fn commit(self) {
        let mut this = ManuallyDrop::new(self);
        if this.earlier.is_some() {
            this.earlier.take();
        }
    }
}

impl Drop for Staged<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        fn put_back(obj: &Obj, index: usize, earlier: Option<Contents>) {
            if obj.status() < Status::Closed {
                // SAFETY: a closure was staged in this slot, and a vacant one is not running.
                unsafe {
                    let (slot, _refused) = obj.slot(index).vacate(obj);
                    slot.swap(earlier.unwrap_or(Contents::NOTHING));
                }
            }
        }
        put_back(self.obj, self.index, self.earlier.take());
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
            let contents = if const { fits::<F>() } {
                let vtable = const { &VTable::of::<F>().called_by(run_mut::<H, A, R, F>) };
                Contents::new(vtable, closure)
            } else {
                let vtable =
                    const { &VTable::of::<Box<F>>().called_by(run_mut::<H, A, R, Box<F>>) };
                Contents::new(vtable, Box::new(closure))
            };
            self.stage_contents(obj, contents)
        }
    }

    /// [`Slot::stage`] for a closure that only [`Slot::call_bare`] calls.
    #[inline(always)]
    #[doc(hidden)]
    pub unsafe fn stage_bare<H: Wrapper, F>(self, obj: &Obj, closure: F) -> Staged<'_>
    where
        F: FnMut(&H) + 'static,
    {
        // SAFETY: each vtable is made for the value beside it, and a `Box` always fits.
        unsafe {
            let contents = if const { fits::<F>() } {
                let vtable = const { &VTable::of::<F>().called_bare_by(Self::run_bare::<H, F>) };
                Contents::new(vtable, closure)
            } else {
                let vtable =
                    const { &VTable::of::<Box<F>>().called_bare_by(Self::run_bare::<H, Box<F>>) };
                Contents::new(vtable, Box::new(closure))
            };
            self.stage_contents(obj, contents)
        }
    }

    /// Puts in a multi-shot closure that may be entered again while it is running.
    #[doc(hidden)]
    pub unsafe fn stage_shared<H: Wrapper, A, R, F>(self, obj: &Obj, closure: F) -> Staged<'_>
    where
        F: Fn(&H, A) -> R + 'static,
    {
        let vtable = const { &VTable::of::<Rc<F>>().called_by(run_shared::<H, A, R, F>) };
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
        if matches!(obj.head().class.ending, Ending::Deferred(_)) {
            watch::give(obj.data(), watch::ANY_HANDLE, false);
        }
        // SAFETY: the contract of `Slot`.
        let (mut slot, mut earlier) = (unsafe { obj.slot(I) }, None);
        if !slot.is_empty() {
            let (vacant, contents) = slot.vacate(obj);
            (slot, earlier) = (vacant, Some(contents));
        }
        // SAFETY: an empty slot is not running.
        mem::forget(unsafe { slot.swap(contents) });
        Staged {
            obj,
            index: I,
            earlier,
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
            let fired = obj.slot(I).call(obj.0, place);
            if fired == Fired::Skipped {
                ManuallyDrop::drop(&mut frame.args);
            }
            (fired, frame.result)
        }
    }

    /// Calls a closure that takes only its handle, for a callback that C makes neither after a close
    /// nor inside itself. One that it makes inside itself all the same is skipped.
    #[inline(always)]
    #[doc(hidden)]
    pub unsafe fn call_bare(self, obj: &Obj) {
        let is_closed = || obj.status() >= Status::Closing;
        watch::accuse(obj.data(), is_closed, "calls back after its handle's close");
        // SAFETY: the contract of `Slot`.
        unsafe { obj.slot(I).call_bare(obj.0) }
    }

    unsafe extern "C" fn run_bare<H: Wrapper, F: FnMut(&H)>(head: NonNull<Head>) {
        let obj = ManuallyDrop::new(Obj(head));
        // SAFETY: only `call_bare` gets here, through the vtable of an `F` in slot `I` itself.
        unsafe {
            obj.slot(I).run(&obj, |closure: &mut F| {
                obj.trap(|| closure(wrap_ref(&obj)));
            })
        }
    }

    /// Changes the value that the slot holds, which is a `T::default()` at first. `change` must
    /// not reach the slot.
    pub(super) unsafe fn change<T: Default, R>(
        self,
        obj: &Obj,
        change: impl FnOnce(&mut T) -> R,
    ) -> R {
        // SAFETY: by the contract of `Slot` this slot holds a `Box<T>` or nothing, and never runs.
        unsafe {
            let slot = obj.slot(I);
            if slot.is_empty() {
                let vtable = const { &VTable::of::<Box<T>>() };
                slot.swap(Contents::new(vtable, Box::<T>::default()));
            }
            change(&mut *slot.value::<Box<T>>())
        }
    }
}

unsafe extern "C" fn run_mut<H: Wrapper, A, R, F: FnMut(&H, A) -> R>(
    head: NonNull<Head>,
    slot: *const SlotCell,
    frame: Place,
) -> Fired {
    let obj = ManuallyDrop::new(Obj(head));
    // SAFETY: only `Slot::call` gets here, through the vtable of an `F` in `slot`.
    unsafe { (*slot).run(&obj, |closure: &mut F| invoke(&obj, frame, closure)) }
}

unsafe extern "C" fn run_shared<H: Wrapper, A, R, F: Fn(&H, A) -> R>(
    head: NonNull<Head>,
    slot: *const SlotCell,
    frame: Place,
) -> Fired {
    let obj = ManuallyDrop::new(Obj(head));
    // SAFETY: only `Slot::call` gets here, through the vtable of an `Rc<F>` in `slot`.
    unsafe {
        let closure = Rc::clone(&*(*slot).value::<Rc<F>>());
        let fired = invoke(&obj, frame, &*closure);
        obj.trap(|| drop(closure));
        fired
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
    match outcome {
        Some(()) => Fired::Returned,
        None => Fired::Panicked,
    }
}
