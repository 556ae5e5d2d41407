//! Where datagrams land.

use std::ffi::c_uint;
use std::net::SocketAddr;

use uv_codegen_runtime::v1::{self as rt, Sink};
use uv_sys::{sockaddr, uv_buf_t, uv_handle_t};

use crate::generated::{Handle, Udp};
use crate::handles::descriptor;
use crate::sys::{addr, net};
use crate::values::{Error, ErrorCode, Result};

/// An item of [`Udp::datagrams`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// What it carried, which may be nothing.
    pub bytes: Vec<u8>,
    /// Where it came from.
    pub sender: SocketAddr,
}

/// Gives libuv the loop's buffer. No user code runs here, where a stop would crash.
pub(crate) unsafe extern "C" fn lend_buffer(
    handle: *mut uv_handle_t,
    _: usize,
    buffer: *mut uv_buf_t,
) {
    // SAFETY: libuv passes the open handle of a `Udp`, whose user data is its cell.
    let udp = unsafe { rt::borrow::<Udp>((*handle).data) };
    let shared = udp.event_loop().shared();
    let room = if udp.is_batching() {
        shared.batch_buffer()
    } else {
        shared.read_buffer()
    };
    // SAFETY: libuv passes a place for the answer.
    unsafe { buffer.write(room) };
}

/// What a receive callback means to the user, if anything.
///
/// # Safety
///
/// The arguments are those of a receive callback that lasts for `'a`.
pub(crate) unsafe fn datagram<'a>(
    udp: &Udp,
    length: isize,
    buffer: *const uv_buf_t,
    sender: *const sockaddr,
    flags: c_uint,
) -> Option<Result<(&'a [u8], SocketAddr)>> {
    // SAFETY: the caller's promise.
    let start = unsafe { (*buffer).base };
    let was_withheld = start.is_null();
    if was_withheld || (length == 0 && sender.is_null()) {
        return None;
    }
    // libuv negates an ICMP error as an unsigned 32-bit number, which arrives as a length of
    // almost 4 GiB. No real length comes near the bits that this cuts off.
    let length = length as i32;
    if length < 0 {
        return Some(Err(failure(udp, length, flags).during("recv")));
    }
    if flags & uv_sys::uv_udp_flags_UV_UDP_PARTIAL != 0 {
        let cause = "a datagram was larger than 64 KiB";
        return Some(Err(Error::new(ErrorCode::EMSGSIZE, cause)));
    }
    // SAFETY: the kernel has written this many bytes, and an address that fits its family.
    let (bytes, sender) = unsafe { (rt::convert::slice(start, length), addr::read(sender)) };
    sender.map(|sender| Ok((bytes, sender)))
}

/// A socket that keeps a queue of errors also fails a plain receive for them. That stands for the
/// first in the queue, which libuv would report again, or if it is older never take out.
#[cold]
fn failure(udp: &Udp, status: i32, flags: c_uint) -> Error {
    let is_from_queue = flags & uv_sys::uv_udp_flags_UV_UDP_LINUX_RECVERR != 0;
    // SAFETY: the descriptor is used for this one call.
    let socket = unsafe { descriptor::of(udp) }
        .ok()
        .filter(|_| !is_from_queue);
    let queued = socket.and_then(net::take_queued_error);
    queued.map_or(Error::from_raw(status), Error::from)
}

pub(crate) fn feed(sink: &Sink<Result<Datagram>>, received: Result<(&[u8], SocketAddr)>) {
    sink.send(received.map(|(bytes, sender)| Datagram {
        bytes: bytes.to_vec(),
        sender,
    }));
}
