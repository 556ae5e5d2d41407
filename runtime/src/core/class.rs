//! What is known about a type of cell: its shape at compile time, its class at run time.

use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::ffi::c_char;
use std::mem::{MaybeUninit, needs_drop, size_of};
use std::ptr::{self, NonNull};

use super::cell::{Class, Ending, Head, Obj};
use super::pool::block_layout;
use super::slot::SlotCell;
use super::wrapper::Wrapper;

/// A type whose cells can be made.
///
/// # Safety
///
/// `Slots` is an array of [`SlotCell`], `Inline` may be all zeros, and [`Wrapper::class`] was built
/// from this type and has no subclasses.
pub unsafe trait Concrete: Wrapper {
    /// The C struct if the cell holds it; `()` if C allocates the object.
    type Inline;
    /// The slots of the type and its bases.
    type Slots;
    /// State of the binding's hand-written part. Dropping it must not panic.
    type Fields: Default;

    /// The hand-written part's state.
    #[inline(always)]
    fn fields(&self) -> &Self::Fields {
        // SAFETY: the cell was allocated as a `Shape<Self>`, and its fields live as long as it does.
        unsafe { &(*self.obj().0.cast::<Shape<Self>>().as_ptr()).fields }
    }
}

/// The layout of an object's cell. Slots come first, so a base type finds its own in any subtype.
#[repr(C)]
pub(super) struct Shape<H: Concrete> {
    head: Head,
    pub(super) slots: H::Slots,
    pub(super) fields: H::Fields,
    pub(super) inline: UnsafeCell<MaybeUninit<H::Inline>>,
}

impl<H: Concrete> Shape<H> {
    pub(super) const LAYOUT: Layout = block_layout::<Self>();
    pub(super) const SLOTS: usize = size_of::<H::Slots>() / size_of::<SlotCell>();

    /// # Safety
    ///
    /// `head` starts a `Shape<H>` whose fields are not used again.
    unsafe fn drop_fields(head: NonNull<Head>) {
        // SAFETY: the caller's promise.
        unsafe { ptr::drop_in_place(&raw mut (*head.cast::<Self>().as_ptr()).fields) }
    }
}

impl Class {
    /// The class of `H`'s cells.
    pub const fn of<H: Concrete>(name: &'static str) -> Self {
        let mut class = Self::base(name);
        class.layout = Shape::<H>::LAYOUT;
        class.slots = Shape::<H>::SLOTS;
        if needs_drop::<H::Fields>() {
            class.drop_fields = Some(Shape::<H>::drop_fields);
        }
        class
    }

    /// Names the class whose methods this one has too.
    pub const fn extends<B: Wrapper>(self) -> Self {
        Self {
            base: Some(B::class),
            ..self
        }
    }

    /// Names the states; cells start in the first.
    pub const fn states(self, states: &'static [&'static str]) -> Self {
        Self { states, ..self }
    }

    /// Gives the function that tells whether an open object is started.
    pub const fn active(self, is_active: unsafe fn(&Obj) -> bool) -> Self {
        Self {
            is_active: Some(is_active),
            ..self
        }
    }

    /// Gives the function that finds the text which an object keeps of its last failure.
    pub const fn explained_by(self, message: unsafe fn(&Obj) -> *const c_char) -> Self {
        Self {
            message: Some(message),
            ..self
        }
    }

    /// Gives the function that tells which code that text is for.
    pub const fn explaining(self, code: unsafe fn(&Obj) -> i64) -> Self {
        Self {
            message_code: Some(code),
            ..self
        }
    }

    /// Gives the function that starts an asynchronous close.
    pub const fn closed_by(self, close: unsafe fn(&Obj)) -> Self {
        Self {
            ending: Ending::Deferred(close),
            ..self
        }
    }

    /// Gives the function that destroys the C object at once.
    pub const fn destroyed_by(self, destroy: unsafe fn(&Obj)) -> Self {
        Self {
            ending: Ending::Immediate(destroy),
            close_last: Obj::close_quietly,
            ..self
        }
    }

    /// For a type whose objects are only ever lent, so that there is nothing to destroy.
    pub const fn only_lent(self) -> Self {
        self.destroyed_by(|_| ())
    }

    /// Has closed objects wait until a call that is the loop returns.
    pub const fn outlasting_loops(self) -> Self {
        Self {
            outlasts_loop: true,
            ..self
        }
    }

    /// Lets closed objects go inside a call that is the loop, even one that is not related to them.
    pub const fn ending_in_loops(self) -> Self {
        Self {
            ends_in_loop: true,
            ..self
        }
    }

    /// Has each object keep its parent and its siblings from all other use.
    pub const fn locking_parent(self) -> Self {
        Self {
            locks_parent: true,
            ..self
        }
    }

    /// For a loop that C destroys at once, and so only when it has no handle left.
    pub const fn hosting_handles(self) -> Self {
        Self {
            hosts_handles: true,
            ..self
        }
    }
}

/// Makes a type [`Concrete`]. The caller's `unsafe` promises that trait's contract.
#[doc(hidden)]
#[macro_export]
macro_rules! __concrete {
    ($unsafe:tt $name:ident, $inline:ty, slots = $slots:expr, fields = $fields:ty) => {
        #[doc(hidden)]
        $unsafe impl $crate::v1::Concrete for $name {
            type Inline = $inline;
            type Slots = [$crate::v1::SlotCell; $slots];
            type Fields = $fields;
        }
    };
}
