//! The raw libuv API, as the version that `uv-safe` is written against declares it.
//!
//! The final program chooses the library behind it, with a `--cfg` in its Rust flags:
//!
//! | flag | libuv | declarations |
//! |---|---|---|
//! | none | the pinned source, linked statically | bindgen's, for the target |
//! | `uv_safe_libuv="system"` | 1.44 or later, from pkg-config | committed |
//! | `uv_safe_libuv="host"` | that of the process which loads this code | committed |
//!
//! libuv's names are the same in each. With the last two, the C library's types are `libc`'s, a
//! function newer than the library in use has a fallback or fails with `UV_ENOSYS`, and the
//! private fields of structs are only room. This crate's tests compare every public layout with
//! the C compiler's.
//!
//! # Process exit
//!
//! libuv normally joins its thread pool from an exit-time destructor. That aborts when pool work
//! calls [`std::process::exit`], hangs when a worker is blocked, races with other threads' loops,
//! and crashes in a forked child. With this crate the pool is joined only in the original process,
//! and only when no `uv-safe` loop is alive:
//!
//! - The vendored library's destructor is disarmed, and with it [`uv_library_shutdown`], which
//!   then does nothing.
//! - A program on the system's library otherwise ends before the destructors of shared libraries.
//! - A loaded module on the system's or a host's library leaves the exit to its host.
//!
//! Loops made through the raw API are not counted: finish their pool work before exiting.

#[doc(hidden)]
pub mod exit;
#[cfg(any(uv_safe_libuv = "system", uv_safe_libuv = "host"))]
mod shared;

#[cfg(not(any(uv_safe_libuv = "system", uv_safe_libuv = "host")))]
pub use libuv_sys2::*;
#[cfg(any(uv_safe_libuv = "system", uv_safe_libuv = "host"))]
pub use shared::*;
