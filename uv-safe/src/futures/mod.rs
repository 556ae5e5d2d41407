//! Async code: tasks, time, channels, and streams and files to await.

pub mod channel;
pub mod io;
pub mod net;
pub mod task;
pub mod time;
