//! Learning when the kernel has room for a write, which libuv has no call for.

use std::cell::Cell;
use std::time::Duration;

use uv_codegen_runtime::v1::Wrapper;
use uv_codegen_runtime::{CancelToken, Object};

use super::{CONNECTION_SLOT, sentinel};
use crate::generated::stream::{CONNECTED, CONNECTING};
use crate::generated::{Handle, Poll, PollEvents, Stream, Timer};
use crate::sys::IS_UNIX;
use crate::sys::descriptor::Condition;
use crate::sys::pinned::INTERNALS;
use crate::values::{ErrorCode, Result};

/// Waits for room on one stream, one wait at a time.
#[derive(Default)]
pub(crate) struct Probe(Cell<Option<Means>>);

enum Means {
    /// An empty write. libuv holds it back if it believes that bytes are queued before it.
    Write(CancelToken),
    /// A sentinel, which serves later waits too.
    Sentinel(Poll),
    /// A moment's pause, for a pipe on Windows, where nothing tells of room.
    Pause(Timer),
}

const PAUSE: Duration = Duration::from_millis(1);
/// What a sentinel reports when there is room. On Windows it is the socket itself.
const ROOM: PollEvents = match IS_UNIX {
    true => PollEvents::READABLE,
    false => PollEvents::WRITABLE,
};

impl Probe {
    /// Calls `on_room` from the loop once a write is worth trying, or with why none will be.
    ///
    /// If this fails, `on_room` may be called with `ECANCELED` before it returns.
    ///
    /// # Safety
    ///
    /// The stream is a TCP or pipe handle.
    pub(crate) unsafe fn start(
        &self,
        stream: &impl Stream,
        on_room: impl FnOnce(Result<()>) + 'static,
    ) -> Result<()> {
        let raw = stream.obj().open_in(&[CONNECTING, CONNECTED])?;
        let means = match INTERNALS {
            // SAFETY: the caller's promise. The write runs no callback and no user code.
            Some(internals) => unsafe {
                internals.miscount_queue(raw, 1);
                let write = stream.write([0_u8; 0], |_, status, _| on_room(status));
                internals.miscount_queue(raw, -1);
                Means::Write(write?)
            },
            None => {
                let posted = match self.0.take() {
                    Some(Means::Sentinel(poll)) if poll.is_open() => Ok(poll),
                    // SAFETY: both types have the slot, and a stream in these states never listens.
                    _ => unsafe { sentinel::post(stream, Condition::Writable, CONNECTION_SLOT) },
                };
                let mut waiter = Waiter(Some(on_room));
                match posted {
                    Err(error) if error.code() == ErrorCode::ENOTSUP => {
                        let timer = Timer::new(stream.event_loop())?;
                        timer.obj().hide();
                        timer.start(PAUSE, Duration::ZERO, move |timer| {
                            timer.close();
                            waiter.finish(Ok(()));
                        })?;
                        Means::Pause(timer)
                    }
                    posted => {
                        let poll = posted?;
                        poll.start(ROOM, move |poll, ready| {
                            waiter.finish(ready.and_then(|_| poll.stop()));
                        })?;
                        Means::Sentinel(poll)
                    }
                }
            }
        };
        self.0.set(Some(means));
        Ok(())
    }

    /// Gives the wait up. Its closure may yet be called.
    pub(crate) fn cancel(&self) {
        match self.0.take() {
            Some(Means::Write(write)) => drop(write.cancel()),
            Some(Means::Sentinel(poll)) => poll.close(),
            Some(Means::Pause(timer)) => timer.close(),
            None => {}
        }
    }
}

/// Ends a wait even if the sentinel is closed first, as closing a stream ends its writes.
struct Waiter<F: FnOnce(Result<()>)>(Option<F>);

impl<F: FnOnce(Result<()>)> Waiter<F> {
    fn finish(&mut self, status: Result<()>) {
        if let Some(on_room) = self.0.take() {
            on_room(status);
        }
    }
}

impl<F: FnOnce(Result<()>)> Drop for Waiter<F> {
    fn drop(&mut self) {
        self.finish(Err(ErrorCode::ECANCELED.into()));
    }
}
