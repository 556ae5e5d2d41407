//! Where datagrams land, and what libuv calls while nobody receives.

use std::cell::Cell;
use std::ffi::c_uint;
use std::net::SocketAddr;

use uv_sys::{sockaddr, uv_buf_t, uv_handle_t, uv_udp_recv_cb, uv_udp_t};

use crate::rt::{self, Concrete, Sink, Wrapper};
use crate::stream::read::lend_nothing;
use crate::{Error, ErrorCode, Handle, Result, Udp, addr};

/// An item of [`Udp::datagrams`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// What it carried, which may be nothing.
    pub bytes: Vec<u8>,
    /// Where it came from.
    pub sender: SocketAddr,
}

/// The trampoline of `recv_start`, once that has been called.
#[derive(Debug, Default)]
pub struct Delivery(Cell<uv_udp_recv_cb>);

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

extern "C" fn ignore(
    _: *mut uv_udp_t,
    _: isize,
    _: *const uv_buf_t,
    _: *const sockaddr,
    _: c_uint,
) {
}

pub(crate) fn remember_delivery(udp: &Udp) -> Result<()> {
    let raw = udp.obj().open::<uv_udp_t>()?;
    // SAFETY: the handle is open.
    udp.fields().0.set(unsafe { (*raw).recv_cb });
    Ok(())
}

/// Gives a socket that is not receiving callbacks that read nothing.
///
/// When a peer's refusal arrives while a send is queued, libuv enters its receive path and asserts
/// that there are callbacks. Keeping the real receive callback also lets the rest of a batch
/// through, which would otherwise be lost.
pub(crate) fn park(udp: &Udp) -> Result<()> {
    let raw = udp.obj().open::<uv_udp_t>()?;
    // SAFETY: the handle is open. libuv tells whether it is receiving by its watcher, not by these.
    unsafe {
        (*raw).alloc_cb = Some(lend_nothing);
        (*raw).recv_cb = udp.fields().0.get().or(Some(ignore));
    }
    Ok(())
}

/// What a receive callback means to the user, if anything.
///
/// # Safety
///
/// The arguments are those of a receive callback that lasts for `'a`.
pub(crate) unsafe fn datagram<'a>(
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
        return Some(Err(Error::from_raw(length)));
    }
    if flags & uv_sys::uv_udp_flags_UV_UDP_PARTIAL != 0 {
        let cause = "a datagram was larger than 64 KiB";
        return Some(Err(Error::new(ErrorCode::EMSGSIZE, cause)));
    }
    // SAFETY: the kernel has written this many bytes, and an address that fits its family.
    let (bytes, sender) = unsafe { (rt::convert::slice(start, length), addr::read(sender)) };
    sender.map(|sender| Ok((bytes, sender)))
}

pub(crate) fn feed(sink: &Sink<Result<Datagram>>, received: Result<(&[u8], SocketAddr)>) {
    sink.send(received.map(|(bytes, sender)| Datagram {
        bytes: bytes.to_vec(),
        sender,
    }));
}
