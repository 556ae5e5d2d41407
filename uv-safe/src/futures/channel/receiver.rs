//! The end of a channel that stays on its loop.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::Wrapper;

use super::doorbell::Doorbell;
use super::queue::Queue;
use crate::generated::{Async, Handle, LoopRef};
use crate::handles::sender::WaitingRoom;
use crate::values::Result;

type Callback<T> = Box<dyn FnMut(&Async, Option<T>)>;

impl<T> WaitingRoom for Queue<T> {
    fn shut(&self) {
        self.refuse();
    }
}

struct Inbox<T> {
    queue: Arc<Queue<T>>,
    /// It is there as soon as the handle is.
    bell: OnceCell<Arc<Doorbell>>,
    callback: RefCell<Option<Callback<T>>>,
}

impl<T> Inbox<T> {
    fn wake(&self) {
        if let Some(bell) = self.bell.get() {
            bell.wake();
        }
    }

    /// A waker's panic goes to the loop, so that the message is not lost with it.
    fn pop(&self, handle: &Async) -> Poll<Option<T>> {
        self.queue.pop(|sender| {
            handle.obj().trap(|| sender.wake());
        })
    }

    /// Passes on what is waiting now. Later messages wait a turn, so they cannot starve the loop.
    fn deliver(&self, handle: &Async) {
        let Some(callback) = &mut *self.callback.borrow_mut() else {
            return self.wake();
        };
        // One more turn than there are messages finds the end of the channel.
        for _ in 0..=self.queue.len() {
            if handle.is_closing() {
                return;
            }
            let Poll::Ready(message) = self.pop(handle) else {
                return;
            };
            // The sender that was woken for the room may have closed the channel.
            if handle.is_closing() {
                handle.obj().trap(|| drop(message));
                return;
            }
            let ended = message.is_none();
            let returned = handle.obj().trap(|| callback(handle, message));
            if ended {
                handle.close();
            } else if returned.is_none() {
                // The panic may have stopped the loop.
                break;
            }
        }
        // Nobody else rings while the queue has messages.
        let _ = handle.send();
    }
}

/// The handle's share of the inbox. It is dropped when the handle is finalized, whoever closed it.
struct Attached<T> {
    inbox: Rc<Inbox<T>>,
    event_loop: LoopRef,
}

impl<T> Drop for Attached<T> {
    fn drop(&mut self) {
        for leftover in self.inbox.queue.close() {
            self.event_loop.obj().trap(|| drop(leftover));
        }
        for sender in self.inbox.queue.dismiss() {
            self.event_loop.obj().trap(|| sender.wake());
        }
        self.inbox.wake();
    }
}

/// Wakes the futures that wait for room when it is dropped. They may be on a thread that this one
/// is about to join, and so cannot wait for the loop to finalize the handle.
struct Dismissal<T>(Arc<Queue<T>>);

impl<T> Drop for Dismissal<T> {
    fn drop(&mut self) {
        self.0.dismiss().for_each(Waker::wake);
    }
}

/// Receives a channel's messages: await them, or hand them to a callback with
/// [`start`](Self::start).
///
/// It keeps its loop running until the channel has ended and been read to its end. Dropping it
/// closes the channel.
#[must_use = "dropping the receiver closes the channel"]
pub struct Receiver<T> {
    inbox: Rc<Inbox<T>>,
    bell: Arc<Doorbell>,
    handle: Owned<Async>,
    /// After the handle, so that they find it closed.
    dismissal: Dismissal<T>,
}

impl<T: 'static> Receiver<T> {
    #[track_caller]
    pub(super) fn new(event_loop: &LoopRef, queue: Arc<Queue<T>>) -> Result<Self> {
        let inbox = Rc::new(Inbox {
            queue,
            bell: OnceCell::new(),
            callback: RefCell::new(None),
        });
        let attached = Attached {
            inbox: Rc::clone(&inbox),
            event_loop: event_loop.clone(),
        };
        let handle = Async::new(event_loop, move |handle| {
            let attached = &attached;
            attached.inbox.deliver(handle);
        })?;
        handle.attach(Arc::<Queue<T>>::downgrade(&inbox.queue));
        let bell = Arc::new(Doorbell::new(handle.sender()));
        inbox.bell.get_or_init(|| Arc::clone(&bell));
        Ok(Self {
            bell,
            dismissal: Dismissal(Arc::clone(&inbox.queue)),
            inbox,
            handle: Owned::new(handle),
        })
    }

    pub(super) fn doorbell(&self) -> Arc<Doorbell> {
        Arc::clone(&self.bell)
    }
}

impl<T> Receiver<T> {
    /// Calls `callback` with each message, and with `None` once the last sender is gone. The
    /// channel then closes by itself.
    ///
    /// To end it sooner, close the handle that this returns and that the callback is given.
    pub fn start(self, callback: impl FnMut(&Async, Option<T>) + 'static) -> Async {
        self.inbox.callback.replace(Some(Box::new(callback)));
        // On a finalized handle this drops the closure. Were that to panic during the return, Rust
        // would leak the result.
        drop((self.bell.take(), self.inbox, self.dismissal));
        // Messages may be waiting already.
        let _ = self.handle.send();
        self.handle.into_inner()
    }

    /// Waits for the next message. `None` means that the last sender is gone, or that the handle
    /// was closed. Dropping the future loses nothing.
    pub async fn recv(&mut self) -> Option<T> {
        std::future::poll_fn(|cx| self.poll_recv(cx)).await
    }

    /// The next message, if one is waiting.
    pub fn try_recv(&mut self) -> Option<T> {
        match self.next_message() {
            Poll::Ready(message) => message,
            Poll::Pending => None,
        }
    }

    /// The handle that wakes the loop. Unreference it to let the loop end while senders remain.
    pub fn handle(&self) -> &Async {
        &self.handle
    }

    fn next_message(&self) -> Poll<Option<T>> {
        if self.handle.is_closing() {
            return Poll::Ready(None);
        }
        let next = self.inbox.pop(&self.handle);
        if let Poll::Ready(None) = next {
            self.handle.close();
        }
        next
    }

    fn poll_recv(&self, cx: &Context<'_>) -> Poll<Option<T>> {
        let next = self.next_message();
        if next.is_pending() {
            self.bell.listen(self.handle.event_loop(), cx.waker());
        }
        next
    }
}

impl<T> futures_core::Stream for Receiver<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.poll_recv(cx)
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("handle", self.handle())
            .field("waiting", &self.inbox.queue.len())
            .finish()
    }
}
