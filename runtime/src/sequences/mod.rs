//! Random call sequences, for `sequences` in a spec. `docs/testing.md` describes them.
//!
//! A supplier of arguments takes a [`Call`]. The other items are what a failing program is printed
//! in, so that it can be pasted into a test.

// Each module imports only those above it. The hidden ones are public for this repository's `soak`, which is
// not published, and may change in any release. Generated tests use `v1::sequences`, which does not.
#[doc(hidden)]
pub mod report;

#[doc(hidden)]
pub mod program;

mod shrink;
#[doc(hidden)]
pub mod world;

#[doc(hidden)]
pub mod pending;
#[doc(hidden)]
pub mod probe;
mod source;

pub(crate) mod call;

#[doc(hidden)]
pub mod operation;

mod common;
mod random;

#[doc(hidden)]
pub mod run;

#[doc(hidden)]
pub mod supervise;

pub(crate) mod derived;
mod pasted;

pub use call::Call;
pub use pasted::{Held, attempt, forget, get, held, scenario, supplied};
pub use world::{adopt, keep, keep_loan};
