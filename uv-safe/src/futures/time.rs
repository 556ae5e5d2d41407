//! Waiting for time to pass, in async code.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::{Completion, Wrapper};

use crate::generated::{LoopRef, Timer};
use crate::values::{Error, ErrorCode, Promise, Result};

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

/// The future of [`sleep`] and [`sleep_until`]. Dropping it closes its timer.
///
/// It waits for a turn of the loop even if its time has passed, so a task that is behind its
/// schedule does not hold up the others.
#[derive(Debug)]
#[must_use = "futures do nothing unless they are awaited"]
pub struct Sleep {
    lp: LoopRef,
    /// `None` is further off than an `Instant` can say.
    deadline: Option<Instant>,
    alarm: Option<Alarm>,
}

/// A started timer, and a future that is ready once that has fired or been closed.
#[derive(Debug)]
struct Alarm {
    _timer: Owned<Timer>,
    rung: Completion<Result<()>>,
}

impl Alarm {
    fn new(lp: &LoopRef, delay: Duration) -> Result<Self> {
        let timer = Owned::new(Timer::new(lp)?);
        timer.obj().hide();
        let (rung, promise) = Promise::new();
        let mut promise = Some(promise);
        lp.update_time()?;
        timer.start(delay, Duration::ZERO, move |_| {
            promise.take().into_iter().for_each(|it| it.keep(()));
        })?;
        Ok(Self {
            _timer: timer,
            rung,
        })
    }
}

impl Sleep {
    fn new(lp: &LoopRef, deadline: Option<Instant>) -> Self {
        Self {
            lp: lp.clone(),
            deadline,
            alarm: None,
        }
    }
}

impl Future for Sleep {
    type Output = Result<()>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<()>> {
        loop {
            if let Some(alarm) = &mut self.alarm {
                let _ = ready!(Pin::new(&mut alarm.rung).poll(cx));
            }
            let has_rung = self.alarm.take().is_some();
            // The loop's clock drops fractions of a millisecond, so a timer can be that early.
            let left = self.deadline.map_or(Duration::MAX, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            });
            if has_rung && left.is_zero() {
                return Poll::Ready(Ok(()));
            }
            self.alarm = Some(Alarm::new(&self.lp, left)?);
        }
    }
}
