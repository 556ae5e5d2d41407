//! What is known about a type of cell: its shape at compile time, its class at run time.

use std::cell::UnsafeCell;
use std::ffi::{c_char, c_void};
use std::mem::{ManuallyDrop, MaybeUninit, needs_drop, offset_of, size_of};
use std::ptr::{self, NonNull};

use super::cell::{Class, Ending, Extent, Flags, Head, Obj};
use super::pool::block_layout;
use super::stored::SlotCell;
use super::wrapper::Wrapper;
use crate::error::Refusal;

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
    /// False if C's constructor needs no zeros. The struct is then always the cell's own.
    const ZEROED: bool = true;

    /// The hand-written part's state.
    #[inline(always)]
    fn fields(&self) -> &Self::Fields {
        // SAFETY: the cell was allocated as a `Shape<Self>`, and its fields live as long as it does.
        unsafe { &(*self.obj().0.cast::<Shape<Self>>().as_ptr()).fields }
    }
}

/// [`Obj::open`], where the type tells the place of the C object.
#[inline(always)]
pub fn open<T>(object: &impl Concrete) -> Result<*mut T, Refusal> {
    fn raw<H: Concrete, T>(object: &H) -> *mut T {
        // SAFETY: a concrete type has no subclasses.
        unsafe { Shape::<H>::raw(object.obj()) }
    }
    object.obj().open::<T>().map(|_| raw(object))
}

/// The layout of an object's cell. Slots come first, so a base type finds its own in any subtype.
#[repr(C)]
pub(super) struct Shape<H: Concrete> {
    head: Head,
    pub(super) slots: H::Slots,
    pub(super) fields: H::Fields,
    pub(super) raw: UnsafeCell<Raw<H::Inline>>,
}

/// A C object, or its address if the cell is indirect.
#[repr(C)]
pub(super) union Raw<T> {
    inline: ManuallyDrop<MaybeUninit<T>>,
    address: *mut c_void,
}

impl<H: Concrete> Shape<H> {
    pub(super) const EXTENT: Extent = Extent {
        layout: block_layout::<Self>(),
        slots: size_of::<H::Slots>() / size_of::<SlotCell>(),
        raw_at: offset_of!(Self, raw),
        drop_fields: if needs_drop::<H::Fields>() {
            Some(Self::drop_fields)
        } else {
            None
        },
    };

    const IS_INDIRECT: bool = size_of::<H::Inline>() == 0;
    pub(super) const FLAGS: Flags = if Self::IS_INDIRECT {
        Flags::INDIRECT
    } else {
        Flags::empty()
    };

    /// # Safety
    ///
    /// `obj` is a `Shape<H>`.
    #[inline(always)]
    pub(super) unsafe fn raw<T>(obj: &Obj) -> *mut T {
        let is_indirect = Self::IS_INDIRECT || H::ZEROED && obj.has(Flags::INDIRECT);
        // SAFETY: the caller's promise.
        unsafe { obj.raw_at(Self::EXTENT.raw_at, is_indirect) }
    }

    /// [`Obj::finalize`], with all that is constant for the type worked out.
    unsafe extern "C" fn finalize(head: NonNull<Head>) {
        // SAFETY: the promise made to `Obj::finalize`, which found this in the cell's class.
        unsafe { Obj(head).finalize_as(const { &Self::EXTENT }) }
    }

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
        class.extent = Shape::<H>::EXTENT;
        class.finalize = Shape::<H>::finalize;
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
    ($unsafe:tt $name:ident, $inline:ty, slots = $slots:expr, fields = $fields:ty $(, zeroed = $zeroed:expr)?) => {
        #[doc(hidden)]
        $unsafe impl $crate::v1::Concrete for $name {
            type Inline = $inline;
            type Slots = [$crate::v1::SlotCell; $slots];
            type Fields = $fields;
            $(const ZEROED: bool = $zeroed;)?
        }
    };
}
