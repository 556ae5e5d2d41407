//! Objects and views that C hands over or lends.

use std::panic::Location;

use super::arrays::items;
use super::basic::non_null;
use crate::core::class::Concrete;
use crate::core::unborn::Unborn;
use crate::core::wrapper::Wrapper;
use crate::error::Refusal;

/// # Safety
///
/// As for [`lent`] or [`owned_child`].
#[track_caller]
unsafe fn child<H: Concrete, T>(
    owner: &impl Wrapper,
    raw: *const T,
    is_lent: bool,
) -> Result<H, Refusal> {
    non_null(raw)?;
    let (owner, origin) = (owner.obj(), Location::caller());
    // SAFETY: the caller's promise.
    let adopt = || unsafe { Unborn::<H>::new(owner.clone(), origin).adopt(raw, is_lent) };
    match owner.open::<()>() {
        Ok(_) => Ok(adopt()),
        Err(closed) => {
            // It is ours all the same, and must go before its parent does.
            if !is_lent && owner.awaits_destruction() {
                adopt().obj().close_quietly();
            }
            Err(closed)
        }
    }
}

/// Wraps an object that is part of `lender`. It keeps the lender alive, and closes with it.
///
/// # Safety
///
/// `raw` is null or an `H` that lives as long as the lender, which is an object. `H` holds nothing
/// for C, and its parent, if it has one, is of the lender's type.
#[track_caller]
pub unsafe fn lent<H: Concrete, T>(lender: &impl Wrapper, raw: *const T) -> Result<H, Refusal> {
    // SAFETY: the caller's promise.
    unsafe { child(lender, raw, true) }
}

/// Wraps an object that C has made for us to destroy.
///
/// # Safety
///
/// `raw` is null or a new `H`, which needs no user data, and `parent` is its parent.
#[track_caller]
pub unsafe fn owned_child<H: Concrete, T>(
    parent: &impl Wrapper,
    raw: *const T,
) -> Result<H, Refusal> {
    // SAFETY: the caller's promise.
    unsafe { child(parent, raw, false) }
}

/// [`owned_child`] for a type with no parent.
///
/// # Safety
///
/// As for [`owned_child`].
#[track_caller]
pub unsafe fn owned<H: Concrete, T>(raw: *const T) -> Result<H, Refusal> {
    non_null(raw)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { Unborn::<H>::on_thread(Location::caller()).adopt(raw, false) })
}

/// A view of what `raw` points at; null is "none".
///
/// # Safety
///
/// `V` is a transparent `View` of the struct, which is valid for `'a`.
#[inline(always)]
pub unsafe fn optional_view<'a, V, T>(raw: *const T) -> Option<&'a V> {
    // SAFETY: the caller's promise.
    unsafe { raw.cast::<V>().as_ref() }
}

/// [`optional_view`] where null is an error.
///
/// # Safety
///
/// As for [`optional_view`].
#[inline(always)]
pub unsafe fn view<'a, V, T>(raw: *const T) -> Result<&'a V, Refusal> {
    // SAFETY: the caller's promise.
    unsafe { optional_view(raw) }.ok_or(Refusal::Null)
}

/// Views of an array of structs.
///
/// # Safety
///
/// As for [`optional_view`], for `length` structs.
#[inline(always)]
pub unsafe fn views<'a, V, T>(start: *const T, length: impl TryInto<usize>) -> &'a [V] {
    // SAFETY: the caller's promise.
    unsafe { items(start.cast(), length) }
}

/// Views of an array of pointers to structs. It ends early at a null.
///
/// # Safety
///
/// As for [`optional_view`], for `length` pointers.
#[inline(always)]
pub unsafe fn pointed_views<'a, V, T>(start: *const T, length: impl TryInto<usize>) -> &'a [&'a V] {
    #[cold]
    fn before_null<V>(pointers: &[*const V]) -> &[*const V] {
        pointers.split(|it| it.is_null()).next().unwrap_or_default()
    }
    #[cold]
    #[inline(never)]
    fn none<'a, V>() -> &'a [&'a V] {
        &[]
    }
    let Ok(length) = length.try_into() else {
        return none();
    };
    if start.is_null() {
        return none();
    }
    // SAFETY: the caller's promise; a pointer that is not null is a reference.
    unsafe {
        let mut pointers = std::slice::from_raw_parts(start.cast::<*const V>(), length);
        if pointers.iter().any(|it| it.is_null()) {
            pointers = before_null(pointers);
        }
        std::slice::from_raw_parts(pointers.as_ptr().cast(), pointers.len())
    }
}
