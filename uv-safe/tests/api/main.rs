//! The public API, against the real kernel.

mod support;
mod timer;
