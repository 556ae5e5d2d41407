//! A task's future, and the handle that waits for its output.

use std::cell::Cell;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

use async_task::Task;
use pin_project_lite::pin_project;

use super::executor::{Executor, Place};
use super::watch::{Relay, Watched};
use crate::values::{Error, ErrorCode};

/// Why a task has no output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JoinError {
    /// It was aborted, or its loop was closed.
    Cancelled,
    /// It panicked. The panic itself went to the loop.
    Panicked,
}

impl fmt::Display for JoinError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cancelled => "the task was cancelled",
            Self::Panicked => "the task panicked",
        })
    }
}

impl std::error::Error for JoinError {}

impl From<JoinError> for Error {
    fn from(error: JoinError) -> Self {
        match error {
            JoinError::Cancelled => Self::new(ErrorCode::ECANCELED, "the task was cancelled"),
            JoinError::Panicked => Self::other(error),
        }
    }
}

impl From<JoinError> for std::io::Error {
    fn from(error: JoinError) -> Self {
        Error::from(error).into()
    }
}

/// What a task shares with its handle.
struct Outcome<T> {
    output: Cell<Option<Result<T, JoinError>>>,
    is_finished: Cell<bool>,
    waker: Cell<Option<Waker>>,
}

impl<T> Outcome<T> {
    fn new() -> Rc<Self> {
        Rc::new(Self {
            output: Cell::new(None),
            is_finished: Cell::new(false),
            waker: Cell::new(None),
        })
    }

    fn set(self: Rc<Self>, output: Result<T, JoinError>) {
        self.output.set(Some(output));
        self.is_finished.set(true);
        self.waker.take().into_iter().for_each(Waker::wake);
    }
}

/// The output of a task, as a future. Dropping it lets the task run on.
pub struct JoinHandle<T> {
    outcome: Rc<Outcome<T>>,
    task: Cell<Option<Task<()>>>,
    relay: Weak<Relay>,
}

impl<T> JoinHandle<T> {
    pub(super) fn cancelled() -> Self {
        let outcome = Outcome::new();
        Rc::clone(&outcome).set(Err(JoinError::Cancelled));
        Self {
            outcome,
            task: Cell::new(None),
            relay: Weak::new(),
        }
    }

    /// Has the loop drop the task rather than poll it again. Awaiting the handle waits for that
    /// drop, and gives the output after all if the task had finished.
    pub fn abort(&self) {
        if let Some(relay) = self.relay.upgrade() {
            relay.note_abort();
        }
        drop(self.task.take());
    }

    /// Whether the task has ended and been dropped, so that awaiting the handle would not wait.
    pub fn is_finished(&self) -> bool {
        self.outcome.is_finished.get()
    }

    pub(super) fn take_output(&self) -> Option<Result<T, JoinError>> {
        self.outcome.output.take()
    }
}

impl<T> Future for JoinHandle<T> {
    type Output = Result<T, JoinError>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        if let Some(output) = self.take_output() {
            return Poll::Ready(output);
        }
        assert!(!self.is_finished(), "the task's output was taken already");
        self.outcome.waker.set(Some(cx.waker().clone()));
        Poll::Pending
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        self.task.take().into_iter().for_each(Task::detach);
        self.outcome.waker.take();
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}

pin_project! {
    /// Keeps all user code behind the loop's panic trap. async-task aborts the process if a future,
    /// an output or a waker panics in its hands, so it is given none of the user's.
    struct Trapped<F: Future, W> {
        #[pin]
        future: Option<F>,
        audience: Option<(Rc<Outcome<F::Output>>, W)>,
        place: Place,
    }

    impl<F: Future, W> PinnedDrop for Trapped<F, W> {
        fn drop(this: Pin<&mut Self>) {
            this.finish(Err(JoinError::Cancelled));
        }
    }
}

impl<F: Future, W> Trapped<F, W> {
    /// Drops the future and then tells the handle and the witness, unless that has been done.
    fn finish(self: Pin<&mut Self>, output: Result<F::Output, JoinError>) {
        let mut this = self.project();
        if let Some((outcome, witness)) = this.audience.take() {
            this.place.executor.trap(|| this.future.set(None));
            this.place.executor.trap(|| outcome.set(output));
            this.place.executor.trap(|| drop(witness));
        }
    }
}

impl<F: Future, W> Future for Trapped<F, W> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.as_mut().project();
        let poll = |future: Pin<&mut F>| this.place.executor.trap(|| future.poll(cx));
        match this.future.as_pin_mut().and_then(poll) {
            Some(Poll::Pending) => return Poll::Pending,
            Some(Poll::Ready(output)) => self.finish(Ok(output)),
            None => self.finish(Err(JoinError::Panicked)),
        }
        Poll::Ready(())
    }
}

/// Starts a task. `witness` is dropped once the handle has the output.
pub(super) fn spawn<F>(
    executor: Rc<Executor>,
    future: F,
    relay: Option<Arc<Relay>>,
    witness: impl Sized + 'static,
) -> JoinHandle<F::Output>
where
    F: Future<Output: 'static> + 'static,
{
    let outcome = Outcome::new();
    let watched = relay.as_ref().map_or_else(Weak::new, Arc::downgrade);
    let task = executor.start(|place| Trapped {
        future: Some(Watched { future, relay }),
        audience: Some((Rc::clone(&outcome), witness)),
        place,
    });
    JoinHandle {
        outcome,
        task: Cell::new(Some(task)),
        relay: watched,
    }
}
