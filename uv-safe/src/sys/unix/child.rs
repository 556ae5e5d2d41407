//! Child processes.

use std::ffi::c_int;
use std::mem;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

/// The status for libuv's exit code and signal, one of which is zero. `waited` is what `wait` gave.
pub(crate) fn exit_status(code: i64, signal: c_int, waited: c_int) -> ExitStatus {
    let full = ExitStatus::from_raw(waited);
    match full.signal() == Some(signal) {
        true => full,
        // As `wait` encodes it.
        false => ExitStatus::from_raw(c_int::from(code as u8) << 8 | signal),
    }
}

/// Whether `pid` is a child of this process, running or not, that nobody has reaped.
pub(crate) fn is_unreaped(pid: u32) -> bool {
    let only_look = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: all zeros is a valid `siginfo_t`. With `WNOHANG` the call is never interrupted.
    unsafe {
        let mut found: libc::siginfo_t = mem::zeroed();
        libc::waitid(libc::P_PID, pid as libc::id_t, &raw mut found, only_look) == 0
    }
}
