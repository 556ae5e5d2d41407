//! Gets a wake from any thread to the executor that it is for.

use std::cell::RefCell;
use std::mem;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Wake;

use super::cell::Posted;
use super::executor::Executor;
use crate::futures::local::Local;
use crate::handles::AsyncSender;

/// The part of an executor that wakers share.
pub(super) struct Inbox {
    /// Until it shuts down. A wake on its own thread goes straight there, and needs no lock.
    executor: Local<RefCell<Option<Rc<Executor>>>>,
    /// `None` once it has.
    woken: Mutex<Option<Vec<Posted>>>,
    /// Whether the future of `block_on` is due a poll.
    main_woken: AtomicBool,
    doorbell: AsyncSender,
}

impl Inbox {
    pub(super) fn new(doorbell: AsyncSender) -> Arc<Self> {
        Arc::new(Self {
            executor: Local::new(RefCell::new(None)),
            woken: Mutex::new(Some(Vec::new())),
            main_woken: AtomicBool::new(false),
            doorbell,
        })
    }

    /// Keeps `executor`, and so its tasks, until [`close`](Self::close).
    pub(super) fn attach(&self, executor: &Rc<Executor>) {
        if let Some(place) = self.executor.get() {
            place.replace(Some(Rc::clone(executor)));
        }
    }

    /// Has later wakes do nothing.
    pub(super) fn close(&self) {
        self.executor.get().map(RefCell::take);
        self.lock().take();
    }

    #[inline]
    pub(super) fn local_executor(&self) -> Option<Rc<Executor>> {
        self.executor.get()?.borrow().clone()
    }

    pub(super) fn post(&self, task: Posted) {
        if let Some(woken) = &mut *self.lock() {
            woken.push(task);
        }
        self.ring();
    }

    fn ring(&self) {
        // This fails only once the loop is closing, when nothing is polled any more.
        let _ = self.doorbell.send();
    }

    fn lock(&self) -> MutexGuard<'_, Option<Vec<Posted>>> {
        self.woken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The tasks that other threads have woken.
    pub(super) fn take(&self) -> Vec<Posted> {
        self.lock().as_mut().map(mem::take).unwrap_or_default()
    }

    pub(super) fn is_main_woken(&self) -> bool {
        self.main_woken.load(Ordering::Relaxed)
    }

    /// Says whether the future of `block_on` is due a poll, and returns whether it was.
    pub(super) fn replace_main_woken(&self, woken: bool) -> bool {
        self.main_woken.swap(woken, Ordering::AcqRel)
    }
}

/// The waker of the future of `block_on`.
impl Wake for Inbox {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.replace_main_woken(true);
        match self.local_executor() {
            Some(executor) => executor.stay_awake(),
            None => self.ring(),
        }
    }
}
