//! The operating system, and libuv's internals.
//!
//! Only this layer names `libc`, `std::os` or a target. A back end offers these modules, whose
//! functions speak std's types and `io::Error`, and know nothing of handles or loops.

#[cfg(all(target_os = "linux", not(uv_safe_portable)))]
mod linux;
pub(crate) mod pinned;
#[cfg(all(unix, any(not(target_os = "linux"), uv_safe_portable)))]
mod portable;
#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub(crate) use self::unix::{
    AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd, addr, beneath, child, descriptor, disposition,
    errno, fs, launch, local, module, names, net, process, reaper, relay, sharing, signal, stdio,
    terminal, text, times,
};
