//! The hand-written part of streams.

pub(crate) mod ipc;
pub(crate) mod listen;
mod open;
pub(crate) mod pipe;
pub(crate) mod read;
pub(crate) mod room;
mod send_file;
mod sentinel;
pub(crate) mod tcp;
pub(crate) mod write;

pub use ipc::{Passable, Passed};
pub(crate) use open::Opened;
pub use read::StreamExt;
pub use tcp::Keepalive;

use uv_codegen_runtime::v1::Slot;

use crate::generated::{self, Stream};

/// The slot of a listener's closure. The list compiles only while both types use the same one.
const CONNECTION_SLOT: Slot<2> = {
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

/// What is noted of a stream beside its state, as a bit each.
#[derive(Clone, Copy)]
enum Mark {
    /// Its shutdown is waiting, and so unknown to libuv.
    ShutdownWaits = 1,
    /// Its latest read was started without a buffer.
    Unbuffered = 2,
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
