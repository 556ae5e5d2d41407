//! Async code: tasks, time, signals, channels, and streams and files to await.

pub mod channel;
#[cfg(feature = "hyper")]
pub mod http;
pub mod io;
mod local;
pub mod net;
pub mod signal;
pub mod task;
pub mod time;
