//! The public API, against the real kernel.

mod channel;
mod core;
mod descriptor;
mod dns;
mod fs;
mod ipc;
mod os;
mod pipe;
mod poll;
mod process;
mod send_file;
mod sharing;
mod signal;
mod stream;
mod support;
mod timer;
mod tty;
mod udp;
mod udp_options;
mod work;
