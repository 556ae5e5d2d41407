//! The public API, against the real kernel.

mod fs;
mod support;
mod timer;
mod tty;
