//! Compiles uv-safe's own source files against loom's locks, and runs every interleaving.
//!
//! This is a package of its own because loom switches stacks, which the leak checkers cannot follow.

#![allow(
    dead_code,
    unreachable_pub,
    reason = "the included files serve a larger crate"
)]

use loom::sync;

#[path = "../../../uv-safe/src/handles/sender/gate.rs"]
mod gate;
#[path = "../../../uv-safe/src/futures/channel/queue.rs"]
mod queue;

mod channel;
mod sender;
