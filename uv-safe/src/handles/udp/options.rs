//! Giving a handle a socket, and options that reach a socket of either family.

use std::ffi::c_int;

use uv_codegen_runtime::v1 as rt;

use crate::generated::{DescriptorKind, Udp};
use crate::handles::descriptor::{self, duplicate_of_kind};
use crate::sys::net::{Ipv6Option, lend, set_ipv6};
use crate::sys::{AsSocket, descriptor::Duplicate};
use crate::values::{Error, ErrorCode, Result};

pub(crate) fn socket(fd: impl AsSocket) -> Result<Duplicate> {
    let wrong = "the descriptor is not a UDP socket";
    duplicate_of_kind(lend(&fd), DescriptorKind::Udp, wrong)
}

pub(crate) fn no_sends(udp: &Udp) -> Result<()> {
    let reason = "the peer cannot change until the sends to it have called back";
    match udp.send_queue_count() != 0 && udp.peer_addr().is_ok() {
        true => Err(Error::new(ErrorCode::EBUSY, reason)),
        false => Ok(()),
    }
}

/// The value of an option that IPv4 and IPv6 each have their own of.
///
/// libuv notes the family only when it binds. On any other IPv6 socket it sets the IPv4 option,
/// without effect or error.
pub(crate) struct Setting(Ipv6Option, c_int);

impl Setting {
    pub(crate) fn ttl(ttl: u32) -> Result<Self> {
        Ok(Self(Ipv6Option::UnicastHops, rt::convert::fit(ttl)?))
    }

    pub(crate) fn multicast_ttl(ttl: u32) -> Result<Self> {
        Ok(Self(Ipv6Option::MulticastHops, rt::convert::fit(ttl)?))
    }

    pub(crate) fn multicast_loop(on: bool) -> Self {
        Self(Ipv6Option::MulticastLoop, on.into())
    }

    pub(crate) fn value(&self) -> c_int {
        self.1
    }

    /// Follows libuv's call, which has checked the value.
    pub(crate) fn apply_to_ipv6(self, udp: &Udp) {
        // SAFETY: the descriptor is used for this one call.
        if let Ok(socket) = unsafe { descriptor::of(udp) } {
            // Only an IPv4 socket refuses, and libuv has served that.
            let _ = set_ipv6(socket, self.0, self.1);
        }
    }
}
