//! The version of the libuv in use, which only the vendored build knows before it runs.

/// Whether this is libuv 1.`minor` or later.
pub(crate) fn is_at_least(minor: u32) -> bool {
    // SAFETY: the function returns a constant.
    (unsafe { uv_sys::uv_version() }) >= (1 << 16 | minor << 8)
}
