//! What bindings made by `uv-codegen` run on. It knows no C library.
//!
//! Programs use the tools at this level, which work with every generated type: [`Weak`],
//! [`Owned`], [`Scope`], the registry ([`live_objects`], [`assert_nothing_left`]) and the
//! asynchronous forms of callbacks ([`Completion`], [`Events`]). [`raw`] is for a function
//! that a spec cannot describe.
//!
//! # Why the bindings are safe
//!
//! - Every C object belongs to a counted *cell*, which never moves and outlives every pointer that
//!   C has to it. A wrapper type is one counted reference to a cell.
//! - A cell is open, closing or closed. Wrappers reach C only through an open cell, and check that
//!   after the last piece of user code has run.
//! - A closure that is running is neither freed nor entered again, whatever it does to its handle:
//!   what replaces it waits beside it.
//! - What C may use is *held* until the event that the spec names. What C lends is copied, or is
//!   out of reach once the loan ends.
//! - C is never asked to destroy an object while it is running on behalf of a related one.
//! - Panics stop at the boundary and resume on the Rust side of it.
//! - Cells are neither `Send` nor `Sync`, so their counts are plain integers.

mod checker;
mod convert;
mod core;
mod error;
mod lifecycle;
mod object;
pub mod raw;
mod record;
pub mod sequences;
mod sole_thread;
mod tools;
#[cfg(doctest)]
mod unforgeable;

pub use crate::core::loan::Loan;
pub use crate::core::token::CancelToken;
pub use error::{Error, Refusal, Refused};
pub use object::{Object, Weak};
pub use record::{ObjectId, Phase, Record, assert_nothing_left, live_objects};
pub use tools::completion::Completion;
pub use tools::events::{Events, Sink};
pub use tools::owned::Owned;
pub use tools::scope::Scope;

/// What generated code and the hand-written part of a binding call; programs have no use for it.
/// It only ever grows, so that committed bindings and the paths in specs keep working.
#[doc(hidden)]
pub mod v1 {
    pub use bitflags::bitflags;

    pub use crate::checker::{is_checked, report_findings, report_forgotten, tally};
    pub use crate::core::cell::{Class, Obj, Status};
    pub use crate::core::class::{Concrete, open};
    pub use crate::core::closure::{During, Notified, Parcel, Threaded, Unread};
    pub use crate::core::counted::Counted;
    #[cfg(feature = "count-operations")]
    pub use crate::core::counted::count_operations;
    pub use crate::core::domain::Domain;
    pub use crate::core::holds::{Key, Retained};
    pub use crate::core::loan::{View, lend};
    pub use crate::core::loops::running;
    pub use crate::core::offer::{Blocking, Held, Offer, Plain, accept, defer, own};
    pub use crate::core::request::{Request, RequestKind, answer, attempt, complete};
    pub use crate::core::restrictions::AnyObject;
    pub use crate::core::safe_point::calling;
    pub use crate::core::slot::{Slot, Staged};
    pub use crate::core::stored::{Fired, SlotCell};
    pub use crate::core::trap::{Panic, discard};
    pub use crate::core::unborn::Unborn;
    pub use crate::core::watch::{watch, watch_deferred};
    pub use crate::core::wrapper::{Wrapper, borrow, called, state, unwrap, wrap, wrap_ref};
    pub use crate::record::records;
    pub use crate::sole_thread::SoleThread;
    pub use crate::tools::completion::{Completer, completion, hand_back, submitted};
    pub use crate::tools::events::{Sink, lossy_events, pausing_events};
    pub use crate::{
        __concrete as concrete, __extends as extends, __flags as flags, __object as object,
        __reference as reference, CancelToken, Completion, Error, Events, Loan, Object, Owned,
        Refusal, Refused,
    };

    /// The conversions that every spec can name.
    pub mod convert {
        pub use crate::convert::{arrays::*, basic::*, objects::*, system::*};
    }

    /// What generated sequence tests are made of.
    pub mod sequences {
        pub use crate::sequences::call::Call;
        pub use crate::sequences::derived::{Derived, Host, test};
        pub use crate::sequences::operation::Operation;
        pub use crate::sequences::report::{look, outcome};
        pub use crate::sequences::world::{adopt, keep, keep_loan};
    }

    /// What generated lifecycle tests are made of.
    pub mod lifecycle {
        pub use crate::__lifecycle_tests as tests;
        pub use crate::lifecycle::*;
    }
    pub use crate::convert::errors::{code_error, errno, family_error, os_message, widen};
}
