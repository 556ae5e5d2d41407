//! What bindings made by `uv-codegen` run on. It knows no C library.
//!
//! Programs use the tools at this level, which work with every generated type: [`Weak`],
//! [`Owned`], [`Scope`], the registry ([`live_objects`], [`assert_nothing_left`]) and the
//! asynchronous forms of callbacks ([`Completion`], [`Events`]).
//!
//! # Why the bindings are safe
//!
//! - Every C object belongs to a counted *cell*, which never moves and outlives every pointer that
//!   C has to it. A wrapper type is one counted reference to a cell.
//! - A cell is open, closing or closed. Wrappers reach C only through an open cell, and check that
//!   after the last piece of user code has run.
//! - A closure is taken out of its slot while it runs, so it cannot be freed or entered again
//!   whatever it does to its handle.
//! - C is never asked to destroy an object while a call on that object is in progress.
//! - Panics stop at the boundary and resume on the Rust side of it.
//! - Cells are neither `Send` nor `Sync`, so their counts are plain integers.

mod checker;
mod convert;
mod core;
mod error;
mod lifecycle;
mod object;
mod tools;
#[cfg(doctest)]
mod unforgeable;

pub use error::{Error, Refusal, Refused};
pub use object::Object;
pub use tools::completion::Completion;
pub use tools::events::{Events, Sink};
pub use tools::owned::Owned;
pub use tools::record::{ObjectId, Phase, Record, assert_nothing_left, live_objects};
pub use tools::scope::Scope;
pub use tools::token::CancelToken;
pub use tools::weak::Weak;

/// What generated code and the hand-written part of a binding call; programs have no use for it.
/// It only ever grows, so that committed bindings and the paths in specs keep working.
#[doc(hidden)]
pub mod v1 {
    pub use bitflags::bitflags;

    pub use crate::checker::{is_checked, report_findings, report_forgotten, tally};
    pub use crate::core::cell::{Obj, Status};
    pub use crate::core::class::{Class, Concrete, Wrapper, borrow, state, unwrap, wrap, wrap_ref};
    pub use crate::core::closure::{During, Notified, Threaded, Unread};
    pub use crate::core::counted::Counted;
    #[cfg(feature = "count-operations")]
    pub use crate::core::counted::count_operations;
    pub use crate::core::domain::Domain;
    pub use crate::core::immediate::calling;
    pub use crate::core::request::{Request, RequestKind, attempt, complete};
    pub use crate::core::retained::Retained;
    pub use crate::core::slot::{Fired, Slot, SlotCell, Staged};
    pub use crate::core::trap::{Panic, discard};
    pub use crate::core::unborn::Unborn;
    pub use crate::tools::completion::{Completer, completion, hand_back, submitted};
    pub use crate::tools::events::{Sink, lossy_events, pausing_events};
    pub use crate::tools::record::records;
    pub use crate::{
        __object as object, CancelToken, Completion, Error, Events, Object, Owned, Refusal, Refused,
    };

    /// The conversions that every spec can name.
    pub mod convert {
        pub use crate::convert::*;
    }

    /// What generated lifecycle tests are made of.
    pub mod lifecycle {
        pub use crate::__lifecycle_tests as tests;
        pub use crate::lifecycle::*;
    }

    /// Makes the error for a status code, with the library's own words for it.
    pub fn code_error(code: i64, message: Option<String>) -> Error {
        Error::from_code(code, message)
    }
}
