//! Names and paths as libuv has them, which here is WTF-8: UTF-8, with unpaired surrogates too.

use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::OsStringExt;

/// std's encoding is the same.
#[inline]
pub(crate) fn to_bytes(text: &OsStr) -> &[u8] {
    text.as_encoded_bytes()
}

pub(crate) fn from_bytes(mut bytes: &[u8]) -> OsString {
    let mut units = Vec::new();
    while let Some(valid) = bytes.utf8_chunks().next().map(|chunk| chunk.valid()) {
        units.extend(valid.encode_utf16());
        bytes = match bytes[valid.len()..] {
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, ..] => {
                units.push(0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f));
                &bytes[valid.len() + 3..]
            }
            [_, ..] => {
                units.push(char::REPLACEMENT_CHARACTER as u16);
                &bytes[valid.len() + 1..]
            }
            [] => &[],
        };
    }
    OsString::from_wide(&units)
}

/// What all spellings of one environment variable's name share.
pub(crate) fn variable_key(name: &OsStr) -> OsString {
    name.to_str().map_or_else(
        || name.to_ascii_uppercase(),
        |name| name.to_uppercase().into(),
    )
}
