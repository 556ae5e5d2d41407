//! Ends a listener whose socket is shut down, which anyone who shares the socket can do.
//!
//! Depending on its version, libuv then aborts, spins, or reports errors in a loop that only a close
//! ends. The vendored build watches a listener as a reading stream, and calls libuv's accepting code
//! from there. The others can only post a sentinel, and close the listener once it has been told.

use std::ffi::c_int;

use uv_codegen_runtime::v1 as rt;
use uv_sys::{uv_buf_t, uv_stream_t};

use super::read::lend_nothing;
use super::{CONNECTION_SLOT, sentinel, shed};
use crate::generated::stream::{FAILED, READ_SLOT};
use crate::generated::{AnyStream, Handle, PollEvents, Stream, check};
use crate::handles::descriptor;
use crate::sys::descriptor::Condition;
use crate::sys::{self, pinned::INTERNALS};
use crate::values::{ErrorCode, Result};

/// Guards a TCP or pipe handle that has just begun to listen.
pub(crate) fn watch(listener: &impl Stream) -> Result<()> {
    let raw = listener.obj().open()?;
    match INTERNALS {
        // SAFETY: a listener's state refuses reads, and `keep_listening` takes their stop.
        Some(internals) => unsafe {
            internals.watch_as_reader(raw, Some(lend_nothing), Some(on_event));
        },
        // Listening cannot be undone, so with no descriptor to spare it goes on unguarded.
        None => drop(post_sentinel(listener)),
    }
    Ok(())
}

fn post_sentinel<S: Stream>(listener: &S) -> Result<()> {
    // SAFETY: every stream has the slot, and a listener never reads.
    let poll = unsafe { sentinel::post(listener, Condition::ShutDown, READ_SLOT) }?;
    poll.unref()?;
    let listener = listener.downgrade();
    poll.start(PollEvents::READABLE, move |poll, _| {
        poll.close();
        if let Some(listener) = listener.upgrade().filter(S::is_open) {
            fail(&listener);
            listener.close();
        }
    })
}

/// `read_stop` for a listener, which reads nothing as far as its user knows.
pub(crate) fn keep_listening(listener: &impl Stream) -> Result<()> {
    listener.obj().open::<()>()?;
    Ok(())
}

/// What a connection callback means to the user, if anything. Only libuv 1.44 reports errors, and
/// tries again at once for as long as the listener is open.
#[inline]
pub(super) fn status(listener: &impl Stream, status: c_int) -> Option<Result<()>> {
    listener.event_loop().shared().has_accepted.set(true);
    if status != 0 && is_shut_down(listener) {
        fail(listener);
        listener.close();
    }
    check(status).ok().map(Ok)
}

/// Hears `ENOBUFS` when the socket is readable, and `EOF` when it has hung up.
unsafe extern "C" fn on_event(raw: *mut uv_stream_t, status: isize, _: *const uv_buf_t) {
    // SAFETY: libuv passes one of our open listeners. It holds no connection, since libuv stops
    // watching while it does.
    unsafe {
        let listener = rt::borrow::<AnyStream>((*raw).data);
        // A socket that is shut down may stay readable for good rather than hang up.
        if let Some(internals) = INTERNALS
            && status == ErrorCode::ENOBUFS.as_raw() as isize
            && !is_shut_down(&*listener)
        {
            return shed::watch(&listener, || internals.accept_one(raw));
        }
        uv_sys::uv_read_stop(raw);
        fail(&*listener);
    }
}

fn is_shut_down(listener: &impl Stream) -> bool {
    // SAFETY: the descriptor is used for this one call.
    unsafe { descriptor::of(listener) }.is_ok_and(sys::net::is_shut_down)
}

/// Tells an open listener's closure of the shutdown. A panic there is trapped.
fn fail(listener: &impl Stream) {
    let (obj, outcome) = (listener.obj(), Err(ErrorCode::ESHUTDOWN.into()));
    // SAFETY: this state refuses every call, and the slot holds a closure of this signature.
    unsafe {
        obj.set_state(FAILED);
        CONNECTION_SLOT.call::<(Result<()>,), ()>(obj, (outcome,), ());
    }
}
