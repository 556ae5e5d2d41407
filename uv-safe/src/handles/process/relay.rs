//! Passing on the output of a child that cannot have the real descriptor.
//!
//! A socket has one blocking mode for all who share it. While one of our handles needs it to be
//! non-blocking, a child that wrote to it would fail whenever it was full.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::Wrapper;

use crate::generated::{Handle, LoopRef, Poll, PollEvents};
use crate::sys::BorrowedSocket;
use crate::sys::relay::{Detour, Step};
use crate::values::Result;

/// It lives in the closures of its two hidden handles, of which one at a time is started.
pub(super) struct Relay {
    /// Gone once there is nothing more to pass on.
    detour: RefCell<Option<Detour>>,
    source: Poll,
    target: Poll,
    /// How many bytes must go before `then` runs.
    owed: Cell<usize>,
    then: Cell<Option<Box<dyn FnOnce()>>>,
}

impl Relay {
    pub(super) fn start(event_loop: &LoopRef, detour: Detour) -> Result<Weak<Self>> {
        let watch = |fd: BorrowedSocket<'_>| {
            let poll = Poll::new(event_loop, fd).map(Owned::new);
            poll.inspect(|poll| poll.obj().hide())
        };
        let (source, target) = (watch(detour.source())?, watch(detour.target())?);
        // It is the child that keeps the loop running, not whoever else has got its output.
        source.unref()?;
        let relay = Rc::new(Self {
            detour: RefCell::new(Some(detour)),
            source: source.into_inner(),
            target: target.into_inner(),
            owed: Cell::new(0),
            then: Cell::new(None),
        });
        relay.pump();
        Ok(Rc::downgrade(&relay))
    }

    /// Runs `then` once all that has been written so far has been passed on.
    pub(super) fn flush(self: &Rc<Self>, then: Box<dyn FnOnce()>) {
        self.owed
            .set(self.detour.borrow().as_ref().map_or(0, Detour::backlog));
        self.then.set(Some(then));
        self.pump();
    }

    fn pump(self: &Rc<Self>) {
        let outcome = loop {
            match self
                .detour
                .borrow()
                .as_ref()
                .map_or(Step::Ended, Detour::step)
            {
                Step::Moved(count) if count < self.owed.get() => {
                    self.owed.set(self.owed.get() - count)
                }
                Step::Full => break self.wait(&self.target, PollEvents::WRITABLE, &self.source),
                Step::Moved(_) | Step::Empty => {
                    self.owed.set(0);
                    break self.wait(&self.source, PollEvents::READABLE, &self.target);
                }
                Step::Ended => break None,
            }
        };
        if outcome.is_none() {
            self.detour.take();
            self.owed.set(0);
            self.source.close();
            self.target.close();
        }
        if self.owed.get() == 0
            && let Some(then) = self.then.take()
        {
            then();
        }
    }

    fn wait(self: &Rc<Self>, poll: &Poll, events: PollEvents, other: &Poll) -> Option<()> {
        let relay = Rc::clone(self);
        other
            .stop()
            .and(poll.start(events, move |_, _| relay.pump()))
            .ok()
    }
}

/// The loop has ended, and with it the handles that needed the target to be non-blocking.
impl Drop for Relay {
    fn drop(&mut self) {
        if let Some(detour) = self.detour.take() {
            detour.hand_over();
        }
    }
}
