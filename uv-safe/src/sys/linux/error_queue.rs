//! The errors that Linux keeps for a datagram socket, beside reporting each once.

use std::os::fd::{AsRawFd, BorrowedFd};
use std::{io, mem};

use crate::sys::errno::retried;

/// Takes the oldest error out of a datagram socket's queue of them.
pub(crate) fn take_queued_error(socket: BorrowedFd<'_>) -> Option<io::Error> {
    const FLAGS: libc::c_int = libc::MSG_ERRQUEUE | libc::MSG_DONTWAIT;
    let mut control = [0_usize; 64];
    // SAFETY: all zeros is an empty message. The kernel fills the room that it is told of with whole
    // headers, and one of these types is followed by a description that starts with the number.
    unsafe {
        let mut message: libc::msghdr = mem::zeroed();
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = size_of_val(&control) as _;
        retried(|| libc::recvmsg(socket.as_raw_fd(), &raw mut message, FLAGS)).ok()?;
        let mut header = libc::CMSG_FIRSTHDR(&raw const message);
        while !matches!(
            (header.as_ref()?.cmsg_level, (*header).cmsg_type),
            (libc::SOL_IP, libc::IP_RECVERR) | (libc::SOL_IPV6, libc::IPV6_RECVERR)
        ) {
            header = libc::CMSG_NXTHDR(&raw const message, header);
        }
        let errno = libc::CMSG_DATA(header).cast::<i32>().read_unaligned();
        Some(io::Error::from_raw_os_error(errno))
    }
}
