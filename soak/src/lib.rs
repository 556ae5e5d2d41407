//! libuv's suppliers, peers and hand-written operations, for the runtime's engine of random programs.
//!
//! `docs/testing.md` says how to use it.

mod buffers;
mod operations;
mod peer;
mod sandbox;
mod supply;
mod system;

use std::sync::LazyLock;

use uv_codegen_runtime::sequences::run::Engine;

pub use sandbox::{Sandbox, temporary_folder};

/// The engine, with all of uv-safe's operations. Its programs need a [`Sandbox`].
pub static ENGINE: LazyLock<Engine> = LazyLock::new(|| Engine::new(operations::suite()));

/// All that a hand-written operation needs.
mod driver {
    pub(crate) use uv_codegen_runtime::sequences::Call;
    pub(crate) use uv_codegen_runtime::sequences::operation::Operation;
    pub(crate) use uv_codegen_runtime::sequences::pending::Pending;
    pub(crate) use uv_codegen_runtime::sequences::probe::{Kind, Probe};
    pub(crate) use uv_codegen_runtime::sequences::report::{fault, look, outcome, traced};
    pub(crate) use uv_codegen_runtime::sequences::world::{
        Planted, adopt, contain, hold, keep, plant,
    };

    /// Calls a function of uv-safe, by its path there, and counts it as reached.
    macro_rules! reach {
        ($first:ident $(:: $rest:ident)* ($($argument:expr),* $(,)?)) => {{
            static FIRST: std::sync::Once = std::sync::Once::new();
            let name = concat!(stringify!($first) $(, "::", stringify!($rest))*);
            let result = uv_safe::$first $(::$rest)*($($argument),*);
            FIRST.call_once(|| uv_codegen_runtime::sequences::report::reach(name));
            result
        }};
    }

    /// Calls methods that take only a reference, and reads what they return.
    macro_rules! read {
        ($value:expr, $($ty:ident)::+ : $method:ident $(, $others:ident)*) => {
            look(&reach!($($ty)::+::$method($value)));
            read!($value, $($ty)::+ : $($others),*)
        };
        ($value:expr, $($ty:ident)::+ :) => {};
    }

    pub(crate) use {reach, read};
}
