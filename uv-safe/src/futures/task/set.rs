//! Tasks that are awaited in the order in which they end.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker};

use slab::Slab;

use super::{JoinError, JoinHandle};
use crate::generated::LoopRef;

/// A set of tasks, whose outputs come in the order in which they end. Dropping it aborts them.
///
/// ```
/// use uv_safe::{Loop, task::JoinSet};
///
/// let squares = Loop::new()?.block_on(async |lp| {
///     let mut set = JoinSet::new(lp);
///     for number in 1..=3 {
///         set.spawn(async move { number * number });
///     }
///     set.join_all().await
/// })?;
/// assert_eq!(squares, [1, 4, 9]);
/// # Ok::<(), uv_safe::Error>(())
/// ```
pub struct JoinSet<T> {
    lp: LoopRef,
    tasks: Slab<JoinHandle<T>>,
    ended: Rc<Ended>,
}

/// The keys of the tasks that have ended, and who waits for one.
#[derive(Default)]
struct Ended {
    keys: RefCell<VecDeque<usize>>,
    waker: Cell<Option<Waker>>,
}

/// Tells a set that a task has ended, when it is dropped.
struct Member {
    set: Weak<Ended>,
    key: usize,
}

impl Drop for Member {
    fn drop(&mut self) {
        if let Some(set) = self.set.upgrade() {
            set.keys.borrow_mut().push_back(self.key);
            set.waker.take().into_iter().for_each(Waker::wake);
        }
    }
}

impl<T> JoinSet<T> {
    /// An empty set, whose tasks will run on `lp`.
    pub fn new(lp: &LoopRef) -> Self {
        Self {
            lp: lp.clone(),
            tasks: Slab::new(),
            ended: Rc::default(),
        }
    }

    /// Starts a task in the set, as [`LoopRef::spawn`] does.
    #[track_caller]
    pub fn spawn(&mut self, future: impl IntoFuture<IntoFuture: 'static, Output = T>)
    where
        T: 'static,
    {
        let future = future.into_future();
        // Whoever waited has stopped, or the set could not be borrowed.
        self.ended.waker.take();
        let (set, key) = (Rc::downgrade(&self.ended), self.tasks.vacant_key());
        let task = self.lp.spawn_with(future, || Member { set, key });
        self.tasks.insert(task);
    }

    /// How many tasks have yet to be joined, ended or not.
    pub fn len(&self) -> usize {
        self.tasks.len()
    }

    /// Whether every task has been joined.
    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
    }

    /// Waits for a task to end, and takes it out. `None` means that the set is empty. Dropping the
    /// future loses nothing.
    pub async fn join_next(&mut self) -> Option<Result<T, JoinError>> {
        poll_fn(|cx| self.poll_join_next(cx)).await
    }

    /// Takes out a task that has ended, if there is one.
    pub fn try_join_next(&mut self) -> Option<Result<T, JoinError>> {
        let key = self.ended.keys.borrow_mut().pop_front()?;
        self.tasks.remove(key).take_output()
    }

    /// Waits for every task. The first that has no output ends the wait, and the rest are aborted.
    pub async fn join_all(mut self) -> Result<Vec<T>, JoinError> {
        let mut outputs = Vec::with_capacity(self.len());
        while let Some(output) = self.join_next().await {
            outputs.push(output?);
        }
        Ok(outputs)
    }

    /// [Aborts](JoinHandle::abort) every task. They stay in the set until they are joined.
    pub fn abort_all(&self) {
        self.tasks.iter().for_each(|(_, task)| task.abort());
    }

    /// Aborts every task, and waits until all have been dropped.
    pub async fn shutdown(&mut self) {
        self.abort_all();
        while self.join_next().await.is_some() {}
    }

    fn poll_join_next(&mut self, cx: &Context<'_>) -> Poll<Option<Result<T, JoinError>>> {
        match self.try_join_next() {
            None if !self.is_empty() => {
                self.ended.waker.set(Some(cx.waker().clone()));
                Poll::Pending
            }
            next => Poll::Ready(next),
        }
    }
}

/// What [`join_next`](JoinSet::join_next) gives, until the set is empty.
impl<T> futures_core::Stream for JoinSet<T> {
    type Item = Result<T, JoinError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_join_next(cx)
    }
}

impl<T> Drop for JoinSet<T> {
    fn drop(&mut self) {
        self.abort_all();
    }
}

impl<T> fmt::Debug for JoinSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinSet").field("len", &self.len()).finish()
    }
}
