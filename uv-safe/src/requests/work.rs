//! Running closures on libuv's thread pool.

use std::any::Any;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::sync::{Mutex, PoisonError};
use std::{fmt, io, mem};

use uv_codegen_runtime::v1::{self as rt, Wrapper};
use uv_codegen_runtime::{CancelToken, Completion};

use crate::generated::{LoopRef, check};
use crate::values::{Error, ErrorCode, Result};

/// Runs `work` on the thread pool, then `done` on the loop's thread with its value or its panic.
///
/// The token cancels work that has not started. Work that is running cannot be interrupted, and
/// [`Loop::close`](crate::Loop::close) waits for it.
///
/// All loops share one pool, of four threads unless `UV_THREADPOOL_SIZE` says otherwise, and file
/// and resolver requests run there too. Work that waits for other pool requests can deadlock.
///
/// Only `done` may use the loop and its handles:
///
/// ```compile_fail,E0277
/// # fn misuse(lp: &uv_safe::LoopRef, timer: uv_safe::Timer) {
/// uv_safe::queue_work(lp, move || drop(timer), |_| {});
/// # }
/// ```
#[doc(alias = "uv_queue_work")]
#[track_caller]
pub fn queue_work<T, W, F>(event_loop: &LoopRef, work: W, done: F) -> Result<CancelToken>
where
    T: Send + 'static,
    W: FnOnce() -> T + Send + 'static,
    F: FnOnce(Result<T, WorkError>) + 'static,
{
    let (owner, job) = (event_loop.obj().clone(), Job::<W, T>::Waiting(work));
    let mut request = rt::Request::<Work, _, _>::new(owner, job, done, Location::caller());
    let offered = rt::attempt(|| -> Result<()> {
        let (raw_loop, raw) = (event_loop.obj().open()?, request.raw());
        // SAFETY: the loop is open. The request never moves, and this thread leaves the job alone
        // until `on_done`. The job's contents are `Send`.
        check(unsafe {
            (*raw).work.data = request.data();
            (*raw).job = std::ptr::from_mut(request.held()).cast();
            let (run, done) = (on_work::<W, T>, on_done::<W, T, F>);
            uv_sys::uv_queue_work(raw_loop, raw.cast(), Some(run), Some(done))
        })
    });
    // SAFETY: libuv calls `on_done` once if it accepts the request, and never if not.
    unsafe { request.settle(offered) }.map_err(|(error, _)| error)
}

/// [`queue_work`] as a future. The work is queued at once, not when it is awaited.
#[doc(alias = "uv_queue_work")]
#[track_caller]
pub fn queue_work_async<T, W>(event_loop: &LoopRef, work: W) -> Completion<Result<T, WorkError>>
where
    T: Send + 'static,
    W: FnOnce() -> T + Send + 'static,
{
    let (future, completer) = rt::completion();
    let outcome = queue_work(event_loop, work, move |result| completer.complete(result));
    let refused = |error| Err(WorkError(Cause::NotRun(error)));
    rt::submitted(future, outcome.map(Some).map_err(refused))
}

/// [`queue_work`] for a request of this crate's own, whose one result also tells of a cancellation.
#[track_caller]
pub(crate) fn on_pool<T: Send + 'static>(
    event_loop: &LoopRef,
    work: impl FnOnce() -> Result<T> + Send + 'static,
    done: impl FnOnce(Result<T>) + 'static,
) -> Result<CancelToken> {
    queue_work(event_loop, work, move |outcome| {
        done(outcome.unwrap_or_else(|error| Err(error.into())));
    })
}

enum Job<W, T> {
    Waiting(W),
    Running,
    Finished(std::thread::Result<T>),
}

/// libuv's request, and all that a pool thread needs of ours.
#[repr(C)]
struct RawWork {
    work: uv_sys::uv_work_t,
    job: *mut (),
}

enum Work {}

// SAFETY: all zeros is a valid value of a C struct and of a raw pointer.
unsafe impl rt::RequestKind for Work {
    type Raw = RawWork;
    const NAME: &'static str = "Work";
    const CANCEL: Option<unsafe fn(&rt::Obj) -> bool> = Some(|request| {
        // SAFETY: the runtime asks this only of a pending request.
        unsafe { uv_sys::uv_cancel(request.raw()) == 0 }
    });
}

/// Runs on a pool thread.
unsafe extern "C" fn on_work<W: FnOnce() -> T, T>(request: *mut uv_sys::uv_work_t) {
    // SAFETY: `queue_work` pointed the request at a job of this type, which is this thread's until
    // libuv hands the request back under its lock.
    let job = unsafe { &mut *(*request.cast::<RawWork>()).job.cast::<Job<W, T>>() };
    if let Job::Waiting(work) = mem::replace(job, Job::Running) {
        *job = Job::Finished(catch_unwind(AssertUnwindSafe(work)));
    }
}

unsafe extern "C" fn on_done<W, T, F>(request: *mut uv_sys::uv_work_t, _status: i32)
where
    F: FnOnce(Result<T, WorkError>),
{
    let finish = |_: LoopRef, job: Job<W, T>, done: F| match job {
        Job::Finished(result) => {
            done(result.map_err(|panic| WorkError(Cause::Panicked(Mutex::new(panic)))));
        }
        // The closure that never ran is dropped after `done`, in case that panics.
        _ => done(Err(WorkError(Cause::NotRun(ErrorCode::ECANCELED.into())))),
    };
    // SAFETY: libuv calls this once, for a request that was made with these types.
    unsafe { rt::complete::<Work, _, _, _>((*request).data, finish) }
}

/// Why pool work gave no value: it panicked, was cancelled, or was refused by a closing loop.
pub struct WorkError(Cause);

enum Cause {
    NotRun(Error),
    /// The lock makes the error `Sync`, which a panic's payload is not.
    Panicked(Mutex<Box<dyn Any + Send>>),
}

impl WorkError {
    /// Whether the work was cancelled before it started.
    pub fn is_cancelled(&self) -> bool {
        matches!(&self.0, Cause::NotRun(error) if error.code() == ErrorCode::ECANCELED)
    }

    /// Whether the work panicked.
    pub fn is_panic(&self) -> bool {
        matches!(self.0, Cause::Panicked(_))
    }

    /// The panic's payload, for [`std::panic::resume_unwind`], or else why the work never ran.
    pub fn into_panic(self) -> Result<Box<dyn Any + Send>> {
        match self.0 {
            Cause::NotRun(error) => Err(error),
            Cause::Panicked(panic) => {
                Ok(panic.into_inner().unwrap_or_else(PoisonError::into_inner))
            }
        }
    }
}

impl fmt::Display for WorkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = match &self.0 {
            Cause::NotRun(error) => return write!(f, "the work did not run: {error}"),
            Cause::Panicked(panic) => {
                let panic = panic.lock().unwrap_or_else(PoisonError::into_inner);
                let text = panic.downcast_ref::<&str>().map(|text| (*text).to_owned());
                text.or_else(|| panic.downcast_ref::<String>().cloned())
            }
        };
        match message {
            Some(message) => write!(f, "the work panicked: {message}"),
            None => f.write_str("the work panicked"),
        }
    }
}

impl fmt::Debug for WorkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WorkError").field(&self.to_string()).finish()
    }
}

impl std::error::Error for WorkError {}

impl From<WorkError> for Error {
    fn from(error: WorkError) -> Self {
        match error.0 {
            Cause::NotRun(error) => error,
            Cause::Panicked(_) => Self::other(error),
        }
    }
}

impl From<WorkError> for io::Error {
    fn from(error: WorkError) -> Self {
        Error::from(error).into()
    }
}
