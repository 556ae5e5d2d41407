//! What is known about a type of cell: its shape at compile time, its class at run time.

use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::mem::{ManuallyDrop, MaybeUninit, needs_drop, size_of};
use std::ptr::{self, NonNull};

use super::cell::{Head, Obj};
use super::pool::block_layout;
use super::slot::SlotCell;

/// A Rust type that refers to cells of one class, or of its subclasses.
///
/// # Safety
///
/// The type is a transparent wrapper of an [`Obj`], and `Clone` clones that.
pub unsafe trait Wrapper: Clone + 'static {
    /// For a base: how many slots come before those of a subtype.
    ///
    /// Bindings in other crates read this and the states here, so that they stay right when the
    /// type grows and they are not generated again.
    const SLOTS: usize = 0;
    /// The states that the type declares.
    const STATES: &'static [&'static str] = &[];

    /// The class of the cells.
    fn class() -> &'static Class;

    /// The reference inside.
    #[inline(always)]
    fn obj(&self) -> &Obj {
        // SAFETY: the trait's contract.
        unsafe { &*ptr::from_ref(self).cast() }
    }
}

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

/// The number of the state that `H` declares under `name`. For use in constants.
pub const fn state<H: Wrapper>(name: &str) -> u8 {
    let mut index = 0;
    while index < H::STATES.len() {
        if are_equal(H::STATES[index].as_bytes(), name.as_bytes()) {
            return index as u8;
        }
        index += 1;
    }
    panic!("an imported type no longer has this state; generate the bindings again")
}

const fn are_equal(left: &[u8], right: &[u8]) -> bool {
    match (left, right) {
        ([a, left @ ..], [b, right @ ..]) => *a == *b && are_equal(left, right),
        _ => left.is_empty() && right.is_empty(),
    }
}

/// Gives a reference its type.
///
/// # Safety
///
/// The cell's class is `H`'s or descends from it.
#[inline(always)]
pub unsafe fn wrap<H: Wrapper>(obj: Obj) -> H {
    // SAFETY: `H` is a transparent wrapper, and the count moves into it.
    unsafe { std::mem::transmute_copy(&ManuallyDrop::new(obj)) }
}

/// [`wrap`] for a borrowed reference.
///
/// # Safety
///
/// As for [`wrap`].
#[inline(always)]
pub unsafe fn wrap_ref<H: Wrapper>(obj: &Obj) -> &H {
    // SAFETY: `H` is a transparent wrapper.
    unsafe { &*ptr::from_ref(obj).cast() }
}

/// Borrows the object behind user data, at +0.
///
/// # Safety
///
/// As for [`Obj::borrow`] and [`wrap`].
#[inline(always)]
pub unsafe fn borrow<H: Wrapper>(data: *mut std::ffi::c_void) -> ManuallyDrop<H> {
    // SAFETY: the caller's promise; the count is never released.
    ManuallyDrop::new(unsafe { wrap(Obj::take(data)) })
}

/// Takes a reference's type away.
#[inline(always)]
pub fn unwrap<H: Wrapper>(wrapper: H) -> Obj {
    Obj(ManuallyDrop::new(wrapper).obj().0)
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

/// How a cell ends.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    /// By hand-written code, as a loop does. Abstract classes have no cells to end.
    Manual,
    /// The function asks C to close; C's callback finalizes.
    Deferred(unsafe fn(&Obj)),
    /// The function destroys the C object on the spot.
    Immediate(unsafe fn(&Obj)),
    /// By its one callback.
    Request {
        cancel: Option<unsafe fn(&Obj) -> bool>,
        abandon: unsafe fn(Obj),
    },
}

/// The run-time description of a type of cell.
#[derive(Debug)]
pub struct Class {
    pub(crate) name: &'static str,
    pub(crate) states: &'static [&'static str],
    pub(crate) is_active: Option<unsafe fn(&Obj) -> bool>,
    base: Option<fn() -> &'static Class>,
    pub(super) ending: Ending,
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
            base: None,
            ending: Ending::Manual,
            layout: Layout::new::<Head>(),
            slots: 0,
            drop_fields: None,
        }
    }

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

    pub(super) const fn request(name: &'static str, layout: Layout, ending: Ending) -> Self {
        Self {
            layout,
            ending,
            ..Self::base(name)
        }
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
            ..self
        }
    }

    pub(crate) fn descends_from(&self, other: &Self) -> bool {
        std::iter::successors(Some(self), |class| class.base.map(|base| base()))
            .any(|class| ptr::eq(class, other))
    }

    pub(crate) fn is_request(&self) -> bool {
        matches!(self.ending, Ending::Request { .. })
    }

    #[inline(always)]
    pub(super) fn is_immediate(&self) -> bool {
        matches!(self.ending, Ending::Immediate(_))
    }
}

impl Obj {
    /// A typed reference, if the cell is an `H`.
    pub fn downcast<H: Wrapper>(&self) -> Option<&H> {
        let fits = self.head().class.descends_from(H::class());
        // SAFETY: the class was just checked.
        fits.then(|| unsafe { wrap_ref(self) })
    }
}

/// Gives a [`Wrapper`] the safe traits that every generated type has.
#[doc(hidden)]
#[macro_export]
macro_rules! __object {
    ($name:ident) => {
        impl $crate::Object for $name {}

        impl ::core::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Debug::fmt(&self.0, f)
            }
        }
    };
}
