//! Child processes.

use std::ffi::c_int;
use std::os::windows::process::ExitStatusExt;
use std::process::ExitStatus;

/// The status for libuv's exit code. A child that was killed has the code 1, and no signal.
pub(crate) fn exit_status(code: i64, _signal: c_int, _waited: c_int) -> ExitStatus {
    ExitStatus::from_raw(code as u32)
}

/// libuv holds a handle to each child, so nobody else can take its id.
pub(crate) fn is_unreaped(_: u32) -> bool {
    true
}
