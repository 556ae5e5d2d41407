//! Arrays of text, and plain structs alone or in arrays.

use std::any::Any;
use std::cell::UnsafeCell;
use std::ffi::c_char;
use std::ops::Deref;
use std::ptr;
use std::rc::Rc;

use super::basic::{c_string, fit, optional_string, string};
use crate::error::Refusal;

/// Keeps alive what the pointers in a C value point at.
#[derive(Debug, Default)]
pub struct Scratch(Vec<Box<dyn Any>>);

impl Scratch {
    /// Moves `value` to its final address.
    pub fn keep<T: Any>(&mut self, value: T) -> &T {
        self.0.push(Box::new(value));
        let kept = self.0.last().and_then(|last| last.downcast_ref());
        kept.expect("it was just pushed")
    }

    /// [`Scratch::keep`] for a value that is used beside others.
    pub fn share<T: Any>(&mut self, value: T) -> Kept<T> {
        let value = Kept::new(value);
        self.keep(Rc::clone(&value.0));
        value
    }
}

/// A value at its final address, which C may use, and change, for as long as it is held.
#[derive(Debug)]
pub struct Kept<T>(Rc<UnsafeCell<T>>);

impl<T> Kept<T> {
    /// Moves `value` there.
    pub fn new(value: T) -> Self {
        Self(Rc::new(UnsafeCell::new(value)))
    }

    /// The address.
    pub fn address(this: &Self) -> *mut T {
        this.0.get()
    }
}

impl<T> Deref for Kept<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: only C writes to it, after an unsafe call that no such reference outlives.
        unsafe { &*self.0.get() }
    }
}

/// An array as C takes it, with a length of type `L`. An item of all zeros follows the last.
#[derive(Debug)]
pub struct Array<T, L = usize> {
    items: Vec<T>,
    length: L,
    _scratch: Scratch,
}

impl<T, L: Copy + TryFrom<usize>> Array<T, L> {
    fn new<I>(
        items: impl IntoIterator<Item = I>,
        end: T,
        write: impl Fn(I, &mut Scratch) -> Result<T, Refusal>,
    ) -> Result<Self, Refusal> {
        let mut scratch = Scratch::default();
        let items = items.into_iter().map(|item| write(item, &mut scratch));
        let mut items = items.collect::<Result<Vec<_>, _>>()?;
        let length = fit(items.len())?;
        items.push(end);
        Ok(Self {
            items,
            length,
            _scratch: scratch,
        })
    }

    /// The address.
    pub fn start<U>(&self) -> *mut U {
        self.items.as_ptr().cast_mut().cast()
    }

    /// How many items there are.
    pub fn length(&self) -> L {
        self.length
    }

    /// The first item, for a parameter that takes a struct by value.
    pub fn first(&self) -> T
    where
        T: Copy,
    {
        self.items[0]
    }
}

fn write_text(text: &&str, scratch: &mut Scratch) -> Result<*const c_char, Refusal> {
    Ok(scratch.keep(c_string(text)?).as_ptr())
}

/// Copies texts into an array with a length.
pub fn sized_strs<L: Copy + TryFrom<usize>>(
    texts: &[&str],
) -> Result<Array<*const c_char, L>, Refusal> {
    Array::new(texts, ptr::null(), write_text)
}

/// Copies texts into an array that ends with null.
pub fn strs(texts: &[&str]) -> Result<Array<*const c_char>, Refusal> {
    sized_strs(texts)
}

/// Copies names and values, in turn, into an array that ends with null.
pub fn str_pairs(pairs: &[(&str, &str)]) -> Result<Array<*const c_char>, Refusal> {
    let texts = pairs.iter().flat_map(|(name, value)| [name, value]);
    Array::new(texts, ptr::null(), write_text)
}

/// The items of a C array. Null, or a negative length, is empty.
///
/// # Safety
///
/// `start` is null or points at `length` items that stay as they are for `'a`.
pub(super) unsafe fn items<'a, T>(start: *const T, length: impl TryInto<usize>) -> &'a [T] {
    match length.try_into() {
        // SAFETY: the caller's promise.
        Ok(length) if !start.is_null() => unsafe { std::slice::from_raw_parts(start, length) },
        _ => &[],
    }
}

/// Copies an array of texts that has a length. A null text is "none".
///
/// # Safety
///
/// `start` is null or points at `length` pointers, each null or to a text that ends with NUL.
pub unsafe fn sized_strings<T>(
    start: *const T,
    length: impl TryInto<usize>,
) -> Vec<Option<String>> {
    // SAFETY: the caller's promise.
    unsafe {
        items(start.cast(), length)
            .iter()
            .map(|&text| optional_string(text))
            .collect()
    }
}

/// Copies an array of texts that ends with null.
///
/// # Safety
///
/// `start` is null or points at such an array.
pub unsafe fn strings<T>(start: *const T) -> Vec<String> {
    let mut next = start.cast::<*const c_char>();
    // SAFETY: the caller's promise; nothing past the null is read.
    std::iter::from_fn(|| unsafe {
        let text = *next.as_ref().filter(|text| !text.is_null())?;
        next = next.add(1);
        Some(string(text))
    })
    .collect()
}

/// [`strings`] for names and values in turn.
///
/// # Safety
///
/// As for [`strings`].
pub unsafe fn string_pairs<T>(start: *const T) -> Vec<(String, String)> {
    // SAFETY: the caller's promise.
    let mut texts = unsafe { strings(start) }.into_iter();
    std::iter::from_fn(|| Some((texts.next()?, texts.next().unwrap_or_default()))).collect()
}

/// A Rust struct that stands for a C one.
///
/// # Safety
///
/// `Raw` may be all zeros.
pub unsafe trait Struct: Sized {
    /// The C struct.
    type Raw;
}

/// A struct that can come from C.
pub trait FromStruct: Struct {
    /// Copies the fields.
    ///
    /// # Safety
    ///
    /// `raw` points at a struct that is as the spec describes.
    unsafe fn read(raw: *const Self::Raw) -> Result<Self, Refusal>;
}

/// A struct that can go to C.
pub trait IntoStruct: Struct {
    /// Fills in a zeroed struct, which may point into `scratch`.
    fn write(&self, raw: &mut Self::Raw, scratch: &mut Scratch) -> Result<(), Refusal>;
}

/// Copies structs into an array.
pub fn c_structs<S: IntoStruct, L: Copy + TryFrom<usize>>(
    values: &[S],
) -> Result<Array<S::Raw, L>, Refusal> {
    // SAFETY: the contract of `Struct`.
    let zeroed = || unsafe { std::mem::zeroed::<S::Raw>() };
    Array::new(values, zeroed(), |value, scratch| {
        let mut raw = zeroed();
        value.write(&mut raw, scratch).map(|()| raw)
    })
}

/// Copies one struct.
pub fn c_struct<S: IntoStruct>(value: &S) -> Result<Array<S::Raw>, Refusal> {
    c_structs(std::slice::from_ref(value))
}

/// Copies a struct of C's; null is "none".
///
/// # Safety
///
/// `raw` is null, or as for [`FromStruct::read`].
pub unsafe fn optional_struct<S: FromStruct>(raw: *const S::Raw) -> Result<Option<S>, Refusal> {
    // SAFETY: the caller's promise.
    (!raw.is_null())
        .then(|| unsafe { S::read(raw) })
        .transpose()
}

/// [`optional_struct`] where null is an error.
///
/// # Safety
///
/// As for [`optional_struct`].
pub unsafe fn one_struct<S: FromStruct>(raw: *const S::Raw) -> Result<S, Refusal> {
    // SAFETY: the caller's promise.
    unsafe { optional_struct(raw) }?.ok_or(Refusal::Null)
}

/// Copies an array of C's structs.
///
/// # Safety
///
/// `start` is null or points at `length` structs, each as for [`FromStruct::read`].
pub unsafe fn structs<S: FromStruct>(
    start: *const S::Raw,
    length: impl TryInto<usize>,
) -> Result<Vec<S>, Refusal> {
    let length = length.try_into().ok().filter(|_| !start.is_null());
    // SAFETY: the caller's promise.
    (0..length.unwrap_or(0))
        .map(|index| unsafe { S::read(start.add(index)) })
        .collect()
}

/// An array of numbers that C reads.
pub fn array<T, const N: usize>(numbers: &[T; N]) -> *mut T {
    numbers.as_ptr().cast_mut()
}
