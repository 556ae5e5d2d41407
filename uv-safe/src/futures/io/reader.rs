//! Reading when the kernel says that there is something to read.
//!
//! Bytes leave the kernel only in the poll that returns them, so a dropped read loses none. The
//! watch on the descriptor stays on between reads, and a read waits for it rather than trying its
//! luck: a round trip makes no `epoll_ctl` and no `read` that fails with `EAGAIN`.

use std::cell::Cell;
use std::rc::Rc;
use std::task::{Context, Poll};

use super::Transport;
use super::chunk::CHUNK_SIZE;
use super::waiters::Waiters;
use crate::handles::StreamExt;
use crate::values::{ErrorCode, Result};

/// How many reads one report of readiness allows, so that a fast peer cannot hog the loop.
const READS_PER_EVENT: u8 = 32;

#[derive(Default)]
pub(super) struct Reader {
    pub(super) waiters: Waiters,
    /// How many more reads may be tried before the kernel is asked again.
    credit: Cell<u8>,
    is_watching: Cell<bool>,
}

/// What a [`Reader`] lives in, which the handle's closure shares.
pub(super) trait HasReader: 'static {
    fn reader(&self) -> &Reader;

    /// Notes that the loop has had a turn.
    fn note_turn(&self);
}

/// What the handle's closure holds. Its drop means that the handle was closed or given another.
struct Watch<S: HasReader>(Rc<S>);

impl<S: HasReader> Watch<S> {
    fn on_readable(&self, handle: &impl Transport) {
        self.0.note_turn();
        let reader = self.0.reader();
        if reader.credit.replace(READS_PER_EVENT) == READS_PER_EVENT {
            // Nothing was read since the last report, and the kernel would repeat it without end.
            reader.stop_watching(handle);
        }
        reader.waiters.wake();
    }
}

impl<S: HasReader> Drop for Watch<S> {
    fn drop(&mut self) {
        self.0.reader().is_watching.set(false);
        self.0.reader().waiters.wake();
    }
}

impl Reader {
    fn stop_watching(&self, handle: &impl Transport) {
        if self.is_watching.replace(false) {
            // This fails only on a closed handle, which is not watched either.
            let _ = handle.read_stop();
        }
    }

    /// Notes from the `result` of a read into `room` bytes, which is not zero, whether more may be there.
    #[inline]
    pub(super) fn note(
        &self,
        handle: &impl Transport,
        room: usize,
        result: Result<usize>,
    ) -> Result<usize> {
        match &result {
            Ok(count) if *count == room && *count < CHUNK_SIZE => {
                self.credit.set(self.credit.get() - 1);
            }
            Ok(1..) => self.credit.set(0),
            Err(error) if error.code() == ErrorCode::EAGAIN => self.credit.set(0),
            // The stream has ended. Further reads say so at once.
            Ok(0) | Err(_) => self.stop_watching(handle),
        }
        result
    }
}

/// Calls `read`, which goes through [`Reader::note`], once the stream is readable.
pub(super) fn poll_read<H: Transport, T>(
    handle: &H,
    shared: &Rc<impl HasReader>,
    cx: &Context<'_>,
    read: impl FnOnce(&Reader) -> Result<T>,
) -> Poll<Result<T>> {
    let reader = shared.reader();
    if reader.credit.get() != 0 {
        match read(reader) {
            Err(error) if error.code() == ErrorCode::EAGAIN => {}
            result => return Poll::Ready(result),
        }
    }
    if !reader.is_watching.get() || !handle.is_open() {
        let watch = Watch(Rc::clone(shared));
        handle.readable_start(move |handle| watch.on_readable(handle))?;
        reader.is_watching.set(true);
    }
    reader.waiters.wait(cx)
}
