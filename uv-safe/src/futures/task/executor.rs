//! Runs woken tasks from three hidden handles.
//!
//! A check handle runs them straight after each poll for I/O. An idle handle is started while any
//! are waiting, which keeps that poll from blocking. An async handle takes the wakes of other
//! threads, and is the one that keeps the loop alive while there are tasks.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;

use slab::Slab;
use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::Wrapper;

use super::cell::{Run, Task};
use super::current::Entered;
use super::inbox::Inbox;
use crate::generated::Handle;
use crate::generated::{Async, Check, Idle, LoopRef};
use crate::values::Result;

/// How many tasks that were woken during a batch may join it. The rest wait until the loop has
/// polled for I/O.
const LATECOMERS: usize = 64;

pub(super) struct Executor {
    after_io: Check,
    awake: Idle,
    doorbell: Async,
    inbox: Arc<Inbox>,
    /// Each task whose future has not been dropped.
    live: RefCell<Slab<Arc<dyn Run>>>,
    ready: RefCell<VecDeque<Arc<dyn Run>>>,
    /// Tasks that woke themselves, and so wait until the loop has polled for I/O.
    yielded: RefCell<VecDeque<Arc<dyn Run>>>,
    is_awake: Cell<bool>,
    in_batch: Cell<bool>,
    in_block_on: Cell<bool>,
    is_shut_down: Cell<bool>,
}

fn hidden<H: Handle>(handle: H) -> Owned<H> {
    handle.obj().hide();
    Owned::new(handle)
}

/// Finds the executor from one of its handles, whose closures therefore hold nothing.
fn with_executor(handle: &impl Handle, action: impl FnOnce(&Executor)) {
    let executor = handle.event_loop().tasks().executor.borrow().clone();
    if let Some(executor) = executor {
        action(&executor);
    }
}

impl Executor {
    pub(super) fn new(lp: &LoopRef) -> Result<Rc<Self>> {
        let after_io = hidden(Check::new(lp)?);
        after_io.start(|check| with_executor(check, Self::run_all))?;
        after_io.unref()?;
        let awake = hidden(Idle::new(lp)?);
        let doorbell = hidden(Async::new(lp, |bell| with_executor(bell, Self::collect))?);
        doorbell.unref()?;
        let executor = Rc::new(Self {
            inbox: Inbox::new(doorbell.sender()),
            after_io: after_io.into_inner(),
            awake: awake.into_inner(),
            doorbell: doorbell.into_inner(),
            live: RefCell::default(),
            ready: RefCell::default(),
            yielded: RefCell::default(),
            is_awake: Cell::new(false),
            in_batch: Cell::new(false),
            in_block_on: Cell::new(false),
            is_shut_down: Cell::new(false),
        });
        executor.inbox.attach(&executor);
        Ok(executor)
    }

    /// Runs user code as a callback is run. `None` means that it panicked.
    pub(super) fn trap<R>(&self, code: impl FnOnce() -> R) -> Option<R> {
        self.doorbell.obj().trap(code)
    }

    /// Starts a task. `witness` is dropped once its handle has the output.
    pub(super) fn start<F, W>(&self, future: F, witness: W) -> Arc<Task<F, W>>
    where
        F: Future + 'static,
        W: 'static,
    {
        let key = self.live.borrow().vacant_key().try_into();
        let key = key.expect("a loop has fewer than 2^32 tasks");
        let task = Task::new(Arc::clone(&self.inbox), key, future, witness);
        self.admit(Arc::clone(&task) as _);
        task
    }

    fn admit(&self, task: Arc<dyn Run>) {
        self.live.borrow_mut().insert(Arc::clone(&task));
        if self.live.borrow().len() == 1 {
            self.hold_loop();
        }
        self.enqueue(task);
    }

    /// Lets go of a task that has finished.
    pub(super) fn release(&self, key: u32) {
        self.live.borrow_mut().remove(key as usize);
        if self.live.borrow().is_empty() {
            self.hold_loop();
        }
    }

    /// Keeps the loop alive exactly while something could be woken.
    fn hold_loop(&self) {
        // This fails only once the loop is closing.
        let _ = if self.in_block_on.get() || !self.live.borrow().is_empty() {
            self.doorbell.reref()
        } else {
            self.doorbell.unref()
        };
    }

    #[inline]
    pub(super) fn enqueue(&self, task: Arc<dyn Run>) {
        self.ready.borrow_mut().push_back(task);
        self.stay_awake();
    }

    /// Queues a task that woke itself.
    pub(super) fn defer(&self, task: Arc<dyn Run>) {
        self.yielded.borrow_mut().push_back(task);
        self.stay_awake();
    }

    /// Keeps the loop from blocking until a batch has left nothing to do.
    pub(super) fn stay_awake(&self) {
        if !self.is_awake.replace(true) {
            // This fails only once the loop is closing, when nothing is polled any more.
            let _ = self
                .awake
                .start(|idle| with_executor(idle, Self::run_batch));
        }
    }

    /// Queues the tasks that other threads have woken.
    fn collect(&self) {
        for task in self.inbox.take() {
            task.deliver();
        }
    }

    fn next_ready(&self) -> Option<Arc<dyn Run>> {
        self.ready.borrow_mut().pop_front()
    }

    /// Runs after each poll for I/O, which is what the tasks that yielded have waited for.
    fn run_all(&self) {
        self.ready
            .borrow_mut()
            .append(&mut self.yielded.borrow_mut());
        self.run_batch();
    }

    fn run_batch(&self) {
        if !self.is_awake.get() {
            return;
        }
        let limit = self.ready.borrow().len() + LATECOMERS;
        let _entered = Entered::new(self.doorbell.event_loop());
        self.in_batch.set(true);
        for task in std::iter::from_fn(|| self.next_ready()).take(limit) {
            task.run(self);
        }
        self.in_batch.set(false);
        if self.is_shut_down() {
            return self.drop_all();
        }
        let main_is_due = self.in_block_on.get() && self.inbox.is_main_woken();
        if self.ready.borrow().is_empty() && self.yielded.borrow().is_empty() && !main_is_due {
            self.is_awake.set(false);
            let _ = self.awake.stop();
        }
    }

    #[inline]
    pub(super) fn is_shut_down(&self) -> bool {
        self.is_shut_down.get()
    }

    /// Drops every task. If one is detaching its adopted loop, they go when it has returned.
    pub(super) fn shut_down(&self) {
        self.is_shut_down.set(true);
        self.inbox.close();
        self.after_io.close();
        self.awake.close();
        self.doorbell.close();
        drop((self.ready.take(), self.yielded.take()));
        if !self.in_batch.get() {
            self.drop_all();
        }
    }

    fn drop_all(&self) {
        let _entered = Entered::new(self.doorbell.event_loop());
        let tasks = Vec::from_iter(self.live.borrow().iter().map(|(_, task)| Arc::clone(task)));
        tasks.iter().for_each(|task| task.cancel(self));
    }

    /// Begins a `block_on`.
    pub(super) fn block(&self) -> Blocked<'_> {
        self.in_block_on.set(true);
        self.inbox.replace_main_woken(true);
        self.hold_loop();
        Blocked(self)
    }
}

/// A `block_on` in progress.
pub(super) struct Blocked<'a>(&'a Executor);

impl Blocked<'_> {
    pub(super) fn waker(&self) -> Waker {
        Arc::clone(&self.0.inbox).into()
    }

    /// Whether the waker has been used since the last call.
    pub(super) fn take_wake(&self) -> bool {
        self.0.inbox.replace_main_woken(false)
    }
}

impl Drop for Blocked<'_> {
    fn drop(&mut self) {
        self.0.in_block_on.set(false);
        self.0.hold_loop();
    }
}
