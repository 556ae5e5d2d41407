//! The hand-written part of streams.

pub(crate) mod bind;
pub(crate) mod connect;
pub(crate) mod ipc;
pub(crate) mod listen;
pub(crate) mod open;
pub(crate) mod pipe;
pub(crate) mod read;
pub(crate) mod room;
mod send_file;
mod sentinel;
mod shed;
pub(crate) mod tcp;
pub(crate) mod write;

crate::sys::unix_only! { pub(crate) mod passing; }

pub(crate) use open::Opened;
pub use read::StreamExt;
pub use tcp::Keepalive;

use std::ffi::c_int;

use uv_codegen_runtime::v1::Slot;

use crate::generated::{self, Stream};

/// The slot of a listener's closure. The list compiles only while both types use the same one.
const CONNECTION_SLOT: Slot<1> = {
    let [slot, _] = [
        generated::tcp::CONNECTION_SLOT,
        generated::pipe::CONNECTION_SLOT,
    ];
    slot
};

/// Whether the stream has, or has had, a peer.
pub(crate) fn has_connected(stream: &impl Stream) -> bool {
    stream.obj().state() == generated::stream::CONNECTED
}

#[inline]
fn is_tcp(stream: &impl Stream) -> bool {
    // SAFETY: the cell holds the struct.
    unsafe { (*stream.obj().raw::<uv_sys::uv_stream_t>()).type_ == uv_sys::uv_handle_type_UV_TCP }
}

/// libuv's flags are set by any `open`, and know nothing of the reads that bypass it.
#[inline]
pub(crate) fn is_readable(stream: &impl Stream, by_libuv: c_int) -> bool {
    let has_peer = has_connected(stream) || stream.obj().state() == generated::stream::CONNECTING;
    by_libuv != 0 && has_peer && !Mark::Broken.is_on(stream)
}

#[inline]
pub(crate) fn is_writable(stream: &impl Stream, by_libuv: c_int) -> bool {
    is_readable(stream, by_libuv) && !Mark::ShutdownWaits.is_on(stream)
}

/// What is noted of a stream beside its state, as a bit each.
#[derive(Clone, Copy)]
enum Mark {
    /// Its shutdown is waiting, and so unknown to libuv.
    ShutdownWaits = 1,
    /// Its latest read was started without a buffer.
    Unbuffered = 2,
    /// Its bytes are read by us, when libuv says that there are some.
    ReadsItself = 4,
    /// One of our own reads has failed, which libuv would take for its end in both directions.
    Broken = 8,
    /// A write has been queued on it.
    Wrote = 16,
    /// Its descriptor is [held](crate::sys::sharing::hold).
    Holds = 32,
    /// Its socket has been left blocking, for as long as it is only read.
    Blocking = 64,
}

impl Mark {
    #[inline]
    fn is_on(self, stream: &impl Stream) -> bool {
        stream.obj().marks() & self as u8 != 0
    }

    #[inline]
    fn set(self, stream: &impl Stream, is_on: bool) {
        let others = stream.obj().marks() & !(self as u8);
        let own = if is_on { self as u8 } else { 0 };
        // SAFETY: this type gives the bits their meaning.
        unsafe { stream.obj().set_marks(others | own) };
    }
}
