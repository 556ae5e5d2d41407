//! What C lends without a copy.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr::NonNull;

use super::cell::Obj;
use super::holds::Retained;

/// A value inside a C object. While this lives, a close of that object or of an ancestor takes
/// effect for Rust, and C's destroy waits.
pub struct Loan<T: ?Sized> {
    value: NonNull<T>,
    _lender: Retained,
}

/// Makes a [`Loan`] of `value`.
///
/// # Safety
///
/// `value` stays as it is until `lender`, an object that only Rust destroys, is destroyed.
pub unsafe fn lend<T: ?Sized>(lender: &Obj, value: &T) -> Loan<T> {
    Loan {
        value: value.into(),
        _lender: Retained::all(lender.lineage()),
    }
}

impl<T: ?Sized> Deref for Loan<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the promise made to `lend`; the lender is retained.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Loan<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

/// A C struct that safe code only ever sees behind a shared reference, which cannot leave its thread.
#[repr(transparent)]
pub struct View<T>(UnsafeCell<MaybeUninit<T>>, PhantomData<*mut ()>);

impl<T> View<T> {
    /// The pointer that C gave.
    #[inline(always)]
    pub fn raw(&self) -> *mut T {
        self.0.get().cast()
    }
}

impl<T> fmt::Debug for View<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.raw().fmt(f)
    }
}
