//! Finds the tasks that can never end, under a leak check.
//!
//! A task goes on only if it is woken or aborted. Its wakers share one counted [`Relay`], so a waiting
//! task that has the only reference will wait for ever, unless it is aborted.

use std::cell::RefCell;
use std::panic::Location;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering, fence};
use std::sync::{Arc, OnceLock, Weak};
use std::task::{Context, Poll, Wake, Waker};

use pin_project_lite::pin_project;
use uv_codegen_runtime::v1 as rt;

/// The waker that a watched task's future is given.
pub(super) struct Relay {
    task: OnceLock<Waker>,
    /// Whether the future has been polled, and since then neither woken nor dropped.
    is_waiting: AtomicBool,
    is_aborted: AtomicBool,
    spawned_at: &'static Location<'static>,
}

impl Relay {
    pub(super) fn note_abort(&self) {
        self.is_aborted.store(true, Ordering::Relaxed);
    }

    fn end_wait(&self) {
        self.is_waiting.store(false, Ordering::Release);
    }
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.end_wait();
        self.task.get().into_iter().for_each(Waker::wake_by_ref);
    }
}

/// The relays of a loop's tasks. Outside a leak check there are none.
#[derive(Default)]
pub(super) struct Watch(RefCell<Vec<Weak<Relay>>>);

impl Watch {
    pub(super) fn relay(&self, spawned_at: &'static Location<'static>) -> Option<Arc<Relay>> {
        if !rt::is_checked() {
            return None;
        }
        let relay = Arc::new(Relay {
            task: OnceLock::new(),
            is_waiting: AtomicBool::new(false),
            is_aborted: AtomicBool::new(false),
            spawned_at,
        });
        let mut relays = self.0.borrow_mut();
        if relays.len() == relays.capacity() {
            relays.retain(|relay| relay.strong_count() > 0);
            let left = relays.len();
            relays.reserve(left);
        }
        relays.push(Arc::downgrade(&relay));
        Some(relay)
    }

    /// Ends the watch, and says where each task that could never end was spawned. One that is aborted
    /// during `drop_tasks` had an owner among the others, and does not count.
    pub(super) fn end(&self, drop_tasks: impl FnOnce()) -> Vec<&'static Location<'static>> {
        let unwakeable = |relay: Weak<Relay>| {
            let is_alone = relay.strong_count() == 1;
            // Another thread that used up the last waker had ended the wait before it let go.
            fence(Ordering::Acquire);
            let relay = relay.upgrade().filter(|_| is_alone)?;
            (relay.is_waiting.load(Ordering::Acquire)).then_some(relay)
        };
        let mut endless = Vec::from_iter(self.0.take().into_iter().filter_map(unwakeable));
        drop_tasks();
        endless.retain(|relay| !relay.is_aborted.load(Ordering::Relaxed));
        endless.iter().map(|relay| relay.spawned_at).collect()
    }
}

pin_project! {
    /// A future that is polled through its relay, if it has one.
    pub(super) struct Watched<F> {
        #[pin]
        pub(super) future: F,
        pub(super) relay: Option<Arc<Relay>>,
    }

    impl<F> PinnedDrop for Watched<F> {
        fn drop(this: Pin<&mut Self>) {
            this.relay.iter().for_each(|relay| relay.end_wait());
        }
    }
}

impl<F: Future> Future for Watched<F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let Some(relay) = this.relay else {
            return this.future.poll(cx);
        };
        relay.task.get_or_init(|| cx.waker().clone());
        relay.is_waiting.swap(true, Ordering::AcqRel);
        let waker = Waker::from(Arc::clone(relay));
        this.future.poll(&mut Context::from_waker(&waker))
    }
}
