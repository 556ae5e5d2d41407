//! Writing what the kernel takes at once, and waiting until it takes more.
//!
//! Nothing is copied or queued. Bytes that count as written are the kernel's, so they survive the
//! stream's drop, and a write that is dropped while it waits has written nothing.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::task::{Context, Poll};

use super::Transport;
use super::waiters::Waiters;
use crate::handles::stream::has_connected;
use crate::handles::stream::room::Probe;
use crate::values::{Error, ErrorCode, Result};

/// How many writes in a row make a task yield, so that a fast peer cannot hog the loop.
const WRITES_PER_TURN: u8 = 32;

#[derive(Clone, Copy, Default, PartialEq)]
enum Shutdown {
    #[default]
    NotAsked,
    Pending,
    Done,
}

#[derive(Default)]
pub(super) struct Writer {
    delay: OnceCell<Box<Delay>>,
    /// Whether the probe is waiting for the kernel to have room.
    is_probing: Cell<bool>,
    streak: Cell<u8>,
    shutdown: Cell<Shutdown>,
}

/// What a [`Writer`] lives in, which the closures of its requests share.
pub(super) trait HasWriter: 'static {
    fn writer(&self) -> &Writer;
}

/// What only a writer that has had to wait needs.
#[derive(Default)]
struct Delay {
    waiters: Waiters,
    probe: Probe,
    /// What a probe or a shutdown ran into. The kernel reports an error only once.
    failure: Cell<Option<Box<Error>>>,
}

impl Writer {
    /// Notes that the loop gets, or has had, a turn since the last write.
    pub(super) fn note_turn(&self) {
        self.streak.set(0);
    }

    fn delay(&self) -> &Delay {
        self.delay.get_or_init(Box::default)
    }

    pub(super) fn forget_waiters(&self) {
        if let Some(delay) = self.delay.get() {
            delay.waiters.clear();
        }
    }

    #[inline]
    fn take_failure(&self) -> Result<()> {
        let failure = self.delay.get().and_then(|delay| delay.failure.take());
        failure.map_or(Ok(()), |error| Err(*error))
    }

    fn finish(&self, status: Result<()>) {
        if let Err(error) = status {
            self.delay().failure.set(Some(Box::new(error)));
        }
        self.note_turn();
        self.delay().waiters.wake();
    }
}

/// Has the writer woken when the kernel has room.
fn start_probe<H: Transport>(handle: &H, shared: &Rc<impl HasWriter>) -> Result<()> {
    let waiting = Rc::clone(shared);
    let on_room = move |status| {
        // A shutdown disowns the probe that it cancels.
        if waiting.writer().is_probing.replace(false) {
            waiting.writer().finish(status);
        }
    };
    // SAFETY: a `Transport` is a TCP or pipe handle.
    unsafe { shared.writer().delay().probe.start(handle, on_room) }?;
    shared.writer().is_probing.set(true);
    Ok(())
}

/// Calls `write`, one of the handle's `try_` methods, once the kernel has room.
pub(super) fn poll_write<H: Transport>(
    handle: &H,
    shared: &Rc<impl HasWriter>,
    cx: &Context<'_>,
    write: impl FnOnce() -> Result<usize>,
) -> Poll<Result<usize>> {
    let writer = shared.writer();
    writer.take_failure()?;
    if writer.is_probing.get() {
        return writer.delay().waiters.wait(cx);
    }
    if writer.streak.replace(writer.streak.get() + 1) == WRITES_PER_TURN {
        writer.note_turn();
        cx.waker().wake_by_ref();
        return Poll::Pending;
    }
    match write() {
        Err(error) if error.code() == ErrorCode::EAGAIN => {
            start_probe(handle, shared)?;
            writer.delay().waiters.wait(cx)
        }
        result => Poll::Ready(result),
    }
}

/// A connection that has ended needs no shutdown.
fn unless_gone(handle: &impl Transport, status: Result<()>) -> Result<()> {
    match status {
        Err(error) if error.code() == ErrorCode::ENOTCONN && has_connected(handle) => Ok(()),
        status => status,
    }
}

pub(super) fn poll_shutdown<H: Transport>(
    handle: &H,
    shared: &Rc<impl HasWriter>,
    cx: &Context<'_>,
) -> Poll<Result<()>> {
    let writer = shared.writer();
    if writer.shutdown.get() == Shutdown::NotAsked {
        let shared = Rc::clone(shared);
        let asked = handle.shutdown(move |handle, status| {
            shared.writer().shutdown.set(Shutdown::Done);
            shared.writer().finish(unless_gone(&handle, status));
        });
        if asked.is_err() {
            return Poll::Ready(unless_gone(handle, asked));
        }
        writer.shutdown.set(Shutdown::Pending);
        // The shutdown would wait behind it for room that it does not need.
        if writer.is_probing.replace(false) {
            writer.delay().probe.cancel();
        }
    }
    match writer.shutdown.get() {
        Shutdown::Done => Poll::Ready(writer.take_failure()),
        _ => writer.delay().waiters.wait(cx),
    }
}
