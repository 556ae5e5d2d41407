//! Giving a handle a socket that libuv has not bound itself.

use std::os::fd::{AsFd, OwnedFd};

use crate::descriptor::duplicate_of_kind;
use crate::rt::Wrapper;
use crate::{DescriptorKind, Result, Udp};

/// The handle flag, private to libuv, by which it picks between IPv4 and IPv6 options.
const UV_HANDLE_IPV6: u32 = 0x0040_0000;

pub(crate) fn socket(fd: impl AsFd) -> Result<OwnedFd> {
    let wrong = "the descriptor is not a UDP socket";
    duplicate_of_kind(fd, DescriptorKind::Udp, wrong)
}

/// Readies a handle that has just got its socket. libuv notes the family only when it binds, and
/// would set IPv4 options on any other IPv6 socket, without effect or error.
pub(crate) fn note_family(udp: &Udp) -> Result<()> {
    if udp.local_addr()?.is_ipv6() {
        // SAFETY: the handle is open, or it would have had no address.
        unsafe { (*udp.obj().raw::<uv_sys::uv_udp_t>()).flags |= UV_HANDLE_IPV6 };
    }
    super::receive::park(udp)
}
