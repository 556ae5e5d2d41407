//! The ownership model, on the simplest handles.

mod closures;
mod errors;
mod event_loop;
mod life;
mod panics;
mod teardown;
mod tools;

use std::time::Duration;

use uv_safe::{LoopRef, Timer};

const NOW: Duration = Duration::ZERO;
const HOUR: Duration = Duration::from_secs(3600);

/// A timer that fires once, on the next turn.
#[track_caller]
fn soon(lp: &LoopRef, callback: impl FnMut(&Timer) + 'static) -> Timer {
    let timer = Timer::new(lp).unwrap();
    timer.start(NOW, NOW, callback).unwrap();
    timer
}
