//! Typed messages from any thread into a loop.
//!
//! Messages arrive in the order in which they were sent. Each one is either received, handed back
//! in a [`SendError`], or dropped on the loop's thread when the channel closes.

mod doorbell;
mod queue;
mod receiver;
mod sender;

use std::sync::{self, Arc};

pub use queue::SendError;
pub use receiver::Receiver;
pub use sender::Sender;

use crate::generated::LoopRef;
use crate::values::{Error, ErrorCode, Result};

/// A full channel is `EAGAIN` and a closed one `EPIPE`. The message is dropped.
impl<T> From<SendError<T>> for Error {
    fn from(error: SendError<T>) -> Self {
        match error {
            SendError::Full(_) => Self::new(ErrorCode::EAGAIN, "the channel is full"),
            SendError::Closed(_) => Self::new(ErrorCode::EPIPE, "the channel is closed"),
        }
    }
}

/// Makes a channel that holds any number of messages.
#[track_caller]
pub fn unbounded<T: 'static>(event_loop: &LoopRef) -> Result<(Sender<T>, Receiver<T>)> {
    bounded(event_loop, usize::MAX)
}

/// Makes a channel that holds at most `capacity` messages, which must be one or more.
#[track_caller]
pub fn bounded<T: 'static>(
    event_loop: &LoopRef,
    capacity: usize,
) -> Result<(Sender<T>, Receiver<T>)> {
    if capacity == 0 {
        let cause = "a channel needs room for at least one message";
        return Err(Error::new(ErrorCode::EINVAL, cause));
    }
    let queue = Arc::new(queue::Queue::new(capacity));
    let receiver = Receiver::new(event_loop, Arc::clone(&queue))?;
    Ok((Sender::new(queue, receiver.doorbell()), receiver))
}
