//! Safe bindings to libuv: no sequence of safe calls crashes, and a program that closes what it
//! opens leaks nothing.
//!
//! ```
//! use std::time::Duration;
//! use uv_safe::{Loop, Timer, prelude::*};
//!
//! let mut lp = Loop::new()?;
//! let timer = Timer::new(&lp)?;
//! timer.start(Duration::from_millis(1), Duration::ZERO, |timer| {
//!     println!("time is up");
//!     timer.close();
//! })?;
//! lp.run()?;
//! lp.close()?;
//! # Ok::<(), uv_safe::Error>(())
//! ```
//!
//! # Ownership in short
//!
//! - A handle is a counted reference. The loop holds one too, so a handle works until it is
//!   [closed](Handle::close), whatever becomes of yours. [`Owned`] closes on drop.
//! - A closure that may run many times borrows the handle. One that runs once gets the handle and
//!   the buffer by value, and always runs, with `ECANCELED` if the handle closes first. Only a
//!   child's exit callback is dropped instead.
//! - Closing releases the handle's closures. From then on its methods return an error.
//! - A panic in a callback stops the loop and resumes from [`Loop::run`].
//!
//! Search these pages for a C name, such as `uv_timer_start`, to find its Rust item.

// The layers, in which imports point down: see docs/architecture.md.
mod futures;

mod handles;

mod requests;

mod event_loop;

#[rustfmt::skip]
mod generated;

mod values;

mod sys;

#[doc(alias = "uv_cancel")]
#[doc(inline)]
pub use uv_codegen_runtime::CancelToken;
pub use uv_codegen_runtime::{
    Completion, Events, Object, ObjectId, Owned, Phase, Record, Scope, Weak, assert_nothing_left,
    live_objects,
};

pub use event_loop::AdoptedLoop;
pub use event_loop::{Loop, Metrics};
#[cfg(feature = "hyper")]
pub use futures::http;
pub use futures::{channel, io, net, signal, task, time};
pub use generated::descriptor::{descriptor_kind, pipe};
pub use generated::{AnyHandle, AnyStream, DescriptorKind, Handle, LoopRef, Stream};
pub use generated::{Async, Check, Idle, Poll, PollEvents, Prepare, Signal, Timer};
pub use generated::{FsEvent, FsPoll, Tty};
pub use generated::{Pipe, PipeAccess, Tcp, TcpFlags};
pub use generated::{Process, random};
pub use generated::{Udp, UdpFlags};
pub use handles::{AsyncSender, Datagram, HandleExt, Keepalive, StreamExt, process, terminal};
pub use requests::{WorkError, dns, fs, os, queue_work, queue_work_async};
pub use values::{AddressFamily, Error, ErrorCode, Refused, Result, Signum};

sys::unix_only! {
    pub use generated::descriptor::socket_pair;
    pub use handles::stream::passing::{Passable, Passed};
}

/// The traits whose methods handles have.
pub mod prelude {
    // The unnamed imports keep the methods in scope beside another trait of the same name.
    pub use crate::{Handle, Handle as _, HandleExt as _, Object, Object as _};
    pub use crate::{Stream, Stream as _, StreamExt, StreamExt as _};
}
