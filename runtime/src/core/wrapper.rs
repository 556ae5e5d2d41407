//! Typed references to cells.

use std::mem::ManuallyDrop;
use std::ptr;

use super::cell::{Class, Obj};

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

/// [`borrow`] for a callback that has just arrived.
///
/// # Safety
///
/// As for [`borrow`].
#[inline(always)]
pub unsafe fn called<H: Wrapper>(data: *mut std::ffi::c_void) -> ManuallyDrop<H> {
    super::watch::arrive(data, || H::class().name);
    // SAFETY: the caller's promise.
    unsafe { borrow(data) }
}

/// Takes a reference's type away.
#[inline(always)]
pub fn unwrap<H: Wrapper>(wrapper: H) -> Obj {
    Obj(ManuallyDrop::new(wrapper).obj().0)
}

impl Obj {
    /// A typed reference, if the cell is an `H`.
    pub fn downcast<H: Wrapper>(&self) -> Option<&H> {
        let base = |class: &&Class| class.base.map(|base| base());
        let mut classes = std::iter::successors(Some(self.head().class), base);
        let fits = classes.any(|class| ptr::eq(class, H::class()));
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

/// Makes a type a [`Wrapper`] of a class. The caller's `unsafe` promises that trait's contract.
#[doc(hidden)]
#[macro_export]
macro_rules! __reference {
    ($unsafe:tt $name:ident, $class:ident $(, slots = $slots:expr)? $(, states = $states:expr)?) => {
        #[doc(hidden)]
        $unsafe impl $crate::v1::Wrapper for $name {
            $(const SLOTS: usize = $slots;)?
            $(const STATES: &'static [&'static str] = &$states;)?

            #[inline(always)]
            fn class() -> &'static $crate::v1::Class {
                &$class
            }
        }

        $crate::__object!($name);
    };
}

/// Gives a [`Wrapper`] the trait of a base, and a conversion to the reference to any such object.
/// The caller's `unsafe` promises that its class descends from that one.
#[doc(hidden)]
#[macro_export]
macro_rules! __extends {
    ($unsafe:tt $name:ident, $base:path, $any:ty) => {
        $unsafe impl $base for $name {}

        impl From<$name> for $any {
            fn from(this: $name) -> Self {
                // SAFETY: the caller's promise.
                $unsafe { $crate::v1::wrap(this.0) }
            }
        }
    };
}
