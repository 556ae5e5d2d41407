//! A cell between its allocation and the success of the C constructor.

use std::fmt;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, size_of};
use std::ops::Deref;
use std::panic::Location;

use super::cell::{Flags, Home, Obj, Status};
use super::class::{Concrete, Shape};
use super::domain::Domain;
use super::slot::SlotCell;
use super::wrapper::wrap;

/// A starting cell. Dropping it undoes everything: C is never asked to close it.
///
/// # Safety
///
/// Only the binding of `H` may make one, since `H`'s methods trust the cell: its owner is of the
/// type that the spec names, or absent if that names none, and its C object is an `H`'s.
pub struct Unborn<H: Concrete>(Obj, PhantomData<H>);

#[expect(clippy::missing_safety_doc, reason = "stated once, on the type")]
impl<H: Concrete> Unborn<H> {
    /// A cell that keeps `owner`, its loop or parent, alive.
    #[inline(always)]
    pub unsafe fn new(owner: Obj, origin: &'static Location<'static>) -> Self {
        Self::at(Home::Owner(owner), origin)
    }

    /// A cell with no owner, listed in this thread's registry.
    pub unsafe fn on_thread(origin: &'static Location<'static>) -> Self {
        Self::at(Home::Root(Domain::of_thread()), origin)
    }

    /// The cell of a loop, with a domain of its own.
    pub unsafe fn new_loop(origin: &'static Location<'static>) -> Self {
        Self::at(Home::Root(Domain::for_loop()), origin)
    }

    #[inline(always)]
    fn at(home: Home, origin: &'static Location<'static>) -> Self {
        let fields = H::Fields::default();
        // SAFETY: the layout is that of `Shape<H>`, whose parts are all written here.
        unsafe {
            let obj = Obj::allocate(H::class(), Shape::<H>::LAYOUT, home, origin);
            let shape = obj.0.cast::<Shape<H>>().as_ptr();
            let slots = (&raw mut (*shape).slots).cast::<SlotCell>();
            for index in 0..Shape::<H>::SLOTS {
                SlotCell::init(slots.add(index));
            }
            (&raw mut (*shape).fields).write(fields);
            if size_of::<H::Inline>() != 0 {
                let inline = &raw mut (*shape).inline;
                inline.write_bytes(0, 1);
                obj.head().raw.set(inline.cast());
            }
            Self(obj, PhantomData)
        }
    }

    /// Records the object that C allocated.
    #[inline]
    pub fn set_raw<T>(&self, raw: *mut T) {
        self.0.head().raw.set(raw.cast());
    }

    /// Opens the cell.
    ///
    /// # Safety
    ///
    /// The C object is initialised and knows its user data. If a loop holds objects of this class,
    /// the caller gives it a reference before the loop next runs.
    #[inline(always)]
    pub unsafe fn open(self) -> Obj {
        let obj = Obj(ManuallyDrop::new(self).0.0);
        if let Some(parent) = obj.owner().filter(|_| H::class().is_immediate()) {
            parent.add_dependent();
            if H::class().locks_parent {
                parent.set_flag(Flags::LOCKED, true);
            }
        }
        if obj.head().status.replace(Status::Open) != Status::Starting {
            // A callback that ran inside the constructor asked for this.
            obj.close_quietly();
        }
        obj
    }

    /// Opens the cell as an `H`, and gives the loop its reference if `H` is a handle.
    ///
    /// # Safety
    ///
    /// The C object is initialised and knows its user data.
    #[inline(always)]
    pub unsafe fn born(self) -> H {
        // SAFETY: the caller's promise.
        let obj = unsafe { self.open() };
        if !H::class().is_immediate() {
            obj.clone().give_to_loop();
        }
        // SAFETY: the cell was made as an `H`.
        unsafe { wrap(obj) }
    }

    /// [`Unborn::born`] where `H` is known to be a handle.
    ///
    /// # Safety
    ///
    /// As for [`Unborn::born`], and `H` closes asynchronously.
    #[inline(always)]
    pub unsafe fn born_on_loop(self) -> H {
        if self.status() != Status::Starting {
            // SAFETY: the caller's promise.
            return unsafe { self.born() };
        }
        let obj = Obj(ManuallyDrop::new(self).0.0);
        obj.head().status.set(Status::Open);
        obj.clone().give_to_loop();
        // SAFETY: the cell was made as an `H`.
        unsafe { wrap(obj) }
    }

    /// Closes the object, if there is one, that a constructor made although it failed. Returns the
    /// words that it has for the failure.
    ///
    /// # Safety
    ///
    /// As for [`Unborn::born`], unless the address is null.
    #[cold]
    pub unsafe fn discard(self) -> Option<String> {
        // SAFETY: the caller's promise.
        let made = (!self.raw::<()>().is_null()).then(|| unsafe { self.born() })?;
        let message = made.obj().message(None);
        made.obj().close_quietly();
        message
    }

    /// Wraps an object that C made outside any constructor.
    ///
    /// # Safety
    ///
    /// `raw` is a live `H` that needs no user data. It is ours to destroy, unless it `is_lent`.
    pub(crate) unsafe fn adopt<T>(self, raw: *const T, is_lent: bool) -> H {
        self.set_raw(raw.cast_mut());
        self.set_flag(Flags::FOREIGN, is_lent);
        // SAFETY: the caller's promise.
        unsafe { self.born() }
    }
}

impl<H: Concrete> Deref for Unborn<H> {
    type Target = Obj;

    #[inline(always)]
    fn deref(&self) -> &Obj {
        &self.0
    }
}

impl<H: Concrete> Drop for Unborn<H> {
    #[cold]
    fn drop(&mut self) {
        self.0.release_slots();
    }
}

impl<H: Concrete> fmt::Debug for Unborn<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Unborn")
    }
}
