//! The binding against sockets of its own.

#![forbid(unsafe_code)]

mod callbacks;
mod events;
mod http;
mod streams;
mod support;
