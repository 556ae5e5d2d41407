//! A listening socket for async code.

use std::cell::Cell;
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use super::waiters::Waiters;
use super::{AsyncStream, Inside, Transport};
use crate::values::{ErrorCode, Result};

/// A connection may be accepted before anyone asks for it, so reports give its listener's line.
fn accept_from<H: Transport>(listener: &H) -> Result<AsyncStream<H>> {
    let connection = listener.take_connection(Inside)?;
    connection.obj().inherit_origin(listener.obj());
    Ok(connection.into())
}

struct Shared<H: Transport> {
    /// One connection is accepted ahead, which saves libuv from pausing the listener each time.
    next: Cell<Option<Result<AsyncStream<H>>>>,
    /// Whether its socket was shut down. With some libuvs the handle is then closed too.
    is_shut_down: Cell<bool>,
    /// Whether the failure that ends the listener has been handed out.
    has_told: Cell<bool>,
    waiters: Waiters,
}

/// What the handle's closure holds. Its drop means that the handle was closed.
struct Watch<H: Transport>(Rc<Shared<H>>);

impl<H: Transport> Watch<H> {
    fn on_connection(&self, handle: &H, status: Result<()>) {
        self.0.is_shut_down.set(status.is_err());
        let accept = || status.and_then(|()| accept_from(handle));
        self.0
            .next
            .set(Some(self.0.next.take().unwrap_or_else(accept)));
        self.0.waiters.wake();
    }
}

impl<H: Transport> Drop for Watch<H> {
    fn drop(&mut self) {
        if !self.0.is_shut_down.get() {
            self.0.next.take();
        }
        self.0.waiters.wake();
    }
}

/// A listening socket that closes its handle when it is dropped: a
/// [`TcpListener`](crate::net::TcpListener) or a [`PipeListener`](crate::net::PipeListener).
///
/// It is also a [`Stream`](futures_core::Stream) of what [`accept`](Self::accept) gives, which
/// ends when the handle is closed, or once `ESHUTDOWN` has been given.
///
/// While nobody accepts, two connections wait in the process and the rest in the kernel's backlog.
pub struct AsyncListener<H: Transport> {
    handle: H,
    shared: Rc<Shared<H>>,
}

impl<H: Transport> AsyncListener<H> {
    /// Takes over a bound handle and listens on it. The handle is closed if that fails.
    pub fn new(handle: H, backlog: u32) -> Result<Self> {
        let shared = Rc::new(Shared {
            next: Cell::new(None),
            is_shut_down: Cell::new(false),
            has_told: Cell::new(false),
            waiters: Waiters::default(),
        });
        let watch = Watch(Rc::clone(&shared));
        let listener = Self { handle, shared };
        let callback = move |handle: &H, status| watch.on_connection(handle, status);
        listener.handle.start_listening(Inside, backlog, callback)?;
        Ok(listener)
    }

    /// The handle. Closing it fails the accepts that are waiting.
    pub fn get_ref(&self) -> &H {
        &self.handle
    }

    /// Waits for a connection. Dropping the future loses none.
    ///
    /// An error is the listener's own and lasts: it was closed, or its socket was shut down.
    /// Leak reports give the connection the line that made the listener.
    pub async fn accept(&self) -> Result<AsyncStream<H>> {
        poll_fn(|cx| self.poll_accept(cx)).await
    }

    fn poll_accept(&self, cx: &Context<'_>) -> Poll<Result<AsyncStream<H>>> {
        if self.shared.is_shut_down.get() {
            let waiting = self.shared.next.take().and_then(Result::ok);
            self.shared.has_told.set(waiting.is_none());
            return Poll::Ready(waiting.ok_or_else(|| ErrorCode::ESHUTDOWN.into()));
        }
        let accept = || accept_from(&self.handle);
        match self.shared.next.take().unwrap_or_else(accept) {
            Err(error) if error.code() == ErrorCode::EAGAIN => self.shared.waiters.wait(cx),
            result => Poll::Ready(result),
        }
    }
}

impl<H: Transport> futures_core::Stream for AsyncListener<H> {
    type Item = Result<AsyncStream<H>>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let was_closed = !self.handle.is_open() && !self.shared.is_shut_down.get();
        if was_closed || self.shared.has_told.get() {
            return Poll::Ready(None);
        }
        self.poll_accept(cx).map(Some)
    }
}

impl<H: Transport> Drop for AsyncListener<H> {
    fn drop(&mut self) {
        self.shared.waiters.clear();
        self.shared.next.take();
        self.handle.close();
    }
}

impl<H: Transport> fmt::Debug for AsyncListener<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsyncListener")
            .field(&self.handle.record())
            .finish()
    }
}
