//! Conversions between UTF-16 and WTF-8, which only Windows has a use for.

use std::ffi::{c_char, c_int};
use std::slice;

use crate::shared::declared::*;

// They are in the header from 1.47, but a shared library exports them only from 1.49.
since! {
    #[since(1, 49)]
    fn uv_utf16_length_as_wtf8(utf16: *const u16, len: isize) -> usize {
        // SAFETY: the text has the given length, or ends in NUL if that is negative.
        let units = unsafe {
            let until_nul = || (0..).take_while(|&at| *utf16.add(at) != 0).count();
            match usize::try_from(len).unwrap_or_else(|_| until_nul()) {
                0 => &[],
                len => slice::from_raw_parts(utf16, len),
            }
        };
        let decoded = char::decode_utf16(units.iter().copied());
        decoded.map(|letter| letter.map_or(3, char::len_utf8)).sum()
    }

    /// That fails with `UV_ENOSYS`.
    #[since(1, 49)]
    fn uv_utf16_to_wtf8(
        utf16: *const u16,
        len: isize,
        wtf8: *mut *mut c_char,
        wtf8_len: *mut usize,
    ) -> c_int {
        uv_errno_t_UV_ENOSYS
    }

    /// That fails with `UV_ENOSYS`.
    #[since(1, 49)]
    fn uv_wtf8_length_as_utf16(wtf8: *const c_char) -> isize {
        uv_errno_t_UV_ENOSYS as isize
    }

    /// That aborts, since `len` must come from [`uv_wtf8_length_as_utf16`], which has failed.
    #[since(1, 49)]
    fn uv_wtf8_to_utf16(wtf8: *const c_char, utf16: *mut u16, len: usize) {
        panic!("uv_wtf8_to_utf16 needs libuv 1.49")
    }
}
