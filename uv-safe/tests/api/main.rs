//! The public API, against the real kernel.

mod fs;
mod support;
mod timer;
mod tty;
mod dns;
mod os;
mod process;
mod support;
mod timer;
mod work;
