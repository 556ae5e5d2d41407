//! Descriptions of bytes for libuv to write.

use std::borrow::Cow;
use std::ffi::c_uint;
use std::io::IoSlice;

use uv_sys::uv_buf_t;

/// libuv refuses a write of more bytes than this.
const MOST_BYTES: usize = 0x7fff_f000;

/// How many datagrams libuv moves in one system call. Given more to send, it skips some.
pub(crate) const DATAGRAM_BATCH: usize = 20;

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
        // Windows counts in 32 bits. libuv refuses a length that is cut to fit.
        len: bytes.len().min(u32::MAX as usize) as _,
    }
}

#[inline]
pub(crate) fn one(buffer: &(impl AsRef<[u8]> + ?Sized)) -> Buffers<[uv_buf_t; 1]> {
    Buffers([describe(buffer.as_ref())])
}

/// For a write that may be short.
#[inline]
pub(crate) fn slice(bytes: &[u8]) -> Buffers<[uv_buf_t; 1]> {
    one(&bytes[..bytes.len().min(MOST_BYTES)])
}

pub(crate) fn each(buffers: &[impl AsRef<[u8]>]) -> Buffers<Vec<uv_buf_t>> {
    let mut all: Vec<uv_buf_t> = buffers.iter().map(|one| describe(one.as_ref())).collect();
    // libuv takes an empty buffer, but not an empty list.
    if all.is_empty() {
        all.push(describe(&[]));
    }
    Buffers(all)
}

/// For a write that may be short.
#[inline]
pub(crate) fn slices<'a>(slices: &'a [IoSlice<'_>]) -> Buffers<Cow<'a, [uv_buf_t]>> {
    const NOTHING: &[uv_buf_t] = &[uv_buf_t {
        base: std::ptr::dangling_mut(),
        len: 0,
    }];
    // One call takes only so many, which must not all be empty.
    let empty = slices.iter().take_while(|slice| slice.is_empty()).count();
    let slices = &slices[empty..];
    let take = |room: usize, slice: &IoSlice<'_>| room.checked_sub(slice.len());
    Buffers(match slices.iter().try_fold(MOST_BYTES, take) {
        _ if slices.is_empty() => Cow::Borrowed(NOTHING),
        Some(_) => {
            // SAFETY: std and libuv both promise the layout of `iovec`, or on Windows of `WSABUF`.
            unsafe { std::slice::from_raw_parts(slices.as_ptr().cast(), slices.len()) }.into()
        }
        None => cut(slices).into(),
    })
}

#[cold]
fn cut(slices: &[IoSlice<'_>]) -> Vec<uv_buf_t> {
    let fit = |room: &mut usize, slice: &IoSlice<'_>| {
        let part = &slice[..slice.len().min(*room)];
        *room -= part.len();
        Some(describe(part))
    };
    slices.iter().scan(MOST_BYTES, fit).collect()
}
