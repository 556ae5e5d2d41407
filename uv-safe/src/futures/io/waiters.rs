//! The tasks that wait for one event.

use std::cell::Cell;
use std::task::{Context, Poll, Waker};

/// Wakers, of which there is nearly always at most one. That case allocates nothing.
#[derive(Default)]
pub(super) struct Waiters(Cell<List>);

#[derive(Default)]
enum List {
    #[default]
    Empty,
    One(Waker),
    Many(Vec<Waker>),
}

impl Waiters {
    /// Has the task woken by the next [`wake`](Self::wake).
    pub(super) fn wait<T>(&self, cx: &Context<'_>) -> Poll<T> {
        let waker = cx.waker().clone();
        self.0.set(match self.0.take() {
            List::One(first) if !first.will_wake(&waker) => List::Many(vec![first, waker]),
            List::Empty | List::One(_) => List::One(waker),
            List::Many(mut all) => {
                if !all.iter().any(|other| other.will_wake(&waker)) {
                    all.push(waker);
                }
                List::Many(all)
            }
        });
        Poll::Pending
    }

    pub(super) fn wake(&self) {
        match self.0.take() {
            List::Empty => {}
            List::One(waker) => waker.wake(),
            List::Many(all) => all.into_iter().for_each(Waker::wake),
        }
    }

    /// Forgets the tasks, which have stopped waiting.
    pub(super) fn clear(&self) {
        self.0.take();
    }
}
