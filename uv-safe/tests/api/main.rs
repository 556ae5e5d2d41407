//! The public API, against the real kernel.

mod dns;
mod fs;
mod os;
mod process;
mod send_file;
mod support;
mod timer;
mod tty;
mod work;
