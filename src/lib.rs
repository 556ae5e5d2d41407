//! What the examples and the cross-crate tests share.

pub mod debouncer;

#[cfg(doctest)]
#[doc = include_str!("../docs/async.md")]
mod async_await {}
