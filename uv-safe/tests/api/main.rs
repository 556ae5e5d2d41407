//! The public API, against the real kernel.

// Some of what a file shares is for its tests of Unix alone.
#![cfg_attr(windows, allow(dead_code, unused_imports, unused_macros))]

mod channel;
mod core;
#[cfg(unix)]
mod descriptor;
mod dns;
mod fs;
#[cfg(unix)]
mod ipc;
mod os;
#[cfg(unix)]
mod pipe;
#[cfg(unix)]
mod poll;
#[cfg(unix)]
mod process;
#[cfg(unix)]
mod send_file;
#[cfg(unix)]
mod sharing;
#[cfg(unix)]
mod signal;
mod stream;
mod support;
mod timer;
#[cfg(unix)]
mod tty;
mod udp;
mod udp_options;
#[cfg(windows)]
mod windows;
mod work;
