//! Times, paths and sizes as C takes them.

use std::cell::Cell;
use std::ffi::{CString, OsStr, c_int};
use std::io;
use std::path::Path;
use std::time::Duration;

use uv_codegen_runtime::v1 as rt;

use crate::sys;
use crate::values::{Error, ErrorCode, Result};

/// Rounds up, so that a timer is never early, and saturates.
#[inline]
pub(crate) fn to_millis(duration: Duration) -> u64 {
    // Half the instructions of `div_ceil`.
    const NEARLY_ONE: u32 = 999_999;
    let fraction = (duration.subsec_nanos() + NEARLY_ONE) / 1_000_000;
    let whole = duration.as_secs().saturating_mul(1000);
    whole.saturating_add(fraction.into())
}

/// A timeout in milliseconds, where a negative one means none.
pub(crate) fn wait_limit(millis: c_int) -> Option<Duration> {
    u64::try_from(millis).ok().map(Duration::from_millis)
}

pub(crate) fn c_os_str(text: impl AsRef<OsStr>) -> Result<CString> {
    Ok(rt::convert::c_string(sys::text::to_bytes(text.as_ref()))?)
}

pub(crate) fn c_path(path: impl AsRef<Path>) -> Result<CString> {
    c_os_str(path.as_ref())
}

pub(crate) fn utf8(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let cause = io::Error::new(io::ErrorKind::InvalidData, error.utf8_error());
        Error::caused(ErrorCode::EILSEQ, cause)
    })
}

/// A socket buffer's size. Zero would turn the call into a query.
pub(crate) fn buffer_size(size: usize) -> Result<Cell<c_int>> {
    match c_int::try_from(size) {
        Ok(size @ 1..) => Ok(Cell::new(size)),
        _ => Err(Error::new(
            ErrorCode::EINVAL,
            "a buffer's size must be from 1 byte to under 2 GiB",
        )),
    }
}
