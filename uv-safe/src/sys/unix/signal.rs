//! The system's signals.

use std::ffi::c_int;

pub(crate) use libc::{
    SIGABRT, SIGALRM, SIGBUS, SIGCHLD, SIGCONT, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGKILL, SIGPIPE,
    SIGPROF, SIGQUIT, SIGSEGV, SIGSTOP, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGWINCH,
};

/// Those that cannot be caught.
pub(crate) const UNCATCHABLE: &[c_int] = &[SIGKILL, SIGSTOP];
/// Those that a fault raises.
pub(crate) const FAULTS: &[c_int] = &[SIGSEGV, SIGBUS, SIGILL, SIGFPE];
/// Those that the loop needs to be ignored.
pub(crate) const IGNORED: &[c_int] = &[SIGPIPE];

/// Whether a signal has this number, and the C library does not keep it for itself.
pub(crate) fn exists(number: c_int) -> bool {
    (1..32).contains(&number) || super::flavor::process::is_real_time_signal(number)
}
