//! What a loop needs of the whole process.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::IntoRawFd;
use std::sync::{Mutex, PoisonError};
use std::{mem, ptr};

use crate::Result;
use crate::generated::check;

/// Whether libuv has made its process-wide state, which it does with the first loop.
static STARTED: Mutex<bool> = Mutex::new(false);

/// Prepares the process, then calls `init`, which is `uv_loop_init`.
pub(super) fn init_loop(init: impl FnOnce() -> c_int) -> Result<()> {
    let mut started = STARTED.lock().unwrap_or_else(PoisonError::into_inner);
    prepare()?;
    if !*started {
        // The first loop aborts if it cannot make its fourth descriptor.
        drop((crate::pipe()?, crate::pipe()?));
    }
    check(init())?;
    *started = true;
    Ok(())
}

/// Removes two ways in which a correct program dies in libuv.
pub(super) fn prepare() -> Result<()> {
    ignore_sigpipe();
    fill_standard_streams()
}

/// A write to a peer that has gone raises it. A library's host may not have ignored it as Rust does.
fn ignore_sigpipe() {
    // SAFETY: all zeros is a valid `sigaction`, and ignoring a signal runs no code.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        let known = libc::sigaction(libc::SIGPIPE, ptr::null(), &raw mut action) == 0;
        if known && action.sa_sigaction == libc::SIG_DFL {
            libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        }
    }
}

/// libuv aborts when it closes a descriptor below 3, so none of those may be free for it to get.
fn fill_standard_streams() -> Result<()> {
    for fd in 0..3 {
        // SAFETY: the command only asks whether the number is in use.
        if unsafe { libc::fcntl(fd, libc::F_GETFD) } == -1 {
            let null = File::options().read(true).write(true).open("/dev/null")?;
            // SAFETY: the descriptor is ours; children inherit it, as they do any standard stream.
            unsafe { libc::fcntl(null.into_raw_fd(), libc::F_SETFD, 0) };
        }
    }
    Ok(())
}
