//! The public API, against the real kernel.

mod core;
mod dns;
mod fs;
mod os;
mod process;
mod send_file;
mod signal;
mod stream;
mod support;
mod timer;
mod tty;
mod work;
