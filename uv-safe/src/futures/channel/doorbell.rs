//! How a sender gets the receiver's attention.

use std::cell::Cell;
use std::panic::RefUnwindSafe;
use std::task::Waker;

use uv_codegen_runtime::v1::Wrapper;

use super::queue::Bell;
use crate::futures::local::Local;
use crate::generated::LoopRef;
use crate::handles::AsyncSender;

type Listener = (Waker, LoopRef);

/// On the loop's thread it wakes a future that waits, which saves a system call and a turn of the
/// loop. Any other ring goes through the handle.
pub(super) struct Doorbell {
    handle: AsyncSender,
    /// It is empty once the handle is finalized, so any thread may drop the bell.
    listener: Local<Cell<Option<Listener>>>,
}

// The listener is only ever set or taken whole, so a panic cannot leave it half changed.
impl RefUnwindSafe for Doorbell {}

impl Doorbell {
    pub(super) fn new(handle: AsyncSender) -> Self {
        let listener = Local::new(Cell::new(None));
        Self { handle, listener }
    }

    /// Whether this is the loop's thread.
    pub(super) fn is_at_home(&self) -> bool {
        self.listener.get().is_some()
    }

    /// Has the next ring wake `waker`.
    #[inline]
    pub(super) fn listen(&self, lp: &LoopRef, waker: &Waker) {
        if let Some(listener) = self.listener.get() {
            listener.set(Some((waker.clone(), lp.clone())));
        }
    }

    #[inline]
    pub(super) fn take(&self) -> Option<Listener> {
        self.listener.get()?.take()
    }

    /// Wakes the future that waits, and says whether there was one. A panic goes to the loop.
    pub(super) fn wake(&self) -> bool {
        let wake = |(waker, lp): Listener| lp.obj().trap(|| waker.wake());
        self.take().map(wake).is_some()
    }
}

impl Bell for Doorbell {
    fn ring(&self) {
        if !self.wake() {
            // After a close the loop drops what is left in the queue.
            let _ = self.handle.send();
        }
    }

    #[inline]
    fn is_closed(&self) -> bool {
        self.handle.is_closed()
    }
}
