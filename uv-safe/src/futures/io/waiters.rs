//! The tasks that wait for one event.

use std::cell::Cell;
use std::task::{Context, Poll, Waker};

/// Wakers, of which there is nearly always at most one. That case allocates nothing.
#[derive(Default)]
pub(super) struct Waiters(Cell<List>);

/// It takes no more room than one waker.
enum List {
    One(Waker),
    #[expect(clippy::box_collection, reason = "the box is one word")]
    Others(Option<Box<Vec<Waker>>>),
}

impl Default for List {
    fn default() -> Self {
        Self::Others(None)
    }
}

impl List {
    fn and(self, waker: Waker) -> Self {
        let mut all = match self {
            // A waker may compare unequal with its own clone, though two clones are equal.
            Self::One(first) if first.will_wake(&waker) => return Self::One(first),
            Self::One(first) => Box::new(vec![first]),
            Self::Others(all) => all.unwrap_or_default(),
        };
        if !all.iter().any(|other| other.will_wake(&waker)) {
            all.push(waker);
        }
        Self::Others(Some(all))
    }
}

impl Waiters {
    /// Has the task woken by the next [`wake`](Self::wake).
    #[inline]
    pub(super) fn wait<T>(&self, cx: &Context<'_>) -> Poll<T> {
        self.0.set(match self.0.take() {
            List::Others(None) => List::One(cx.waker().clone()),
            List::One(first) if first.will_wake(cx.waker()) => List::One(first),
            list => list.and(cx.waker().clone()),
        });
        Poll::Pending
    }

    #[inline]
    pub(super) fn wake(&self) {
        match self.0.take() {
            List::Others(None) => {}
            List::One(waker) => waker.wake(),
            List::Others(Some(all)) => all.into_iter().for_each(Waker::wake),
        }
    }

    /// Forgets the tasks, which have stopped waiting.
    pub(super) fn clear(&self) {
        self.0.take();
    }
}
