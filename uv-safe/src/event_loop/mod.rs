//! The owner of a loop.

mod adopted;
mod hosts;
mod process;
mod shared;
mod teardown;

use std::ops::Deref;
use std::panic::{Location, resume_unwind};

use uv_codegen_runtime::v1::{self as rt, Wrapper};
use uv_sys::exit::LoopGuard;

pub use adopted::AdoptedLoop;
pub use shared::Metrics;
pub(crate) use shared::keeps_metrics;
pub(crate) use shared::{Resident, Shared};
use teardown::{DROP_PATIENCE, tear_down};

use crate::generated::LoopRef;
use crate::values::{Error, ErrorCode, Result};

/// An event loop. This is its one owner, which alone can run and close it.
///
/// It dereferences to [`LoopRef`], which handles are made from.
///
/// # Dropping
///
/// Dropping the loop does what [`close`](Loop::close) does, but waits only one second for work on
/// the thread pool; after that the loop is leaked, never freed under the work. It does not unwind.
/// Forgotten handles are reported on stderr in a debug build, and fail a leak check, unless
/// [`close_on_drop`](Loop::close_on_drop) was called.
#[derive(Debug)]
#[doc(alias = "uv_loop_t")]
pub struct Loop {
    shared: LoopRef,
    /// Present until teardown.
    guard: Option<LoopGuard>,
    reports_on_drop: bool,
}

/// How a run ended.
struct Ended {
    is_alive: bool,
    was_stopped: bool,
}

fn hold_pool() -> Result<LoopGuard> {
    LoopGuard::acquire().ok_or(Error::new(ErrorCode::ECANCELED, "the process is exiting"))
}

impl Loop {
    /// Makes a loop.
    ///
    /// If `SIGPIPE` would kill the process, it is ignored from now on. Standard streams that are
    /// closed are opened on `/dev/null`.
    #[doc(alias = "uv_loop_init")]
    #[track_caller]
    pub fn new() -> Result<Self> {
        let guard = hold_pool()?;
        // SAFETY: a loop has no owner, and the cell gets a `uv_loop_t`.
        let cell = unsafe { rt::Unborn::<LoopRef>::new_loop(Location::caller()) };
        // SAFETY: the struct is zeroed and never moves.
        process::init_loop(|| unsafe { uv_sys::uv_loop_init(cell.raw()) })?;
        let raw = cell.raw();
        // SAFETY: `uv_stop` only sets a flag of the initialised loop, and teardown removes this
        // closure as it closes the loop.
        unsafe { (cell.domain()).set_stop(Box::new(move || uv_sys::uv_stop(raw))) };
        Ok(Self {
            // SAFETY: the loop is initialised, and the cell was made as a `LoopRef`.
            shared: unsafe { rt::wrap(cell.open()) },
            guard: Some(guard),
            reports_on_drop: true,
        })
    }

    /// A reference that closures can keep.
    pub fn to_ref(&self) -> LoopRef {
        self.shared.clone()
    }

    /// Runs callbacks until no handle is active and no request is pending, or the loop is
    /// [stopped](LoopRef::stop).
    ///
    /// # Errors
    ///
    /// The error that was given to [`LoopRef::stop_with`].
    ///
    /// # Panics
    ///
    /// A panic in a callback resumes from here, unless there is a
    /// [handler](LoopRef::set_panic_handler). The loop can be run again afterwards.
    #[doc(alias = "uv_run")]
    pub fn run(&mut self) -> Result<()> {
        self.run_in(uv_sys::uv_run_mode_UV_RUN_DEFAULT).map(drop)
    }

    /// [`run`](Self::run) for one turn, which waits for an event if none is ready. Returns whether
    /// there is more to do.
    #[doc(alias = "uv_run")]
    pub fn run_once(&mut self) -> Result<bool> {
        Ok(self.run_in(uv_sys::uv_run_mode_UV_RUN_ONCE)?.is_alive)
    }

    /// [`run_once`](Self::run_once) without waiting.
    #[doc(alias = "uv_run")]
    pub fn run_nowait(&mut self) -> Result<bool> {
        Ok(self.run_in(uv_sys::uv_run_mode_UV_RUN_NOWAIT)?.is_alive)
    }

    /// [`run_once`](Self::run_once), which returns whether the loop was stopped.
    pub(crate) fn run_once_or_stop(&mut self) -> Result<bool> {
        Ok(self.run_in(uv_sys::uv_run_mode_UV_RUN_ONCE)?.was_stopped)
    }

    fn run_in(&mut self, mode: uv_sys::uv_run_mode) -> Result<Ended> {
        let obj = self.shared.obj();
        if obj.domain().is_in_call() {
            let reason = "the loop cannot run inside a call to one of its handles";
            return Err(Error::new(ErrorCode::EBUSY, reason));
        }
        // SAFETY: the loop is open while its owner lives, and `&mut self` shows that it is not
        // running.
        let is_alive = unsafe { uv_sys::uv_run(obj.raw(), mode) } != 0;
        let was_stopped = self.shared.shared().is_stopping.take();
        let error = self.shared.shared().stop_error.take();
        if let Some(panic) = obj.domain().take_panic() {
            drop(error);
            resume_unwind(panic);
        }
        error.map_or(
            Ok(Ended {
                is_alive,
                was_stopped,
            }),
            Err,
        )
    }

    /// Ends the loop: refuses new work, drops its tasks, closes every handle that is still open,
    /// cancels what requests it can, and waits for the rest to call back.
    ///
    /// # Errors
    ///
    /// `EBUSY` if handles were still open. The message and [`Error::forgotten`] say which, and where
    /// each was made. They have been cleaned up all the same. They fail a leak check whatever becomes
    /// of the error, unless [`close_on_drop`](Self::close_on_drop) was called.
    ///
    /// # Panics
    ///
    /// A panic in a callback resumes from here, once the loop has ended. Forgotten handles are then
    /// reported as a drop reports them.
    #[doc(alias = "uv_loop_close")]
    pub fn close(mut self) -> Result<()> {
        let forgotten = tear_down(&self.shared, self.guard.take(), None);
        if let Some(panic) = self.shared.obj().domain().take_panic() {
            forgotten.report(self.reports_on_drop);
            resume_unwind(panic);
        }
        forgotten.into_result(self.reports_on_drop)
    }

    /// Says that this loop is meant to end with handles open, or with tasks that can never end. They
    /// then fail no leak check, and a drop prints nothing. [`close`](Self::close) still returns its
    /// error.
    pub fn close_on_drop(&mut self) {
        self.reports_on_drop = false;
    }
}

impl Deref for Loop {
    type Target = LoopRef;

    #[inline]
    fn deref(&self) -> &LoopRef {
        &self.shared
    }
}

impl AsRef<LoopRef> for Loop {
    fn as_ref(&self) -> &LoopRef {
        &self.shared
    }
}

impl Drop for Loop {
    fn drop(&mut self) {
        let Some(guard) = self.guard.take() else {
            return;
        };
        let forgotten = tear_down(&self.shared, Some(guard), Some(DROP_PATIENCE));
        let domain = self.shared.obj().domain();
        domain.take_panic().into_iter().for_each(rt::discard);
        forgotten.report(self.reports_on_drop);
    }
}
