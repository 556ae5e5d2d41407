//! Tasks: futures that a loop runs between its callbacks.
//!
//! [`Loop::block_on`] runs the loop until one future is done, and [`LoopRef::spawn`] starts others
//! beside it. Tasks stay on their loop's thread, so they need not be `Send`. Their wakers work from
//! any thread, so the channels and locks of other crates do too.

mod cell;
mod current;
mod executor;
mod inbox;
mod join;
mod set;
mod watch;

use std::cell::RefCell;
use std::convert::Infallible;
use std::future::poll_fn;
use std::panic::Location;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use uv_codegen_runtime::v1::Wrapper;

use self::current::Entered;
pub use self::current::spawn;
use self::executor::Executor;
pub use self::join::{JoinError, JoinHandle};
pub use self::set::JoinSet;
use self::watch::Watch;
use crate::event_loop::{Loop, Resident};
use crate::futures::io::Spares;
use crate::futures::time::Alarms;
use crate::generated::LoopRef;
use crate::values::{Error, ErrorCode, Result};

/// What a loop holds for async code. A loop that runs none makes no handle and no allocation.
#[derive(Default)]
pub(crate) struct Tasks {
    executor: RefCell<Option<Rc<Executor>>>,
    watch: Watch,
    pub(super) alarms: Alarms,
    pub(crate) spares: Spares,
}

impl Tasks {
    /// `None` once the loop is closing.
    #[inline]
    fn executor(&self, lp: &LoopRef) -> Option<Rc<Executor>> {
        let made = self.executor.borrow().clone();
        made.or_else(|| {
            let executor = Executor::new(lp).ok()?;
            self.executor.replace(Some(Rc::clone(&executor)));
            Some(executor)
        })
    }
}

impl Resident for Tasks {
    fn evict(&self) -> Vec<&'static Location<'static>> {
        let endless = self.watch.end(|| {
            if let Some(executor) = self.executor.take() {
                executor.shut_down();
            }
        });
        self.alarms.shut_down();
        endless
    }
}

impl LoopRef {
    #[inline]
    pub(super) fn tasks(&self) -> &Tasks {
        self.shared().resident()
    }

    /// Starts a task, which is first polled when the loop next runs.
    ///
    /// An unfinished task keeps [`Loop::run`] from returning, and closing the loop drops it. Its
    /// panic is treated as a callback's: it resumes from the call that runs the loop, or goes to
    /// the panic handler. A loop that is closing drops `future` at once, and the handle says
    /// [`JoinError::Cancelled`].
    ///
    /// A task that nothing can wake fails a leak check, unless it is aborted before the loop ends.
    #[track_caller]
    pub fn spawn<F>(&self, future: F) -> JoinHandle<F::Output>
    where
        F: IntoFuture<IntoFuture: 'static, Output: 'static>,
    {
        // This is user code and may end the loop, so it comes before the check.
        self.spawn_with(future.into_future(), || ())
    }

    /// [`spawn`](Self::spawn) with a value that is dropped once the handle has the output. It is not
    /// made if the call panics.
    #[track_caller]
    fn spawn_with<F, W: 'static>(
        &self,
        future: F,
        witness: impl FnOnce() -> W,
    ) -> JoinHandle<F::Output>
    where
        F: Future<Output: 'static> + 'static,
    {
        let tasks = self.tasks();
        match tasks.executor(self) {
            Some(executor) => {
                let task = executor.start(future, witness());
                tasks.watch.add(&task, Location::caller());
                JoinHandle::new(Some(task))
            }
            None => {
                // Were this drop to panic during the return, Rust would leak the result.
                drop(future);
                drop(witness());
                JoinHandle::new(None)
            }
        }
    }
}

impl Loop {
    /// Runs the loop until `main` is done, and returns its output.
    ///
    /// `main` may borrow from the caller. Tasks and handles that are unfinished by then stay on the
    /// loop. Nothing but `main` ends the call: [`stop`](LoopRef::stop) has no effect on it, and an
    /// error given to [`stop_with`](LoopRef::stop_with) is kept for the next [`run`](Loop::run).
    /// [`run_until`](Self::run_until) honours both.
    ///
    /// ```
    /// use std::time::Duration;
    /// use uv_safe::{Loop, time::sleep};
    ///
    /// let mut lp = Loop::new()?;
    /// let answer = lp.block_on(async |lp| {
    ///     let task = lp.spawn(async { 6 * 7 });
    ///     sleep(lp, Duration::from_millis(1)).await?;
    ///     Ok::<_, uv_safe::Error>(task.await?)
    /// })?;
    /// assert_eq!(answer, 42);
    /// lp.close()?;
    /// # Ok::<(), uv_safe::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// A panic in `main` unwinds through this call. So does one in a callback or a task, unless the
    /// loop has a panic handler. The loop stays usable.
    ///
    /// It also panics where [`run`](Loop::run) fails with `EBUSY`: inside a callback that a call to
    /// one of this loop's handles has fired before returning.
    pub fn block_on<T>(&mut self, main: impl AsyncFnOnce(&LoopRef) -> T) -> T {
        let mut stopped_with = None;
        let Ok(output) = self.drive(main, |lp| {
            if let Err(error) = lp.run_once() {
                stopped_with.get_or_insert(error);
            }
            Ok::<_, Infallible>(())
        });
        stopped_with.into_iter().for_each(|it| self.stop_with(it));
        output
    }

    /// [`block_on`](Self::block_on) that a stop ends too, as it ends [`run`](Self::run). `main` is
    /// then dropped, and the tasks stay on the loop.
    ///
    /// # Errors
    ///
    /// What was given to [`stop_with`](LoopRef::stop_with), even if `main` got done. After a plain
    /// [`stop`](LoopRef::stop), `ECANCELED` unless it did.
    ///
    /// # Panics
    ///
    /// As `block_on` does.
    pub fn run_until<T>(&mut self, main: impl AsyncFnOnce(&LoopRef) -> T) -> Result<T> {
        let output = self.drive(main, |lp| match lp.run_once_or_stop()? {
            true => Err(Error::new(ErrorCode::ECANCELED, "the loop was stopped")),
            false => Ok(()),
        })?;
        // A stop in the last poll was meant for this run, and must not end the next.
        if self.shared().is_stopping() {
            self.run_nowait()?;
        }
        Ok(output)
    }

    /// Polls `main` when it is woken, and in between calls `turn`, until either ends it.
    fn drive<T, E>(
        &mut self,
        main: impl AsyncFnOnce(&LoopRef) -> T,
        mut turn: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<T, E> {
        let lp = self.to_ref();
        assert!(
            !lp.obj().domain().is_in_call(),
            "the loop cannot run inside a call to one of its handles"
        );
        let executor = lp
            .tasks()
            .executor(&lp)
            .expect("an open loop accepts handles");
        let blocked = executor.block();
        let waker = blocked.waker();
        let entered = Entered::new(&lp);
        let mut main = pin!(main(&lp));
        loop {
            if blocked.take_wake()
                && let Poll::Ready(output) = main.as_mut().poll(&mut Context::from_waker(&waker))
            {
                return Ok(output);
            }
            entered.outside(|| turn(self))?;
        }
    }
}

/// Lets the loop poll for I/O and run its other tasks before this one goes on.
pub async fn yield_now() {
    let mut yielded = false;
    poll_fn(|cx| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
