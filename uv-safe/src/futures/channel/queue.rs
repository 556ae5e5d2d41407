//! What the two ends of a channel share. `tests/loom` checks this file against loom's locks.

use std::collections::{BTreeMap, VecDeque};
use std::sync::PoisonError;
use std::task::{Poll, Waker};
use std::{fmt, mem};

use super::sync::{Condvar, Mutex, MutexGuard};

/// A message that was not sent, and why.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SendError<T> {
    /// The channel is bounded and has no room.
    Full(T),
    /// The receiving end is closed.
    Closed(T),
}

impl<T> SendError<T> {
    /// Gives the message back.
    pub fn into_inner(self) -> T {
        let (Self::Full(message) | Self::Closed(message)) = self;
        message
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "the channel is full",
            Self::Closed(_) => "the channel is closed",
        })
    }
}

impl<T> std::error::Error for SendError<T> {}

/// Wakes the receiving end from any thread.
pub(super) trait Bell {
    /// Has the receiver look at the queue soon, and go on until it finds it empty. Rings may merge.
    fn ring(&self);

    /// Whether the receiver has stopped listening for good.
    fn is_closed(&self) -> bool;
}

/// A future's place in the line for room, which it keeps however often it is woken in vain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

struct State<T> {
    messages: VecDeque<T>,
    senders: usize,
    /// Threads that wait for room.
    waiting: usize,
    /// Futures that wait for room, oldest first. One that is woken is taken out.
    line: BTreeMap<Ticket, Waker>,
    tickets: u64,
    closed: bool,
}

/// The messages on their way. No code of a message's or a waker's runs under the lock.
pub(super) struct Queue<T> {
    state: Mutex<State<T>>,
    room: Condvar,
    capacity: usize,
}

impl<T> Queue<T> {
    /// An empty queue with one sender.
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            state: Mutex::new(State {
                messages: VecDeque::new(),
                senders: 1,
                waiting: 0,
                line: BTreeMap::new(),
                tickets: 0,
                closed: false,
            }),
            room: Condvar::new(),
            capacity,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues `message`. If there is no room, `may_wait` says whether to wait for some.
    pub(super) fn push(
        &self,
        message: T,
        bell: &impl Bell,
        may_wait: impl Fn() -> bool,
    ) -> Result<(), SendError<T>> {
        if bell.is_closed() {
            return Err(SendError::Closed(message));
        }
        let mut state = self.lock();
        while !state.closed && state.messages.len() >= self.capacity {
            if !may_wait() {
                return Err(SendError::Full(message));
            }
            state.waiting += 1;
            state = (self.room.wait(state)).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        if state.closed {
            return Err(SendError::Closed(message));
        }
        let was_empty = state.messages.is_empty();
        state.messages.push_back(message);
        drop(state);
        if was_empty {
            bell.ring();
        }
        Ok(())
    }

    /// Has `waker` woken when there is room or the channel ends. False if either is so already.
    pub(super) fn line_up(&self, ticket: &mut Option<Ticket>, waker: Waker) -> bool {
        let mut state = self.lock();
        if state.closed || state.messages.len() < self.capacity {
            return false;
        }
        state.tickets += 1;
        let ticket = *ticket.get_or_insert(Ticket(state.tickets));
        let _earlier = state.line.insert(ticket, waker);
        drop(state);
        true
    }

    /// Gives up a place in the line. Room that its holder was woken for, and left, goes to the next.
    pub(super) fn leave(&self, ticket: Ticket) {
        let own = self.lock().line.remove(&ticket);
        self.offer_room();
        drop(own);
    }

    /// Wakes the first in line if there is room. It passes on what room it leaves.
    fn offer_room(&self) {
        let mut state = self.lock();
        if state.messages.len() < self.capacity
            && let Some((_, first)) = state.line.pop_first()
        {
            drop(state);
            first.wake();
        }
    }

    /// Takes everyone out of the line, for the caller to wake.
    pub(super) fn dismiss(&self) -> impl Iterator<Item = Waker> + use<T> {
        mem::take(&mut self.lock().line).into_values()
    }

    /// The oldest message, or `None` if there will be no more. `wake` gets the first in line.
    pub(super) fn pop(&self, wake: impl FnOnce(Waker)) -> Poll<Option<T>> {
        let mut state = self.lock();
        let message = state.messages.pop_front();
        if message.is_none() && state.senders != 0 && !state.closed {
            return Poll::Pending;
        }
        if state.waiting != 0 {
            self.room.notify_one();
        }
        if let Some((_, first)) = state.line.pop_first() {
            drop(state);
            wake(first);
        }
        Poll::Ready(message)
    }

    pub(super) fn len(&self) -> usize {
        self.lock().messages.len()
    }

    pub(super) fn add_sender(&self) {
        self.lock().senders += 1;
    }

    pub(super) fn remove_sender(&self, bell: &impl Bell) {
        let mut state = self.lock();
        state.senders -= 1;
        if state.senders == 0 {
            drop(state);
            bell.ring();
        }
    }

    /// Refuses messages from now on, also those whose senders are waiting.
    pub(super) fn refuse(&self) {
        self.lock().closed = true;
        self.room.notify_all();
    }

    /// Refuses messages, and gives up those that were never received.
    pub(super) fn close(&self) -> VecDeque<T> {
        self.refuse();
        mem::take(&mut self.lock().messages)
    }
}
