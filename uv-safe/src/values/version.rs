//! The version of the libuv in use, which only the vendored build knows before it runs.

use super::{Error, ErrorCode, Result};

/// Whether this is libuv 1.`minor` or later.
pub(crate) fn is_at_least(minor: u32) -> bool {
    // SAFETY: the function returns a constant.
    (unsafe { uv_sys::uv_version() }) >= (1 << 16 | minor << 8)
}

/// Fails before libuv 1.`minor`, with a `reason` that names that version.
pub(crate) fn require(minor: u32, reason: &'static str) -> Result<()> {
    let too_old = Error::new(ErrorCode::ENOSYS, reason);
    is_at_least(minor).then_some(()).ok_or(too_old)
}
