//! Serving HTTP/1 with hyper or axum. It needs the feature `hyper` or `axum`.
//!
//! [`Server`] is all that most programs need. To drive hyper yourself, as a client or with HTTP/2,
//! give it an [`Executor`], a [`Timer`], and a stream wrapped in [`TokioIo`].

#[cfg(feature = "axum")]
mod axum;
mod connection;
mod link;
mod runtime;
mod server;

#[doc(no_inline)]
pub use hyper_util::rt::TokioIo;

pub use self::runtime::{Executor, Timer};
pub use self::server::Server;
