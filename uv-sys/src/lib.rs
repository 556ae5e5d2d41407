//! The raw libuv API.

pub use libuv_sys2::*;
