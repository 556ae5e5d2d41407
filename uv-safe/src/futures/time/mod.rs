//! Waiting for time to pass, in async code.

mod alarms;

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

pub(super) use self::alarms::Alarms;
use self::alarms::{Deadline, Ticket};
use crate::generated::LoopRef;
use crate::values::{Error, ErrorCode, Result};

/// Waits until `duration` from now. It never ends early, and fails only if the loop is closed.
pub fn sleep(lp: &LoopRef, duration: Duration) -> Sleep {
    Sleep::new(lp, Instant::now().checked_add(duration))
}

/// Waits until `deadline`. It never ends early, and fails only if the loop is closed.
pub fn sleep_until(lp: &LoopRef, deadline: Instant) -> Sleep {
    Sleep::new(lp, Some(deadline))
}

/// Gives `future` until `duration` from now, then drops it and fails with `ETIMEDOUT`.
///
/// The future is polled before the clock is read, so an output that is ready is never lost.
pub fn timeout<F: IntoFuture>(
    lp: &LoopRef,
    duration: Duration,
    future: F,
) -> impl Future<Output = Result<F::Output>> + use<F> {
    let mut limit = sleep(lp, duration);
    async move {
        let mut future = pin!(future.into_future());
        poll_fn(|cx| match future.as_mut().poll(cx) {
            Poll::Ready(output) => Poll::Ready(Ok(output)),
            Poll::Pending => Pin::new(&mut limit).poll(cx).map(|slept| {
                slept.and(Err(Error::new(
                    ErrorCode::ETIMEDOUT,
                    "the time limit has passed",
                )))
            }),
        })
        .await
    }
}

/// The future of [`sleep`] and [`sleep_until`]. Dropping it ends the wait.
///
/// It waits for a turn of the loop even if its time has passed, so a task that is behind its
/// schedule does not hold up the others.
#[derive(Debug)]
#[must_use = "futures do nothing unless they are awaited"]
pub struct Sleep {
    lp: LoopRef,
    deadline: Deadline,
    alarm: Option<Ticket>,
}

impl Sleep {
    fn new(lp: &LoopRef, deadline: Option<Instant>) -> Self {
        Self {
            lp: lp.clone(),
            deadline: deadline.map_or(Deadline::Never, Deadline::At),
            alarm: None,
        }
    }
}

impl Future for Sleep {
    type Output = Result<()>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<()>> {
        let this = self.get_mut();
        let alarms = &this.lp.tasks().alarms;
        if let Some(ticket) = this.alarm {
            if alarms.renew(ticket, cx.waker()) {
                return Poll::Pending;
            }
            this.alarm = None;
            // Otherwise it was the end of the loop that rang.
            if this.deadline.left().is_zero() {
                return Poll::Ready(Ok(()));
            }
        }
        this.alarm = Some(alarms.set(&this.lp, this.deadline, cx.waker().clone())?);
        Poll::Pending
    }
}

impl Drop for Sleep {
    #[inline]
    fn drop(&mut self) {
        if let Some(ticket) = self.alarm {
            self.lp.tasks().alarms.cancel(ticket);
        }
    }
}
