//! The operating system, and libuv's internals.
//!
//! Only this layer names `libc`, `std::os` or a target. A back end offers these modules, whose
//! functions speak std's types and `io::Error`, and know nothing of handles or loops.

#[cfg(target_os = "linux")]
mod linux;
pub(crate) mod pinned;
#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub(crate) use self::unix::{
    AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd, addr, beneath, child, descriptor, disposition,
    errno, fs, launch, local, module, names, net, process, reaper, relay, sharing, signal, stdio,
    terminal, text, times,
};
