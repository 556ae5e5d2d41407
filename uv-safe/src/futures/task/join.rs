//! The handle that waits for a task's output.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use super::cell::Join;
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
    /// `None` if the loop refused the task.
    task: Option<Arc<dyn Join<T>>>,
    is_joined: bool,
}

impl<T> JoinHandle<T> {
    pub(super) fn new(task: Option<Arc<dyn Join<T>>>) -> Self {
        let is_joined = false;
        Self { task, is_joined }
    }

    /// Has the loop drop the task rather than poll it again. Awaiting the handle waits for that
    /// drop, and gives the output after all if the task had finished.
    pub fn abort(&self) {
        if let Some(task) = &self.task {
            Arc::clone(task).abort();
        }
    }

    /// Whether the task has ended and been dropped, so that awaiting the handle would not wait.
    pub fn is_finished(&self) -> bool {
        (self.task.as_ref()).is_none_or(|task| task.header().is_finished())
    }

    pub(super) fn take_output(&mut self) -> Option<Result<T, JoinError>> {
        assert!(!self.is_joined, "the task's output was taken already");
        let output = match &self.task {
            Some(task) => task.take_output()?,
            None => Err(JoinError::Cancelled),
        };
        // A task that is empty runs no user code when it goes.
        (self.task, self.is_joined) = (None, true);
        Some(output)
    }
}

impl<T> Future for JoinHandle<T> {
    type Output = Result<T, JoinError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        if let Some(output) = self.take_output() {
            return Poll::Ready(output);
        }
        if let Some(task) = &self.task {
            task.header().joiner.set(Some(cx.waker().clone()));
        }
        Poll::Pending
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        if let Some(task) = &self.task {
            let header = task.header();
            header.has_handle.set(false);
            drop((task.take_output(), header.joiner.take()));
        }
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}
