//! POSIX's way to do what each Unix does differently, for macOS and the BSDs. Only `unix/` calls it.
//!
//! `--cfg uv_safe_portable` has Linux take these paths too, so that they can be tested there.

pub(super) mod beneath;
pub(super) mod descriptor;
// Linux has the queue whichever calls we make.
#[cfg_attr(target_os = "linux", path = "../linux/error_queue.rs")]
pub(super) mod error_queue;
pub(super) mod fs;
pub(super) mod net;
pub(super) mod process;
pub(super) mod terminal;

/// The error of a call that this system has no way to make.
fn unsupported() -> std::io::Error {
    std::io::Error::from_raw_os_error(libc::ENOTSUP)
}
