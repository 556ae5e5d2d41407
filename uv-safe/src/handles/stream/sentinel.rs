//! Watching a stream for what libuv does not report, where its internals are out of reach.

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::{self as rt, Wrapper};

use crate::generated::{Poll, Stream};
use crate::handles::descriptor;
use crate::sys::descriptor::{Condition, notifier};
use crate::values::Result;

/// A hidden, stopped handle that is readable while `condition` holds for `stream`. It is kept in
/// `slot`, and so closed when the stream is finalized, by whichever call that was closed.
///
/// # Safety
///
/// The slot is one of this stream's, and in the stream's state no closure is ever put there.
pub(super) unsafe fn post<const N: usize>(
    stream: &impl Stream,
    condition: Condition,
    slot: rt::Slot<N>,
) -> Result<Poll> {
    // SAFETY: the descriptor is used for this one call.
    let notifier = notifier(unsafe { descriptor::of(stream) }?, condition)?;
    let poll = Poll::new(stream.event_loop(), notifier)?;
    poll.obj().hide();
    // SAFETY: the caller's promise.
    unsafe { slot.keep(stream.obj(), Owned::new(poll.clone())) };
    Ok(poll)
}
