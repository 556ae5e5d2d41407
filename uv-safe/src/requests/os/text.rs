//! Copying the system's names, which need not be UTF-8.

use std::ffi::{CStr, OsString, c_char};

use crate::sys::text::from_bytes;

/// Copies a C string. Null is empty.
///
/// # Safety
///
/// `text` is null or ends with NUL.
pub(crate) unsafe fn copy(text: *const c_char) -> OsString {
    if text.is_null() {
        return OsString::new();
    }
    // SAFETY: the caller's promise.
    from_bytes(unsafe { CStr::from_ptr(text) }.to_bytes())
}

fn before_nul(array: &[c_char]) -> OsString {
    let bytes = array.iter().map(|byte| byte.to_ne_bytes()[0]);
    from_bytes(&Vec::from_iter(bytes.take_while(|&byte| byte != 0)))
}

/// The text in an array. Bytes that are not UTF-8 become U+FFFD.
pub(crate) fn lossy(array: &[c_char]) -> String {
    before_nul(array).to_string_lossy().into_owned()
}

/// Room for the longest name of a host, an interface or a thread.
pub(crate) struct NameBuffer {
    bytes: Vec<c_char>,
    size: usize,
}

impl Default for NameBuffer {
    fn default() -> Self {
        // POSIX caps a host's name at 255 bytes, and libuv at 256 where the system does not say.
        let size = 257;
        Self {
            bytes: vec![0; size],
            size,
        }
    }
}

impl NameBuffer {
    pub(crate) fn start(&mut self) -> *mut c_char {
        self.bytes.as_mut_ptr()
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn size_pointer(&mut self) -> *mut usize {
        &raw mut self.size
    }

    pub(crate) fn into_name(self) -> OsString {
        before_nul(&self.bytes)
    }
}
