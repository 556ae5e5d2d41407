//! The signals that libuv makes of console events, or acts on in `kill`.

use std::ffi::c_int;

pub(crate) use libc::{SIGABRT, SIGFPE, SIGILL, SIGINT, SIGSEGV, SIGTERM};

pub(crate) const SIGHUP: c_int = uv_sys::SIGHUP as c_int;
pub(crate) const SIGQUIT: c_int = uv_sys::SIGQUIT as c_int;
pub(crate) const SIGKILL: c_int = uv_sys::SIGKILL as c_int;
pub(crate) const SIGBREAK: c_int = uv_sys::SIGBREAK as c_int;
pub(crate) const SIGWINCH: c_int = uv_sys::SIGWINCH as c_int;

/// Those that cannot be caught.
pub(crate) const UNCATCHABLE: &[c_int] = &[SIGKILL];
/// Those that a fault raises.
pub(crate) const FAULTS: &[c_int] = &[SIGSEGV, SIGILL, SIGFPE];
/// Those that the loop needs to be ignored.
pub(crate) const IGNORED: &[c_int] = &[];

/// Whether a signal has this number.
pub(crate) fn exists(number: c_int) -> bool {
    let others = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGBREAK, SIGABRT, SIGWINCH,
    ];
    [UNCATCHABLE, FAULTS, &others].concat().contains(&number)
}
