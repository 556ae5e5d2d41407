//! The functions behind the conversions that every spec can name.

use std::ffi::{CStr, CString, c_char};

use crate::Refusal;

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

/// A status code of any integer type. One too large for the result is still not zero.
#[inline(always)]
pub fn status(code: impl TryInto<i64>) -> i64 {
    code.try_into().unwrap_or(i64::MAX)
}

/// Checks the pointer that a constructor returned.
#[inline]
pub fn non_null<T>(pointer: *mut T) -> Result<(), Refusal> {
    if pointer.is_null() {
        Err(Refusal::Null)
    } else {
        Ok(())
    }
}
