//! Streams, listeners and files for async code. Each owns its handle and closes it when dropped.
//!
//! [`net`](crate::net) names the TCP and pipe forms. With the `tokio` feature, streams and files
//! implement tokio's `AsyncRead` and `AsyncWrite`, which needs no tokio runtime.

mod chunk;
mod file;
mod lines;
mod listener;
mod read;
mod reader;
mod stream;
#[cfg(feature = "tokio")]
mod tokio;
mod transport;
mod waiters;
mod writer;

pub use self::chunk::Chunk;
pub(crate) use self::chunk::Spares;
pub use self::file::AsyncFile;
pub use self::lines::Lines;
pub use self::listener::AsyncListener;
pub use self::read::AsyncReadExt;
pub use self::stream::{AsyncStream, copy};
pub use self::transport::Transport;
use self::transport::sealed::Inside;
