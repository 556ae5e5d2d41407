//! What the examples and the cross-crate tests share.

pub mod debouncer;
