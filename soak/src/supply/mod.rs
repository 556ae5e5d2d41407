//! The arguments of operations. `libuv.toml` says which derived ones take each.

mod basic;
mod files;
mod streams;
mod system;

pub(crate) use {basic::*, files::*, streams::*, system::*};
