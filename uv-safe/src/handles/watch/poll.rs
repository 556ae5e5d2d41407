//! [`FsPoll`]: one hidden `uv_fs_poll_t` for each start, as spec/fs_poll.toml explains.

use std::cell::{Cell, RefCell};
use std::ffi::c_uint;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use uv_codegen_runtime::v1::{self as rt, Concrete, Wrapper};
use uv_codegen_runtime::{Events, Object, Owned};
use uv_sys::uv_stat_t;

use crate::generated::fs_poll::REPORT_SLOT;
use crate::generated::{FsPoll, Handle, LoopRef, Poller};
use crate::requests::fs::{MetadataChange, results};
use crate::values::Result;

/// What an [`FsPoll`] keeps beside its timer.
#[derive(Default)]
pub struct Watch {
    running: RefCell<Option<(Owned<Poller>, PathBuf)>>,
    /// On its way to the closure, whose slot passes no arguments.
    news: Cell<Option<Result<MetadataChange>>>,
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}

impl FsPoll {
    /// Makes a handle that is not yet watching.
    #[doc(alias = "uv_fs_poll_init", alias = "uv_fs_poll_t")]
    #[track_caller]
    pub fn new(event_loop: &LoopRef) -> Result<Self> {
        Self::create(event_loop)
    }

    /// Reads the metadata of `path` every `interval`, and calls `callback` when it differs from the
    /// reading before. An error, such as `ENOENT`, is reported once for as long as it lasts.
    ///
    /// The first reading is made on the pool, soon after this returns, and only sets the baseline.
    /// The interval is kept between 1 ms and 49 days. A second call replaces all three arguments;
    /// if it fails, the earlier watch goes on.
    #[doc(alias = "uv_fs_poll_start")]
    pub fn start(
        &self,
        path: impl AsRef<Path>,
        interval: Duration,
        mut callback: impl FnMut(&Self, Result<MetadataChange>) + 'static,
    ) -> Result<()> {
        let path = path.as_ref().to_owned();
        let poller = self.start_poller(&path, interval)?;
        // Before the old closure goes, since its drop may stop or start this handle.
        self.fields().running.replace(Some((poller, path)));
        self.activate(move |this| {
            if let Some(news) = this.fields().news.take() {
                callback(this, news);
            }
        })
    }

    /// [`start`](Self::start) as a stream.
    ///
    /// This source cannot be paused: events past the queue's limit are dropped.
    #[doc(alias = "uv_fs_poll_start")]
    pub fn changes(
        &self,
        path: impl AsRef<Path>,
        interval: Duration,
    ) -> Result<Events<Result<MetadataChange>>> {
        let start = |this: &Self, sink: rt::Sink<_>| {
            this.start(path, interval, move |_, news| sink.send(news))
        };
        rt::lossy_events(self, start, Self::stop)
    }

    /// Stops watching.
    #[doc(alias = "uv_fs_poll_stop")]
    pub fn stop(&self) -> Result<()> {
        end_poller(self);
        self.deactivate()
    }

    /// The path that it is watching, as it was given.
    #[doc(alias = "uv_fs_poll_getpath")]
    pub fn path(&self) -> Option<PathBuf> {
        let running = self.fields().running.borrow();
        running.as_ref().map(|(_, path)| path.clone())
    }

    fn start_poller(&self, path: &Path, interval: Duration) -> Result<Owned<Poller>> {
        self.obj().open::<()>()?;
        let poller = Owned::new(Poller::new(self.event_loop())?);
        poller.obj().hide();
        // Whether the loop waits is up to the public handle.
        poller.unref()?;
        let this = self.downgrade();
        poller.start(path, interval, move |_, news| {
            if let Some(this) = this.upgrade() {
                this.fields().news.set(Some(news));
                // SAFETY: the slot is this type's, and its closure takes and returns nothing.
                unsafe { REPORT_SLOT.call::<(), ()>(this.obj(), (), ()) };
            }
        })?;
        Ok(poller)
    }
}

pub(crate) fn end_poller(watcher: &FsPoll) {
    watcher.fields().running.take();
}

pub(crate) fn interval(interval: Duration) -> c_uint {
    let millis = crate::values::convert::to_millis(interval);
    millis.try_into().unwrap_or(c_uint::MAX)
}

/// # Safety
///
/// Both point at a `uv_stat_t`.
pub(crate) unsafe fn change(
    previous: *const uv_stat_t,
    current: *const uv_stat_t,
) -> MetadataChange {
    // SAFETY: the caller's promise.
    let (previous, current) = unsafe { (&*previous, &*current) };
    // It is all zeros until a reading succeeds, and every file has type bits.
    let previous = (previous.st_mode != 0).then(|| results::metadata(previous));
    MetadataChange::new(previous, results::metadata(current))
}
