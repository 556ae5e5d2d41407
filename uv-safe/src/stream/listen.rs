//! Keeps a listener from aborting when its socket is shut down.
//!
//! Anyone who shares the socket can do that, and libuv's watcher for listeners asserts that each
//! event is a connection. So a listener is watched as a reading stream is, which takes any event,
//! and libuv's accepting code is called from there.

use std::ffi::c_uint;

use uv_sys::{uv__io_t, uv_buf_t, uv_loop_t, uv_stream_t};

use super::read::lend_nothing;
use crate::generated::stream::FAILED;
use crate::rt::{self, Wrapper};
use crate::{AnyStream, ErrorCode, Result, Stream};

/// The bits of a watcher that choose its handler, and their value for a stream that reads.
const HANDLER: usize = 0xf;
const STREAM_HANDLER: usize = 9;

unsafe extern "C" {
    /// Accepts one connection and reports it. Internal to libuv, which is pinned and linked statically.
    fn uv__server_io(event_loop: *mut uv_loop_t, watcher: *mut uv__io_t, events: c_uint);
}

/// Takes over the events of a stream that has just begun to listen.
pub(crate) fn watch(listener: &impl Stream) -> Result<()> {
    let raw = listener.obj().open::<uv_stream_t>()?;
    // SAFETY: the stream is open and watched for input, as after a read start. Its state refuses
    // every call that would use or change these fields.
    unsafe {
        (*raw).io_watcher.bits = (*raw).io_watcher.bits & !HANDLER | STREAM_HANDLER;
        (*raw).alloc_cb = Some(lend_nothing);
        (*raw).read_cb = Some(on_event);
    }
    Ok(())
}

/// `read_stop` for a listener, which reads nothing as far as its user knows.
pub(crate) fn keep_listening(listener: &impl Stream) -> Result<()> {
    listener.obj().open::<()>()?;
    Ok(())
}

/// Hears `ENOBUFS` when the socket is readable, and `EOF` when it has hung up.
unsafe extern "C" fn on_event(raw: *mut uv_stream_t, status: isize, _: *const uv_buf_t) {
    // SAFETY: libuv passes one of our open listeners. It holds no connection, since libuv stops
    // watching while it does. The connection callback is generated, and traps panics.
    unsafe {
        if status == ErrorCode::ENOBUFS.as_raw() as isize && !is_shut_down(&*raw) {
            let readable = libc::POLLIN as c_uint;
            return uv__server_io((*raw).loop_, &raw mut (*raw).io_watcher, readable);
        }
        uv_sys::uv_read_stop(raw);
        rt::borrow::<AnyStream>((*raw).data).obj().set_state(FAILED);
        if let Some(report) = (*raw).connection_cb {
            report(raw, ErrorCode::ESHUTDOWN.as_raw());
        }
    }
}

/// A socket that is shut down may stay readable for good rather than hang up.
fn is_shut_down(stream: &uv_stream_t) -> bool {
    let mut query = libc::pollfd {
        fd: stream.io_watcher.fd,
        events: libc::POLLRDHUP,
        revents: 0,
    };
    // SAFETY: the query is one valid entry.
    unsafe { libc::poll(&mut query, 1, 0) > 0 }
}
