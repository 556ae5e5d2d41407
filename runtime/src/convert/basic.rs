//! Numbers, text and bytes.

use std::ffi::{CStr, CString, c_char};

use crate::error::Refusal;

/// Converts between integer types, refusing a value that does not fit.
#[inline]
pub fn fit<T: TryInto<U>, U>(value: T) -> Result<U, Refusal> {
    value.try_into().map_err(|_| Refusal::OutOfRange)
}

/// A C truth value.
#[inline]
pub fn from_bool<T: From<bool>>(value: bool) -> T {
    value.into()
}

/// Whether a C value is not zero.
#[inline]
pub fn to_bool<T: Default + PartialEq>(value: T) -> bool {
    value != T::default()
}

/// Copies text and ends it with NUL.
pub fn c_string(text: impl AsRef<[u8]>) -> Result<CString, Refusal> {
    CString::new(text.as_ref()).map_err(|_| Refusal::InteriorNul)
}

/// Copies a C string. Null is empty, and bytes that are not UTF-8 become U+FFFD.
///
/// # Safety
///
/// `text` is null or ends with NUL.
pub unsafe fn string(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe { optional_string(text) }.unwrap_or_default()
}

/// [`string`] where null means "none".
///
/// # Safety
///
/// As for [`string`].
pub unsafe fn optional_string(text: *const c_char) -> Option<String> {
    if text.is_null() {
        return None;
    }
    // SAFETY: the caller's promise.
    let text = unsafe { CStr::from_ptr(text) };
    Some(text.to_string_lossy().into_owned())
}

/// Borrows C's bytes. Null, or a negative length, is empty.
///
/// # Safety
///
/// `start` is null or points at `length` bytes that stay as they are for `'a`.
pub unsafe fn slice<'a, T>(start: *const T, length: impl TryInto<usize>) -> &'a [u8] {
    match length.try_into() {
        // SAFETY: the caller's promise.
        Ok(length) if !start.is_null() => unsafe {
            std::slice::from_raw_parts(start.cast(), length)
        },
        _ => &[],
    }
}

/// Bytes as C takes them: an address, and a length of type `L`.
#[derive(Debug)]
pub struct Bytes<L>(*mut u8, L);

impl<L: Copy> Bytes<L> {
    /// The address.
    pub fn start<T>(&self) -> *mut T {
        self.0.cast()
    }

    /// The length.
    pub fn length(&self) -> L {
        self.1
    }
}

/// Lends bytes for reading.
pub fn bytes<L: TryFrom<usize>>(buffer: &(impl AsRef<[u8]> + ?Sized)) -> Result<Bytes<L>, Refusal> {
    let bytes = buffer.as_ref();
    Ok(Bytes(bytes.as_ptr().cast_mut(), fit(bytes.len())?))
}

/// A copy of some bytes, for C to keep.
#[derive(Debug)]
pub struct CopiedBytes<L>(Vec<u8>, L);

impl<L: Copy> CopiedBytes<L> {
    /// The address.
    pub fn start<T>(&self) -> *mut T {
        self.0.as_ptr().cast_mut().cast()
    }

    /// The length.
    pub fn length(&self) -> L {
        self.1
    }
}

/// Copies bytes that C reads after the call.
pub fn copied_bytes<L: TryFrom<usize>>(
    buffer: impl AsRef<[u8]>,
) -> Result<CopiedBytes<L>, Refusal> {
    let bytes = buffer.as_ref().to_vec();
    let length = fit(bytes.len())?;
    Ok(CopiedBytes(bytes, length))
}

/// Lends bytes for writing.
pub fn bytes_mut<L: TryFrom<usize>>(
    buffer: &mut (impl AsMut<[u8]> + ?Sized),
) -> Result<Bytes<L>, Refusal> {
    let bytes = buffer.as_mut();
    let length = fit(bytes.len())?;
    Ok(Bytes(bytes.as_mut_ptr(), length))
}

/// Copies C's bytes.
///
/// # Safety
///
/// As for [`slice`].
pub unsafe fn vec<T>(start: *const T, length: impl TryInto<usize>) -> Vec<u8> {
    // SAFETY: the caller's promise.
    unsafe { slice(start, length) }.to_vec()
}

/// Text as C takes it, or null.
#[derive(Debug)]
pub struct OptionalText(Option<CString>);

impl OptionalText {
    /// The address.
    pub fn start<T>(&self) -> *mut T {
        let start = self.0.as_deref().map_or(std::ptr::null(), CStr::as_ptr);
        start.cast_mut().cast()
    }
}

/// [`c_string`] where "none" is null.
pub fn optional_c_string(text: Option<impl AsRef<[u8]>>) -> Result<OptionalText, Refusal> {
    text.map(c_string).transpose().map(OptionalText)
}

/// Copies text that has a length. Bytes that are not UTF-8 become U+FFFD.
///
/// # Safety
///
/// As for [`slice`].
pub unsafe fn sized_string<T>(start: *const T, length: impl TryInto<usize>) -> String {
    // SAFETY: the caller's promise.
    String::from_utf8_lossy(unsafe { slice(start, length) }).into_owned()
}

/// Borrows a buffer of C's to fill in. It is cleared first, since C need not have set it.
///
/// # Safety
///
/// `start` is null or points at `length` bytes that nothing else uses for `'a`.
pub unsafe fn slice_mut<'a, T>(start: *mut T, length: impl TryInto<usize>) -> &'a mut [u8] {
    match length.try_into() {
        // SAFETY: the caller's promise.
        Ok(length) if !start.is_null() => unsafe {
            start.cast::<u8>().write_bytes(0, length);
            std::slice::from_raw_parts_mut(start.cast(), length)
        },
        _ => &mut [],
    }
}

/// Borrows a number of C's to fill in, and clears it.
///
/// # Safety
///
/// `place` is null, or nothing else uses it for `'a`.
pub unsafe fn number_mut<'a, T: Default>(place: *mut T) -> Option<&'a mut T> {
    // SAFETY: the caller's promise.
    std::ptr::NonNull::new(place).map(|mut place| unsafe {
        place.write(T::default());
        place.as_mut()
    })
}

/// What a callback answered, if that is a count within `length` or one of `others`.
pub fn at_most<T: Copy + PartialEq + TryInto<usize>>(
    answer: T,
    length: impl TryInto<usize>,
    others: &[T],
) -> Option<T> {
    let fits = matches!((answer.try_into(), length.try_into()), (Ok(n), Ok(most)) if n <= most);
    (fits || others.contains(&answer)).then_some(answer)
}

/// A pointer as a number, which only tells it from others.
pub fn address<T>(pointer: *const T) -> usize {
    pointer.addr()
}

/// A status code of any integer type. One too large for the result is still not zero.
#[inline(always)]
pub fn status(code: impl TryInto<i64>) -> i64 {
    code.try_into().unwrap_or(i64::MAX)
}

/// Checks a pointer that C returned.
#[inline]
pub fn non_null<T>(pointer: *const T) -> Result<(), Refusal> {
    if pointer.is_null() {
        Err(Refusal::Null)
    } else {
        Ok(())
    }
}

/// Checks the tag of a value before one of its fields is read.
pub fn tagged(tag: impl TryInto<i64>, allowed: &[i64]) -> Result<(), Refusal> {
    let fits = allowed.contains(&status(tag));
    fits.then_some(()).ok_or(Refusal::WrongKind)
}

/// Gives a set of flags its `Debug` and its conversions.
#[doc(hidden)]
#[macro_export]
macro_rules! __flags {
    ($name:ident) => {
        impl ::core::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_set()
                    .entries(self.iter_names().map(|(name, _)| name))
                    .finish()
            }
        }

        #[allow(dead_code, reason = "a spec may use one direction only")]
        impl $name {
            /// The value for C, which never has a bit that the spec does not list.
            pub(crate) fn to_c(self) -> u32 {
                (self & Self::all()).bits()
            }

            /// The listed bits of a C value.
            pub(crate) fn from_c(bits: u32) -> Self {
                Self::from_bits_truncate(bits)
            }
        }
    };
}
