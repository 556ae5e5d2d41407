//! Ending a loop with whatever is still on it.

use std::time::{Duration, Instant};
use std::{fmt, mem, thread};

use uv_sys::exit::LoopGuard;
use uv_sys::{uv_run_mode_UV_RUN_NOWAIT as NOWAIT, uv_run_mode_UV_RUN_ONCE as ONCE};

use crate::rt::{self, Obj, Status, Wrapper};
use crate::{Error, ErrorCode, LoopRef, Phase, Record, Result};

/// How long a dropped loop waits for work on the thread pool.
pub(super) const DROP_PATIENCE: Duration = Duration::from_secs(1);

/// What a loop's owner left for teardown.
#[derive(Debug, Default)]
pub(crate) struct Forgotten {
    /// The handles that were still open.
    handles: Vec<Record>,
    /// What had not ended when the loop was leaked, if it was.
    stuck: Option<Vec<Record>>,
}

impl Forgotten {
    /// For a loop that was not leaked.
    pub(super) fn handles(handles: Vec<Record>) -> Self {
        let stuck = None;
        Self { handles, stuck }
    }

    pub(crate) fn records(&self) -> &[Record] {
        &self.handles
    }

    fn handle_lines(&self) -> impl Iterator<Item = String> {
        self.handles.iter().map(|record| {
            let was = match (record.phase, record.state) {
                (_, Some(state)) => format!("{state} and"),
                (Phase::Stopped, None) => "stopped but".to_owned(),
                (phase, None) => format!("{phase} and"),
            };
            let (name, place) = (record.type_name, record.made_at);
            format!("{name} made at {place} was {was} never closed")
        })
    }

    fn leak_lines(&self) -> Vec<String> {
        let line = |record: &Record| format!("{record} had not ended, so the loop was leaked");
        match self.stuck.as_deref() {
            None => Vec::new(),
            Some([]) => vec!["C code still has a handle or request, so the loop was leaked".into()],
            Some(records) => records.iter().map(line).collect(),
        }
    }

    pub(super) fn into_result(self) -> Result<()> {
        if self.handles.is_empty() && self.stuck.is_none() {
            Ok(())
        } else {
            Err(Error::caused(ErrorCode::EBUSY, self))
        }
    }

    /// Tells of a leak, and of the handles if `with_handles`.
    pub(super) fn report(&self, with_handles: bool) {
        let handles = self.handle_lines().filter(|_| with_handles);
        let lines: Vec<String> = handles.chain(self.leak_lines()).collect();
        if !lines.is_empty() {
            rt::report_forgotten(&lines);
        }
    }
}

impl fmt::Display for Forgotten {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.handle_lines().chain(self.leak_lines()).collect();
        f.write_str(&lines.join("; "))
    }
}

impl std::error::Error for Forgotten {}

/// Ends a loop that is open and not running. Without `patience`, it waits as long as it takes.
pub(super) fn tear_down(
    event_loop: &LoopRef,
    guard: Option<LoopGuard>,
    patience: Option<Duration>,
) -> Forgotten {
    let obj = event_loop.obj();
    let (handles, waiting) = close_all(event_loop);
    // Inside a call to a handle, finalizing that handle would pull it from under C.
    let drained = !obj.domain().is_in_call() && drain(obj, waiting, patience);
    // SAFETY: the loop is initialised and not running, and refuses every call from now on.
    let closed = drained && unsafe { uv_sys::uv_loop_close(obj.raw()) } == 0;
    let stuck = (!closed).then(|| {
        mem::forget((obj.clone(), guard));
        event_loop.objects()
    });
    // SAFETY: this is a loop's cell, and it was leaked above if C can still reach it.
    unsafe { obj.end_teardown() };
    Forgotten { handles, stuck }
}

/// Refuses new work, and asks everything on an open loop to end. Returns the handles that were
/// forgotten, and all that has yet to call back.
pub(super) fn close_all(event_loop: &LoopRef) -> (Vec<Record>, Vec<Obj>) {
    let obj = event_loop.obj();
    // SAFETY: this is an open loop.
    unsafe { obj.mark_closing() };
    obj.trap(|| crate::task::drop_tasks(event_loop));
    obj.trap(|| drop(event_loop.shared().stop_error.take()));
    let mut forgotten = event_loop.objects();
    forgotten.retain(|record| matches!(record.phase, Phase::Open | Phase::Active | Phase::Stopped));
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
