//! A cell between its allocation and the success of the C constructor.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::Location;
use std::ptr::NonNull;

use super::cell::{Flags, Head, Home, Obj, Status};
use super::class::{Concrete, Shape};
use super::domain::Domain;
use super::safe_point::with_calls;
use super::stored::SlotCell;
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
            let obj = Obj::allocate(
                H::class(),
                Shape::<H>::EXTENT.layout,
                Shape::<H>::FLAGS,
                home,
                origin,
            );
            let shape = obj.0.cast::<Shape<H>>().as_ptr();
            let slots = (&raw mut (*shape).slots).cast::<SlotCell>();
            for index in 0..Shape::<H>::EXTENT.slots {
                SlotCell::init(slots.add(index));
            }
            (&raw mut (*shape).fields).write(fields);
            if H::ZEROED || size_of::<H::Inline>() == 0 {
                (&raw mut (*shape).raw).write_bytes(0, 1);
            }
            Self(obj, PhantomData)
        }
    }

    /// Records the object that C allocated.
    #[inline]
    pub fn set_raw<T>(&self, raw: *mut T) {
        assert!(H::ZEROED, "this type is only made in place");
        self.set_flag(Flags::INDIRECT, true);
        // SAFETY: a `Shape<H>` has room for an address there.
        unsafe { *self.0.0.byte_add(Shape::<H>::EXTENT.raw_at).cast().as_ptr() = raw }
    }

    /// [`Obj::raw`], whose offset the type tells.
    #[inline(always)]
    pub fn raw<T>(&self) -> *mut T {
        // SAFETY: the cell is a `Shape<H>`.
        unsafe { Shape::<H>::raw(self) }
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
                with_calls(|calls| calls.hindrances.update(|count| count + 1));
            }
        }
        obj.begin();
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
        let obj = Obj(ManuallyDrop::new(self).0.0);
        obj.clone().give_to_loop();
        obj.begin();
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

impl Obj {
    /// Opens a new cell, and closes it if a callback inside its constructor asked for that.
    #[inline(always)]
    fn begin(&self) {
        #[cold]
        extern "C" fn close(cell: NonNull<Head>) {
            let obj = ManuallyDrop::new(Obj(cell));
            obj.head().status.set(Status::Open);
            obj.close_quietly();
        }
        match self.status() {
            Status::Starting => self.head().status.set(Status::Open),
            _ => close(self.0),
        }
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
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        extern "C" fn undo(cell: NonNull<Head>) {
            ManuallyDrop::new(Obj(cell)).release_slots();
        }
        undo(self.0.0);
    }
}

impl<H: Concrete> fmt::Debug for Unborn<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Unborn")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::cell::Class;
    use crate::core::identity::ERA;
    use crate::core::wrapper::Wrapper;
    use crate::{Object, v1};

    #[derive(Clone)]
    #[repr(transparent)]
    struct Thing(Obj);

    static CLASS: Class = Class::of::<Thing>("Thing").only_lent();
    // SAFETY: `CLASS` is built from this type.
    v1::concrete!(unsafe Thing, (), slots = 0, fields = ());
    // SAFETY: the type is a transparent wrapper that derives `Clone`.
    v1::reference!(unsafe Thing, CLASS);

    #[track_caller]
    fn thing(parent: Option<&Thing>) -> Thing {
        // SAFETY: nothing uses a thing's C object.
        unsafe {
            match parent {
                Some(parent) => Unborn::new(parent.obj().clone(), Location::caller()).born(),
                None => Unborn::on_thread(Location::caller()).born(),
            }
        }
    }

    #[test]
    fn identities_outlast_their_era() {
        let domain = Domain::of_thread();
        let first = thing(None);
        let record = first.record();
        let mut ids = vec![first.id()];
        for era in 1..3 {
            domain.serial.set(era * ERA - 2);
            let things = [(); 3].map(|()| thing(None));
            let serials = things.each_ref().map(|it| it.obj().identity().0);
            assert_eq!(serials, [era * ERA - 1, era * ERA, era * ERA + 1]);
            ids.extend(things.iter().map(Thing::id));
        }
        assert!(ids.is_sorted_by(|earlier, later| earlier < later));
        assert_eq!(first.record(), record);
    }

    #[test]
    fn a_parent_closes_more_children_than_it_can_count() {
        let parent = thing(None);
        let children = Vec::from_iter((0..70_000).map(|_| thing(Some(&parent))));
        parent.obj().close();
        assert!(
            children
                .iter()
                .all(|it| it.obj().status() == Status::Closed)
        );
    }
}
