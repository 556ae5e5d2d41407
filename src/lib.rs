//! What the examples and the cross-crate tests share.

pub mod debouncer;

#[cfg(doctest)]
#[doc = include_str!("../docs/async.md")]
mod async_await {}

#[cfg(doctest)]
#[doc = include_str!("../docs/files.md")]
mod files {}

#[cfg(doctest)]
#[doc = include_str!("../docs/terminals.md")]
mod terminals {}

#[cfg(doctest)]
#[doc = include_str!("../tests/shapes/rejected.md")]
mod rejected {}

#[cfg(doctest)]
#[doc = include_str!("../docs/networking.md")]
mod networking {}

#[cfg(doctest)]
#[doc = include_str!("../docs/processes.md")]
mod processes {}
