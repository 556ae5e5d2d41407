//! What hyper asks of a runtime.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use hyper::rt;

use crate::futures::local::Local;
use crate::futures::{task, time};
use crate::generated::LoopRef;

/// Runs hyper's background work as tasks of the [current](LoopRef::current) loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Executor;

impl<F: Future<Output: 'static> + 'static> rt::Executor<F> for Executor {
    fn execute(&self, future: F) {
        task::spawn(future);
    }
}

/// Gives hyper the timers of the [current](LoopRef::current) loop.
///
/// Its sleeps are `Send` because hyper insists, but another thread must not poll or drop them: the one
/// panics, and the other leaks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timer;

impl rt::Timer for Timer {
    fn sleep(&self, duration: Duration) -> Pin<Box<dyn rt::Sleep>> {
        Sleep::boxed(time::sleep(&LoopRef::current(), duration))
    }

    fn sleep_until(&self, deadline: Instant) -> Pin<Box<dyn rt::Sleep>> {
        Sleep::boxed(time::sleep_until(&LoopRef::current(), deadline))
    }
}

struct Sleep(Local<time::Sleep>);

impl Sleep {
    fn boxed(sleep: time::Sleep) -> Pin<Box<dyn rt::Sleep>> {
        Box::pin(Self(Local::new(sleep)))
    }
}

impl rt::Sleep for Sleep {}

impl Future for Sleep {
    type Output = ();

    /// It fails only once the loop is closed, and then there is nothing left to wait for.
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let sleep = self
            .0
            .get_mut()
            .expect("a sleep stays on its loop's thread");
        Pin::new(sleep).poll(cx).map(drop)
    }
}
