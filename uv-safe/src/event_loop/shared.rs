//! What any reference to a loop can do, beside the generated methods.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
use std::fmt::{self, Debug};
use std::mem::MaybeUninit;
use std::panic::{Location, resume_unwind};
use std::rc::Rc;

use uv_codegen_runtime::v1::{self as rt, Concrete, Wrapper};
use uv_codegen_runtime::{Object, Record};
use uv_sys::uv_buf_t;

use crate::generated::{AnyHandle, AnyStream, LoopRef};
use crate::values::buffers::DATAGRAM_BATCH;
use crate::values::{Error, Result, version};

/// Also room for the largest datagram, and libuv's unit in a batch of them.
const READ_BUFFER_SIZE: usize = 64 * 1024;

/// What a higher layer keeps with a loop. There is one such type: the state of async code.
pub(crate) trait Resident: Any {
    /// Gives up all that it has on the loop, which has begun to refuse new work. Returns where each
    /// task that could never end was spawned, which only a leak check finds out.
    fn evict(&self) -> Vec<&'static Location<'static>>;
}

type ShedHandler = Rc<RefCell<dyn FnMut(&AnyStream, Error)>>;

/// The Rust state of a loop.
#[derive(Default)]
pub struct Shared {
    resident: OnceCell<Box<dyn Resident>>,
    /// Whether a stop has been asked for that no run has ended with yet.
    pub(super) is_stopping: Cell<bool>,
    pub(super) stop_error: RefCell<Option<Error>>,
    pub(super) after_detach: super::adopted::AfterDetach,
    pub(crate) shed_handler: RefCell<Option<ShedHandler>>,
    /// Whether the latest listener to look for a connection found one.
    pub(crate) has_accepted: Cell<bool>,
    read_buffer: LazyBuffer,
    batch_buffer: LazyBuffer,
}

impl Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").finish_non_exhaustive()
    }
}

impl Shared {
    /// The resident, which is made when it is first asked for.
    #[inline]
    pub(crate) fn resident<R: Resident + Default>(&self) -> &R {
        let resident: &dyn Any = &**self.resident.get_or_init(|| Box::new(R::default()));
        resident.downcast_ref().expect("there is one resident type")
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.is_stopping.get()
    }

    pub(super) fn evict(&self) -> Vec<&'static Location<'static>> {
        (self.resident.get()).map_or_else(Vec::new, |resident| resident.evict())
    }

    /// The one buffer for all the loop's reads, each of which is over when its callback returns.
    #[inline]
    pub(crate) fn read_buffer(&self) -> uv_buf_t {
        self.read_buffer.lend(READ_BUFFER_SIZE)
    }

    /// [`read_buffer`](Self::read_buffer) for sockets that receive datagrams in batches.
    pub(crate) fn batch_buffer(&self) -> uv_buf_t {
        (self.batch_buffer).lend(DATAGRAM_BATCH * READ_BUFFER_SIZE)
    }
}

/// Room that is made when C first needs it, and is never initialised.
#[derive(Default)]
struct LazyBuffer(OnceCell<Box<[MaybeUninit<Page>]>>);

/// The kernel copies fastest to and from aligned memory.
#[repr(C, align(4096))]
struct Page(UnsafeCell<[u8; 4096]>);

impl LazyBuffer {
    #[inline]
    fn lend(&self, size: usize) -> uv_buf_t {
        let pages = size.div_ceil(size_of::<Page>());
        let room = self.0.get_or_init(|| Box::new_uninit_slice(pages));
        uv_buf_t {
            base: room.as_ptr().cast_mut().cast(),
            len: size_of_val(&**room) as _,
        }
    }
}

impl LoopRef {
    #[inline]
    pub(crate) fn shared(&self) -> &Shared {
        self.fields()
    }

    /// Ends the run after the present turn. Outside a run, it makes the next one return at once.
    #[doc(alias = "uv_stop")]
    pub fn stop(&self) {
        // A loop that has gone is stopped already.
        self.shared().is_stopping.set(self.request_stop().is_ok());
    }

    /// [`stop`](Self::stop), and has the run return `error`. If there are several, the first counts.
    pub fn stop_with(&self, error: impl Into<Error>) {
        let error = error.into();
        let place = &self.shared().stop_error;
        self.stop();
        if self.shared().is_stopping() && place.borrow().is_none() {
            place.replace(Some(error));
        }
    }

    /// Gives the panics of callbacks to `handler`, and goes on running.
    ///
    /// The panic hook has printed the message by then. A panic in the handler itself stops the loop
    /// and resumes from its run.
    pub fn set_panic_handler(&self, handler: impl FnMut(Box<dyn Any + Send>) + 'static) {
        let handler = RefCell::new(handler);
        let call = move |panic: rt::Panic| match handler.try_borrow_mut() {
            Ok(mut handler) => handler(panic),
            Err(_) => resume_unwind(panic),
        };
        if self.is_open() {
            self.obj().domain().set_panic_handler(Rc::new(call));
        }
    }

    /// The handles that are not yet finalized, oldest first. Those of other C code are left out.
    #[doc(alias = "uv_walk")]
    pub fn handles(&self) -> Vec<AnyHandle> {
        // SAFETY: only handles that are made get out.
        let all = unsafe { self.obj().domain().unfinished() };
        let listed = all.iter().filter(|obj| !obj.is_hidden());
        let made = listed.filter(|obj| obj.status() != rt::Status::Starting);
        made.filter_map(|obj| obj.downcast().cloned()).collect()
    }

    /// Describes the loop's handles and pending requests, oldest first: each one's type, state,
    /// reference count and the line that made it.
    pub fn objects(&self) -> Vec<Record> {
        let mut records = rt::records(self.obj().domain());
        records.retain(|record| record.id != self.id());
        records
    }
}

/// How much a loop has done, from [`LoopRef::metrics`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "uv_metrics_t")]
pub struct Metrics {
    /// The turns that it has made.
    pub turns: u64,
    /// The events that it has handled.
    pub events: u64,
    /// Of those, the ones that were ready before it looked. Counted only after
    /// [`LoopRef::measure_idle_time`].
    pub events_waiting: u64,
}

impl Metrics {
    pub(crate) fn from_c(metrics: &uv_sys::uv_metrics_t) -> Self {
        Self {
            turns: metrics.loop_count,
            events: metrics.events,
            events_waiting: metrics.events_waiting,
        }
    }
}

pub(crate) fn keeps_metrics(_: &LoopRef) -> Result<()> {
    version::require(45, "`LoopRef::metrics` needs libuv 1.45")
}
