//! The raw libuv API, at the one version that `uv-safe` is written against.
//!
//! libuv is always built from the pinned source and linked statically, so the library matches
//! these declarations. This crate's tests compare every public layout with the C compiler's.
//!
//! # Process exit
//!
//! libuv normally joins its thread pool from an exit-time destructor. That aborts when pool work
//! calls [`std::process::exit`], hangs when a worker is blocked, races with other threads' loops,
//! and crashes in a forked child. Linking this crate disarms that destructor, and with it
//! [`uv_library_shutdown`], which then does nothing. The pool is joined at exit only in the
//! original process, and only when no `uv-safe` loop is alive.
//!
//! Loops made through the raw API are not counted: finish their pool work before exiting.

#[doc(hidden)]
pub mod exit;

pub use libuv_sys2::*;
