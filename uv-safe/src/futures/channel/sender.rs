//! The end of a channel that any thread may hold.

use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use super::doorbell::Doorbell;
use super::queue::{Bell, Queue, SendError, Ticket};

/// Sends messages to a loop from any thread. The channel ends when the last clone is dropped.
pub struct Sender<T> {
    queue: Arc<Queue<T>>,
    bell: Arc<Doorbell>,
}

impl<T> Sender<T> {
    /// The first sender of `queue`.
    pub(super) fn new(queue: Arc<Queue<T>>, bell: Arc<Doorbell>) -> Self {
        Self { queue, bell }
    }

    /// Queues `message`, and waits for room if the channel is bounded and full.
    ///
    /// On the loop's own thread, where room could never come, it fails with [`SendError::Full`]
    /// instead of waiting. A message that was queued is dropped unread if the receiver closes first.
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        let elsewhere = || !self.bell.is_at_home();
        self.queue.push(message, &*self.bell, elsewhere)
    }

    /// [`send`](Self::send) that waits for room as a future, in any task on any thread.
    ///
    /// Those that have waited longest are woken first. Dropping the future drops the message unsent.
    pub async fn send_async(&self, message: T) -> Result<(), SendError<T>> {
        let (mut unsent, mut place) = (Some(message), Place(&self.queue, None));
        let outcome = poll_fn(|cx| {
            while let Some(message) = unsent.take() {
                match self.try_send(message) {
                    Err(SendError::Full(message)) => unsent = Some(message),
                    outcome => return Poll::Ready(outcome),
                }
                if self.queue.line_up(&mut place.1, cx.waker().clone()) {
                    break;
                }
            }
            Poll::Pending
        })
        .await;
        // Were the next in line's waker to panic during the return, Rust would leak the result.
        drop(place);
        outcome
    }

    /// [`send`](Self::send) that never waits.
    pub fn try_send(&self, message: T) -> Result<(), SendError<T>> {
        self.queue.push(message, &*self.bell, || false)
    }

    /// Whether the receiving end is closed.
    pub fn is_closed(&self) -> bool {
        self.bell.is_closed()
    }
}

/// A waiting future's ticket, which it gives up when it is dropped.
struct Place<'a, T>(&'a Queue<T>, Option<Ticket>);

impl<T> Drop for Place<'_, T> {
    fn drop(&mut self) {
        self.1.into_iter().for_each(|ticket| self.0.leave(ticket));
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.queue.add_sender();
        Self {
            queue: Arc::clone(&self.queue),
            bell: Arc::clone(&self.bell),
        }
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.queue.remove_sender(&*self.bell);
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender")
            .field("closed", &self.is_closed())
            .finish_non_exhaustive()
    }
}
