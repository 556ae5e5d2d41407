//! The hand-written part of streams.

pub(crate) mod ipc;
pub(crate) mod listen;
mod open;
pub(crate) mod pipe;
pub(crate) mod read;
mod send_file;
pub(crate) mod tcp;
pub(crate) mod write;

pub use ipc::{Passable, Passed};
pub(crate) use open::Opened;
pub use read::StreamExt;
pub use tcp::Keepalive;
