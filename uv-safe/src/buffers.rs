//! Descriptions of bytes for libuv to write.

use std::ffi::c_uint;
use std::io::IoSlice;

use uv_sys::uv_buf_t;

/// One description or more. They do not keep their bytes alive; the caller or a request does.
pub(crate) struct Buffers<T>(T);

impl<T: AsRef<[uv_buf_t]>> Buffers<T> {
    #[inline]
    pub(crate) fn as_ptr(&self) -> *const uv_buf_t {
        self.0.as_ref().as_ptr()
    }

    /// A count too large for C stays too large for libuv, which refuses it.
    #[inline]
    pub(crate) fn count(&self) -> c_uint {
        self.0.as_ref().len().try_into().unwrap_or(c_uint::MAX)
    }
}

#[inline]
pub(crate) fn describe(bytes: &[u8]) -> uv_buf_t {
    uv_buf_t {
        base: bytes.as_ptr().cast_mut().cast(),
        len: bytes.len(),
    }
}

#[inline]
pub(crate) fn one(buffer: &(impl AsRef<[u8]> + ?Sized)) -> Buffers<[uv_buf_t; 1]> {
    Buffers([describe(buffer.as_ref())])
}

pub(crate) fn each(buffers: &[impl AsRef<[u8]>]) -> Buffers<Vec<uv_buf_t>> {
    let mut all: Vec<uv_buf_t> = buffers.iter().map(|one| describe(one.as_ref())).collect();
    // libuv takes an empty buffer, but not an empty list.
    if all.is_empty() {
        all.push(describe(&[]));
    }
    Buffers(all)
}

#[inline]
pub(crate) fn slices<'a>(slices: &'a [IoSlice<'_>]) -> Buffers<&'a [uv_buf_t]> {
    const NOTHING: &[uv_buf_t] = &[uv_buf_t {
        base: std::ptr::dangling_mut(),
        len: 0,
    }];
    if slices.is_empty() {
        return Buffers(NOTHING);
    }
    // SAFETY: on Unix, std and libuv both promise the layout of `iovec`.
    Buffers(unsafe { std::slice::from_raw_parts(slices.as_ptr().cast(), slices.len()) })
}
