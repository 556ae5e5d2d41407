//! A task's future, and the handle that waits for its output.

use std::cell::Cell;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};

use async_task::Task;
use pin_project_lite::pin_project;
use uv_codegen_runtime::v1::{self as rt, Completer, Completion};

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

/// The output of a task, as a future. Dropping it lets the task run on.
pub struct JoinHandle<T> {
    output: Completion<Result<T, JoinError>>,
    task: Cell<Option<Task<()>>>,
    relay: Weak<Relay>,
}

impl<T> JoinHandle<T> {
    pub(super) fn cancelled() -> Self {
        let (output, completer) = rt::completion();
        completer.complete(Err(JoinError::Cancelled));
        Self {
            output,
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
}

impl<T> Future for JoinHandle<T> {
    type Output = Result<T, JoinError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.output).poll(cx)
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        self.task.take().into_iter().for_each(Task::detach);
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
    struct Trapped<F: Future> {
        #[pin]
        future: Option<F>,
        completer: Option<Completer<Result<F::Output, JoinError>>>,
        place: Place,
    }

    impl<F: Future> PinnedDrop for Trapped<F> {
        fn drop(this: Pin<&mut Self>) {
            this.finish(Err(JoinError::Cancelled));
        }
    }
}

impl<F: Future> Trapped<F> {
    /// Drops the future and then tells the handle, unless that has been done.
    fn finish(self: Pin<&mut Self>, outcome: Result<F::Output, JoinError>) {
        let mut this = self.project();
        if let Some(completer) = this.completer.take() {
            this.place.executor.trap(|| this.future.set(None));
            this.place.executor.trap(|| completer.complete(outcome));
        }
    }
}

impl<F: Future> Future for Trapped<F> {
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

pub(super) fn spawn<F>(
    executor: Rc<Executor>,
    future: F,
    relay: Option<Arc<Relay>>,
) -> JoinHandle<F::Output>
where
    F: Future<Output: 'static> + 'static,
{
    let (output, completer) = rt::completion();
    let watched = relay.as_ref().map_or_else(Weak::new, Arc::downgrade);
    let task = executor.start(|place| Trapped {
        future: Some(Watched { future, relay }),
        completer: Some(completer),
        place,
    });
    JoinHandle {
        output,
        task: Cell::new(Some(task)),
        relay: watched,
    }
}
