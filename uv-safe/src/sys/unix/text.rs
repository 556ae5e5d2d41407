//! Names and paths as libuv has them, which here is any bytes.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

#[inline]
pub(crate) fn to_bytes(text: &OsStr) -> &[u8] {
    text.as_bytes()
}

pub(crate) fn from_bytes(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// What all spellings of one environment variable's name share.
pub(crate) fn variable_key(name: &OsStr) -> OsString {
    name.to_owned()
}
