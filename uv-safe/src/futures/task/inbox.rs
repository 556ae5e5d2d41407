//! Gets a wake from any thread to the executor that it is for.

use std::cell::RefCell;
use std::mem;
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Wake;

use async_task::{Runnable, ScheduleInfo};

use super::executor::Executor;
use crate::handles::AsyncSender;

thread_local! {
    /// The executors of this thread's loops. A wake that finds its own here needs no lock.
    static LOCAL: RefCell<Vec<(*const Inbox, Weak<Executor>)>> = const { RefCell::new(Vec::new()) };
}

/// The part of an executor that wakers share.
///
/// A task that waits here holds the inbox in turn, so no other thread can ever drop it.
pub(super) struct Inbox {
    woken: Mutex<Vec<Runnable>>,
    /// Whether the future of `block_on` is due a poll.
    main_woken: AtomicBool,
    doorbell: AsyncSender,
}

impl Inbox {
    pub(super) fn new(doorbell: AsyncSender) -> Arc<Self> {
        Arc::new(Self {
            woken: Mutex::default(),
            main_woken: AtomicBool::new(false),
            doorbell,
        })
    }

    /// Sends this thread's wakes straight to `executor`. While the thread is ending they take the
    /// same way as those of other threads.
    pub(super) fn attach(&self, executor: &Rc<Executor>) {
        let _ = LOCAL.try_with(|local| local.borrow_mut().push((self, Rc::downgrade(executor))));
    }

    pub(super) fn detach(&self) {
        let _ = LOCAL.try_with(|local| local.borrow_mut().retain(|entry| !self.is(entry.0)));
    }

    fn is(&self, other: *const Self) -> bool {
        std::ptr::eq(self, other)
    }

    fn local_executor(&self) -> Option<Rc<Executor>> {
        let find = |local: &RefCell<Vec<(_, Weak<_>)>>| {
            let local = local.borrow();
            local.iter().find(|entry| self.is(entry.0))?.1.upgrade()
        };
        LOCAL.try_with(find).ok().flatten()
    }

    pub(super) fn schedule(&self, task: Runnable, info: ScheduleInfo) {
        match self.local_executor() {
            Some(executor) => executor.enqueue(task, info.woken_while_running),
            None => {
                self.lock().push(task);
                self.ring();
            }
        }
    }

    fn ring(&self) {
        // This fails only once the loop is closing, and then the executor looks here unasked.
        let _ = self.doorbell.send();
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Runnable>> {
        self.woken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The tasks that other threads have woken.
    pub(super) fn take(&self) -> Vec<Runnable> {
        mem::take(&mut self.lock())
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
