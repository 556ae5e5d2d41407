//! This process.

use std::os::fd::IntoRawFd;
use std::{io, mem, ptr};

use super::descriptor::null_device;
pub(crate) use super::flavor::process::{
    is_own_thread, raise_descriptor_limit, release_free_memory,
};

/// Removes two ways in which a correct program dies in libuv.
pub(crate) fn prepare() -> io::Result<()> {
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
fn fill_standard_streams() -> io::Result<()> {
    for fd in 0..3 {
        // SAFETY: the command only asks whether the number is in use.
        if unsafe { libc::fcntl(fd, libc::F_GETFD) } == -1 {
            let null = null_device()?;
            // SAFETY: the descriptor is ours; children inherit it, as they do any standard stream.
            unsafe { libc::fcntl(null.into_raw_fd(), libc::F_SETFD, 0) };
        }
    }
    Ok(())
}

/// The lowest of the resource limits on memory, if there is one.
pub(crate) fn memory_limit() -> Option<u64> {
    let soft = |resource| {
        // SAFETY: the struct holds only integers, and is valid for the call.
        let (status, limit) = unsafe {
            let mut limit: libc::rlimit = mem::zeroed();
            (libc::getrlimit(resource, &raw mut limit), limit.rlim_cur)
        };
        (status == 0 && limit != libc::RLIM_INFINITY).then_some(limit as _)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA]
        .into_iter()
        .filter_map(soft)
        .min()
}
