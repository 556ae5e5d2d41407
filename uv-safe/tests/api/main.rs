//! The public API, against the real kernel.

// Some of what a file shares is for its tests of Linux or Unix alone.
#![cfg_attr(
    not(target_os = "linux"),
    allow(dead_code, unused_imports, unused_macros)
)]

mod channel;
mod core;
mod descriptor;
mod dns;
mod fs;
#[cfg(unix)]
mod ipc;
mod os;
mod pipe;
mod poll;
mod process;
mod send_file;
#[cfg(unix)]
mod sharing;
mod signal;
mod stream;
mod support;
mod system;
mod timer;
#[cfg(unix)]
mod tty;
mod udp;
mod udp_options;
#[cfg(windows)]
mod windows;
mod work;
