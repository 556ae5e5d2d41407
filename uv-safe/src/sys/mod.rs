//! The operating system, and libuv's internals.
//!
//! Only this layer names `libc`, `std::os` or a target. A back end offers these modules, whose
//! functions speak std's types and `io::Error`, and know nothing of handles or loops.

pub(crate) mod addr;
#[cfg(all(target_os = "linux", not(uv_safe_portable)))]
mod linux;
pub(crate) mod open;
pub(crate) mod pinned;
#[cfg(all(unix, any(not(target_os = "linux"), uv_safe_portable)))]
mod portable;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;
pub(crate) use system::{
    AsFd, AsRawFd, AsSocket, BorrowedFd, BorrowedSocket, OwnedFd, RawDescriptor, RawFd, beneath,
    child, descriptor, disposition, errno, fs, launch, lender, libuv, local, module, names, net,
    process, reaper, relay, sharing, signal, stdio, terminal, text, times,
};

/// Whether libuv is its Unix implementation, whose faults most of our remedies are for.
pub(crate) const IS_UNIX: bool = cfg!(unix);

/// What tells a file from other files, and from what it was before a change.
#[derive(PartialEq)]
pub(crate) struct Stamp {
    pub(crate) dev: u64,
    pub(crate) ino: u64,
    pub(crate) mode: u32,
    pub(crate) size: u64,
    /// Seconds and nanoseconds.
    pub(crate) changed: (i64, u32),
}

/// Items that exist on Unix alone.
macro_rules! unix_only {
    ($($item:item)*) => { $(#[cfg(unix)] $item)* };
}

/// Items that exist on Windows alone.
macro_rules! windows_only {
    ($($item:item)*) => { $(#[cfg(windows)] $item)* };
}

pub(crate) use {unix_only, windows_only};
