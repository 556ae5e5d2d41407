//! A task: one allocation that holds its future and then its output, and is its own waker.
//!
//! async-task does this job, but aborts the process if a future, an output or a waker panics in its
//! hands. Keeping those from it takes a second allocation, and doubles the size of a small task.

use std::cell::{Cell, UnsafeCell};
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use super::JoinError;
use super::executor::Executor;
use super::inbox::Inbox;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    /// In one of the executor's queues.
    Queued,
    /// Being polled or dropped.
    Running,
    /// The same, and woken since that began.
    Yielding,
    /// The future has been dropped, and the output is there.
    Finished,
    /// The output has gone too.
    Empty,
}

/// What is the same in every task.
pub(super) struct Header {
    inbox: Arc<Inbox>,
    /// Whether it waits in the inbox.
    is_posted: AtomicBool,
    state: Cell<State>,
    /// Its place among the executor's live tasks.
    key: u32,
    pub(super) is_aborted: Cell<bool>,
    pub(super) has_handle: Cell<bool>,
    /// Who waits for the output.
    pub(super) joiner: Cell<Option<Waker>>,
}

impl Header {
    pub(super) fn is_finished(&self) -> bool {
        matches!(self.state.get(), State::Finished | State::Empty)
    }
}

union Stage<F: Future, W> {
    /// The future, and a witness that is dropped once the handle has the output.
    work: ManuallyDrop<(F, W)>,
    output: ManuallyDrop<Result<F::Output, JoinError>>,
}

/// # Invariants
///
/// 1. `stage` is `work` until the state is `Finished`, then `output`, and nothing once it is `Empty`.
///    Only the call that made the state `Running` touches `work`.
/// 2. The executor holds the task until it has finished, so the future is dropped where it is.
pub(super) struct Task<F: Future, W> {
    header: Header,
    stage: UnsafeCell<Stage<F, W>>,
}

// SAFETY: other threads get a task only as a waker. That uses `inbox` and `is_posted`, and goes
// further only on the executor's thread. Dropping a task drops nothing of `stage`.
unsafe impl<F: Future, W> Send for Task<F, W> {}
// SAFETY: as above.
unsafe impl<F: Future, W> Sync for Task<F, W> {}

/// A task, as its executor sees it. The methods are for the executor's thread, and never unwind.
pub(super) trait Run {
    fn header(&self) -> &Header;

    /// Polls a task that has been taken from a queue, or drops its future if it was aborted.
    fn run(self: Arc<Self>, executor: &Executor);

    /// Drops the future, unless it is running.
    fn cancel(&self, executor: &Executor);
}

/// A task, as its handle sees it.
pub(super) trait Join<T>: Run {
    /// The output, if it is there.
    fn take_output(&self) -> Option<Result<T, JoinError>>;

    fn abort(self: Arc<Self>);
}

impl<F: Future + 'static, W: 'static> Task<F, W> {
    /// A task that has a handle, and is about to be queued.
    pub(super) fn new(inbox: Arc<Inbox>, key: u32, future: F, witness: W) -> Arc<Self> {
        Arc::new(Self {
            header: Header {
                inbox,
                is_posted: AtomicBool::new(false),
                state: Cell::new(State::Queued),
                key,
                is_aborted: Cell::new(false),
                has_handle: Cell::new(true),
                joiner: Cell::new(None),
            },
            stage: UnsafeCell::new(Stage {
                work: ManuallyDrop::new((future, witness)),
            }),
        })
    }

    fn work(&self) -> *mut (F, W) {
        // SAFETY: this only finds a place in the task.
        unsafe { (&raw mut (*self.stage.get()).work).cast() }
    }

    /// Drops the future, and then tells the handle and the witness.
    ///
    /// # Safety
    ///
    /// The caller made the state `Running`.
    unsafe fn finish(&self, executor: &Executor, output: Result<F::Output, JoinError>) {
        let (header, output) = (&self.header, ManuallyDrop::new(output));
        // SAFETY: invariant 1. Each part of `work` is used up once, and `output` takes its place.
        let witness = unsafe {
            executor.trap(|| (&raw mut (*self.work()).0).drop_in_place());
            let witness = (&raw const (*self.work()).1).read();
            self.stage.get().write(Stage { output });
            witness
        };
        header.state.set(State::Finished);
        if !header.has_handle.get() {
            executor.trap(|| drop(self.take_output()));
        } else if let Some(joiner) = header.joiner.take() {
            executor.trap(|| joiner.wake());
        }
        executor.trap(|| drop(witness));
        executor.release(header.key);
    }
}

impl<F: Future + 'static, W: 'static> Run for Task<F, W> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn run(self: Arc<Self>, executor: &Executor) {
        let header = &self.header;
        let state = header.state.replace(State::Running);
        assert!(state == State::Queued, "a task is in one queue at most");
        let poll = || {
            // SAFETY: the copy is never dropped, and `self` outlives it.
            let waker = ManuallyDrop::new(Waker::from(unsafe { std::ptr::read(&self) }));
            // SAFETY: the invariants of `Task`.
            let future = unsafe { Pin::new_unchecked(&mut (*self.work()).0) };
            future.poll(&mut Context::from_waker(&waker))
        };
        let polled = match header.is_aborted.get() {
            true => Some(Poll::Pending),
            false => executor.trap(poll),
        };
        let output = match polled {
            Some(Poll::Ready(output)) => Ok(output),
            None => Err(JoinError::Panicked),
            _ if header.is_aborted.get() || executor.is_shut_down() => Err(JoinError::Cancelled),
            _ if header.state.get() == State::Running => return header.state.set(State::Waiting),
            _ => {
                header.state.set(State::Queued);
                return executor.defer(self);
            }
        };
        // SAFETY: this call set the state.
        unsafe { self.finish(executor, output) }
    }

    fn cancel(&self, executor: &Executor) {
        if let State::Waiting | State::Queued = self.header.state.get() {
            self.header.state.set(State::Running);
            // SAFETY: this call set the state.
            unsafe { self.finish(executor, Err(JoinError::Cancelled)) }
        }
    }
}

impl<F: Future + 'static, W: 'static> Join<F::Output> for Task<F, W> {
    fn take_output(&self) -> Option<Result<F::Output, JoinError>> {
        (self.header.state.get() == State::Finished).then(|| {
            self.header.state.set(State::Empty);
            // SAFETY: invariant 1.
            unsafe { ManuallyDrop::take(&mut (*self.stage.get()).output) }
        })
    }

    fn abort(self: Arc<Self>) {
        self.header.is_aborted.set(true);
        wake(self);
    }
}

impl<F: Future + 'static, W: 'static> Wake for Task<F, W> {
    fn wake(self: Arc<Self>) {
        wake(self);
    }
}

/// Has a task run soon. Any thread may call this.
fn wake(task: Arc<dyn Run>) {
    let header = task.header();
    let Some(executor) = header.inbox.local_executor() else {
        if !header.is_posted.swap(true, Ordering::AcqRel) {
            header.inbox.post(Posted(Arc::clone(&task)));
        }
        return;
    };
    match header.state.get() {
        State::Waiting => {
            header.state.set(State::Queued);
            executor.enqueue(task);
        }
        State::Running => header.state.set(State::Yielding),
        _ => {}
    }
}

/// A task that another thread has woken.
pub(super) struct Posted(Arc<dyn Run>);

// SAFETY: every `Run` is a `Task`, and this does no more with it than a waker does.
unsafe impl Send for Posted {}

impl Posted {
    /// Repeats the wake, now on the executor's thread.
    pub(super) fn deliver(self) {
        // The swap also shows this thread what came before the wakes that merged into this one.
        self.0.header().is_posted.swap(false, Ordering::AcqRel);
        wake(self.0);
    }
}
