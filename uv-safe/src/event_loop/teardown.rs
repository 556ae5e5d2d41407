//! Ending a loop with whatever is still on it.

use std::time::{Duration, Instant};
use std::{mem, thread};

use uv_codegen_runtime::Phase;
use uv_codegen_runtime::v1::{Obj, Status, Wrapper};
use uv_sys::exit::LoopGuard;
use uv_sys::{uv_run_mode_UV_RUN_NOWAIT as NOWAIT, uv_run_mode_UV_RUN_ONCE as ONCE};

use crate::generated::LoopRef;
use crate::values::Forgotten;

/// How long a dropped loop waits for work on the thread pool.
pub(super) const DROP_PATIENCE: Duration = Duration::from_secs(1);

/// Ends a loop that is open and not running. Without `patience`, it waits as long as it takes.
pub(super) fn tear_down(
    event_loop: &LoopRef,
    guard: Option<LoopGuard>,
    patience: Option<Duration>,
) -> Forgotten {
    let obj = event_loop.obj();
    let (mut forgotten, waiting) = close_all(event_loop);
    // Inside a call to a handle, finalizing that handle would pull it from under C.
    let drained = !obj.domain().is_in_call() && drain(obj, waiting, patience);
    // SAFETY: the loop is initialised and not running, and refuses every call from now on.
    let closed = drained && unsafe { uv_sys::uv_loop_close(obj.raw()) } == 0;
    forgotten.stuck = (!closed).then(|| {
        mem::forget((obj.clone(), guard));
        event_loop.objects()
    });
    // SAFETY: this is a loop's cell, and it was leaked above if C can still reach it.
    unsafe { obj.end_teardown() };
    forgotten
}

/// Refuses new work, and asks everything on an open loop to end. Returns what was
/// forgotten, and all that has yet to call back.
pub(super) fn close_all(event_loop: &LoopRef) -> (Forgotten, Vec<Obj>) {
    let obj = event_loop.obj();
    // SAFETY: this is an open loop.
    unsafe { obj.mark_closing() };
    let tasks = obj.trap(|| event_loop.shared().evict()).unwrap_or_default();
    obj.trap(|| drop(event_loop.shared().stop_error.take()));
    obj.trap(|| drop(event_loop.shared().shed_handler.take()));
    let mut handles = event_loop.objects();
    handles.retain(|record| matches!(record.phase, Phase::Open | Phase::Active | Phase::Stopped));
    // SAFETY: these are only closed, cancelled and asked for their status.
    let mut waiting = unsafe { obj.domain().unfinished() };
    // What is only starting belongs to a call further up the stack, which will find its gate shut.
    waiting.retain(|other| other != obj && other.status() != Status::Starting);
    // Handles go first, which leaves only the loop's own requests to cancel. A close ends a stream's
    // writes in order and in one pass, whereas each cancellation would search its queue.
    waiting.iter().rev().for_each(Obj::close_quietly);
    for request in waiting.iter().rev().filter(|other| other.is_request()) {
        obj.trap(|| request.cancel());
    }
    let forgotten = Forgotten {
        handles,
        tasks,
        stuck: None,
    };
    (forgotten, waiting)
}

/// Whether everything in `waiting` has called back. It shortens the list, so that asking on every
/// turn costs one pass in all.
pub(super) fn all_ended(waiting: &mut Vec<Obj>) -> bool {
    let has_ended = |last: &mut Obj| last.status() >= Status::Closed;
    while waiting.pop_if(has_ended).is_some() {}
    waiting.is_empty()
}

/// Runs the loop until everything in `waiting` has called back, and tells whether it has.
fn drain(event_loop: &Obj, mut waiting: Vec<Obj>, patience: Option<Duration>) -> bool {
    let (raw, mut deadline) = (event_loop.raw(), None);
    let mode = if patience.is_some() { NOWAIT } else { ONCE };
    for turn in 0_u64.. {
        // SAFETY: the loop is initialised.
        if all_ended(&mut waiting) || unsafe { uv_sys::uv_loop_alive(raw) } == 0 {
            break;
        }
        // The first turns are for closes, which may be many but do not wait.
        if let Some(patience) = patience.filter(|_| turn > 2) {
            if Instant::now() >= *deadline.get_or_insert_with(|| Instant::now() + patience) {
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
        // SAFETY: the loop is initialised and not running, and no call on it is in progress.
        unsafe { uv_sys::uv_run(raw, mode) };
    }
    waiting.is_empty()
}
