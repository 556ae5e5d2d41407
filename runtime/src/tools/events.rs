//! The stream of a multi-shot callback.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::object::Object;

/// How many events wait when the source cannot be paused.
const LOSSY_CAPACITY: usize = 64;
/// How many events wait before a source is paused.
const PAUSING_CAPACITY: usize = 4;

struct Shared<T> {
    queue: RefCell<VecDeque<T>>,
    waker: Cell<Option<Waker>>,
    /// Closures that feed the queue. None is left once the handle's closure is replaced or released.
    sinks: Cell<usize>,
    ended: Cell<bool>,
    paused: Cell<bool>,
    missed: Cell<u64>,
    pausable: bool,
    stop: Box<dyn Fn()>,
}

impl<T> Shared<T> {
    fn is_fed(&self) -> bool {
        self.sinks.get() != 0 && !self.ended.get()
    }

    fn wake(&self) {
        self.waker.take().into_iter().for_each(Waker::wake);
    }
}

/// The events of a handle, as a [`Stream`](futures_core::Stream).
///
/// Events wait in a bounded queue. A source that can be paused is paused while four are waiting,
/// so none is lost. For any other, events past 64 are dropped and counted by [`Events::missed`].
///
/// The stream ends when its handle is finalized or given another closure. Dropping it stops the
/// handle, without closing it, and drops the waiting events. Dropping a [`next`](Events::next)
/// future loses nothing.
#[must_use = "dropping the stream stops its handle"]
pub struct Events<T> {
    shared: Rc<Shared<T>>,
    resume: Option<Box<dyn Fn(Sink<T>)>>,
}

/// The end of an [`Events`] that the callback holds.
pub struct Sink<T>(Rc<Shared<T>>);

fn new_events<H: Object, T, E, S: 'static>(
    source: &H,
    pausable: bool,
    start: impl FnOnce(&H, Sink<T>) -> Result<(), E>,
    stop: fn(&H) -> S,
) -> Result<Events<T>, E> {
    let weak = source.downgrade();
    let stop = Box::new(move || drop(weak.upgrade().as_ref().map(stop)));
    let shared = Rc::new(Shared {
        queue: RefCell::default(),
        waker: Cell::new(None),
        sinks: Cell::new(0),
        ended: Cell::new(false),
        paused: Cell::new(false),
        missed: Cell::new(0),
        pausable,
        stop,
    });
    start(source, Sink::new(&shared))?;
    Ok(Events {
        shared,
        resume: None,
    })
}

/// The stream of a source that cannot be paused.
pub fn lossy_events<H: Object, T, E, S: 'static>(
    source: &H,
    start: impl FnOnce(&H, Sink<T>) -> Result<(), E>,
    stop: fn(&H) -> S,
) -> Result<Events<T>, E> {
    new_events(source, false, start, stop)
}

/// The stream of a source that `stop` pauses and `start` resumes.
pub fn pausing_events<H: Object, T, E, S: 'static>(
    source: &H,
    start: impl Fn(&H, Sink<T>) -> Result<(), E> + 'static,
    stop: fn(&H) -> S,
) -> Result<Events<T>, E> {
    let (mut events, weak) = (new_events(source, true, &start, stop)?, source.downgrade());
    events.resume = Some(Box::new(move |sink| {
        let shared = Rc::clone(&sink.0);
        if weak
            .upgrade()
            .is_none_or(|source| start(&source, sink).is_err())
        {
            shared.ended.set(true);
        }
    }));
    Ok(events)
}

impl<T> Sink<T> {
    fn new(shared: &Rc<Shared<T>>) -> Self {
        shared.sinks.set(shared.sinks.get() + 1);
        Self(Rc::clone(shared))
    }

    /// Queues an event.
    pub fn send(&self, event: T) {
        let shared = &*self.0;
        let waiting = shared.queue.borrow().len();
        if shared.ended.get() {
            return;
        }
        if waiting >= LOSSY_CAPACITY {
            return shared.missed.set(shared.missed.get() + 1);
        }
        shared.queue.borrow_mut().push_back(event);
        if shared.pausable && waiting + 1 >= PAUSING_CAPACITY {
            shared.paused.set(true);
            (shared.stop)();
        }
        shared.wake();
    }

    /// Ends the stream after the events that are waiting.
    pub fn end(&self) {
        self.0.ended.set(true);
        self.0.wake();
    }
}

impl<T> Drop for Sink<T> {
    fn drop(&mut self) {
        self.0.sinks.set(self.0.sinks.get() - 1);
        if self.0.sinks.get() == 0 {
            self.0.wake();
        }
    }
}

impl<T> Events<T> {
    /// Waits for the next event. `None` is the end of the stream.
    pub async fn next(&mut self) -> Option<T> {
        std::future::poll_fn(|cx| self.poll_event(cx)).await
    }

    /// How many events were dropped because the queue was full.
    pub fn missed(&self) -> u64 {
        self.shared.missed.get()
    }

    fn poll_event(&self, cx: &Context<'_>) -> Poll<Option<T>> {
        let shared = &self.shared;
        if let Some(resume) = &self.resume
            && shared.queue.borrow().is_empty()
            && shared.is_fed()
            && shared.paused.replace(false)
        {
            resume(Sink::new(shared));
        }
        let event = shared.queue.borrow_mut().pop_front();
        if event.is_some() || !shared.is_fed() {
            return Poll::Ready(event);
        }
        shared.waker.set(Some(cx.waker().clone()));
        Poll::Pending
    }
}

impl<T> futures_core::Stream for Events<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.poll_event(cx)
    }
}

impl<T> Drop for Events<T> {
    fn drop(&mut self) {
        self.shared.ended.set(true);
        self.shared.waker.take();
        if self.shared.sinks.get() != 0 {
            (self.shared.stop)();
        }
        drop(self.shared.queue.take());
    }
}

impl<T> fmt::Debug for Events<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events")
            .field("missed", &self.missed())
            .finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Sink<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").finish_non_exhaustive()
    }
}
