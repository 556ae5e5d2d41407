//! The Range field of RFC 9110, section 14.

use std::ops::Range;

use crate::request::{list, number};

const MAX_RANGES: usize = 64;

/// The spans of a file of `size` bytes that `field` asks for; empty if the file has none of them.
///
/// `None` means that the field is to be ignored, and the whole file sent.
pub(crate) fn select(field: &[u8], size: u64) -> Option<Vec<Range<u64>>> {
    let (unit, specs) = field.split_at_checked("bytes=".len())?;
    let count = list(specs).count();
    if !unit.eq_ignore_ascii_case(b"bytes=") || !(1..=MAX_RANGES).contains(&count) {
        return None;
    }
    let mut spans = Vec::new();
    for spec in list(specs) {
        let dash = spec.iter().position(|&byte| byte == b'-')?;
        let span = match (&spec[..dash], &spec[dash + 1..]) {
            // The end of an empty file is satisfiable, but no Content-Range can describe it.
            (b"", length) if size == 0 && number(length)? > 0 => return None,
            (b"", length) => size.saturating_sub(number(length)?)..size,
            (first, b"") => number(first)?..size,
            (first, last) if number(first)? > number(last)? => return None,
            (first, last) => number(first)?..number(last)?.saturating_add(1).min(size),
        };
        if !span.is_empty() {
            spans.push(span);
        }
    }
    // Overlapping ranges must not multiply what one request can draw from the server.
    let left = |left: u64, span: &Range<u64>| left.checked_sub(span.end - span.start);
    spans.iter().try_fold(size, left)?;
    Some(spans)
}
