//! The binding against servers on loopback.

#![forbid(unsafe_code)]

mod callbacks;
mod client;
mod easy;
mod multi;
mod support;
