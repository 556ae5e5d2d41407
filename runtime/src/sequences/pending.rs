//! The futures and streams that a program holds, polls and drops.

use std::fmt::Debug;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker, ready};

use futures_core::Stream;

use super::program::Step;
use super::report::{fault, look, trace};
use super::world::{self, keep};
use crate::{Completion, Events};

/// A future or a stream.
pub(super) trait Source {
    /// Ready with whether more may follow.
    fn advance(&mut self, cx: &mut Context<'_>) -> Poll<bool>;

    /// Calls the type's other method, if it has one.
    fn poke(&self) {}
}

impl<T> Source for (Completion<T>, fn(T)) {
    fn advance(&mut self, cx: &mut Context<'_>) -> Poll<bool> {
        self.1(ready!(Pin::new(&mut self.0).poll(cx)));
        Poll::Ready(false)
    }

    fn poke(&self) {
        look(&self.0.cancel());
    }
}

impl<T: Debug + 'static> Source for Events<T> {
    fn advance(&mut self, cx: &mut Context<'_>) -> Poll<bool> {
        Poll::Ready(ready!(Pin::new(self).poll_next(cx)).map(keep).is_some())
    }

    fn poke(&self) {
        look(&self.missed());
    }
}

impl Source for Pin<Box<dyn Future<Output = ()>>> {
    fn advance(&mut self, cx: &mut Context<'_>) -> Poll<bool> {
        self.as_mut().poll(cx).map(|()| false)
    }
}

/// A waker that runs a script.
struct Alarm {
    step: Step,
    /// The last poll was pending, and no wake has come since.
    asleep: AtomicBool,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.asleep.store(false, Ordering::Relaxed);
        trace(format_args!("  [{} woken]", self.step.name));
        world::run(&self.step.scripts[0], None);
    }
}

/// A future or stream that has not ended.
pub struct Pending {
    source: Box<dyn Source>,
    alarm: Arc<Alarm>,
    /// Only callbacks move it on, so it is never ready without a wake.
    is_passive: bool,
}

impl Debug for Pending {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.alarm.step.name)
    }
}

impl Pending {
    pub(super) fn new(step: &Step, source: Box<dyn Source>, is_passive: bool) -> Self {
        let alarm = Arc::new(Alarm {
            step: step.clone(),
            asleep: AtomicBool::new(false),
        });
        Self {
            source,
            alarm,
            is_passive,
        }
    }

    /// Polls it with its own waker, and gives it back unless it has ended.
    pub(super) fn poll(mut self) -> Option<Self> {
        let was_asleep = self.alarm.asleep.swap(true, Ordering::Relaxed);
        let waker = Waker::from(Arc::clone(&self.alarm));
        let Poll::Ready(more) = self.source.advance(&mut Context::from_waker(&waker)) else {
            return Some(self);
        };
        if self.alarm.asleep.swap(false, Ordering::Relaxed) && was_asleep && self.is_passive {
            self.fault("became ready without a wake");
        }
        more.then_some(self)
    }

    /// Awaits it to its end, from a task.
    pub async fn finish(mut self) {
        while std::future::poll_fn(|cx| self.source.advance(cx)).await {}
    }

    pub(super) fn poke(&self) {
        self.source.poke();
    }

    /// Checks that it ends, now that every loop has gone.
    pub(super) fn drain(self) {
        let mut left = self.poll();
        while let Some(pending) = left {
            if pending.alarm.asleep.load(Ordering::Relaxed) {
                return pending.fault("is still pending after its loop has gone");
            }
            left = pending.poll();
        }
    }

    fn fault(&self, what: &str) {
        let name = self.alarm.step.name;
        fault(format_args!("the future or stream of {name} {what}"));
    }
}
