//! The call-sequence tester: it runs random programs against uv-safe, and shrinks those that fail.
//!
//! `docs/testing.md` says how to use it.

mod call;
mod operations;
mod peer;
mod pending;
mod probe;
mod program;
mod random;
mod reach;
mod report;
mod run;
mod sandbox;
mod shrink;
mod supply;
mod world;

pub use program::Program;
pub use reach::{excused_functions, public_functions, reached_functions, unreached_functions};
pub use report::start_tracing;
pub use run::Runner;
pub use sandbox::temporary_folder;

/// All that an operation needs, whether it is derived or hand-written.
mod driver {
    pub(crate) use uv_safe as api;

    pub(crate) use crate::call::Call;
    pub(crate) use crate::operations::Operation;
    pub(crate) use crate::reach::{reach, read};
    pub(crate) use crate::report::{look, outcome, traced};
    pub(crate) use crate::supply;
    pub(crate) use crate::world::{adopt, hold, keep};
}
