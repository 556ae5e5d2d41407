//! Socket addresses.

use std::ffi::c_uint;
use std::net::SocketAddr;

use super::{ErrorCode, Result};
use crate::sys::addr::{IPV4, IPV6, RawAddr};

/// The version of IP that a socket speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AddressFamily {
    /// IPv4.
    V4,
    /// IPv6.
    V6,
}

impl AddressFamily {
    /// The family that `addr` belongs to.
    pub fn of(addr: SocketAddr) -> Self {
        if addr.is_ipv4() { Self::V4 } else { Self::V6 }
    }

    pub(crate) fn to_c(self) -> c_uint {
        match self {
            Self::V4 => IPV4.cast_unsigned(),
            Self::V6 => IPV6.cast_unsigned(),
        }
    }
}

/// The address that libuv has filled in.
pub(crate) fn received(raw: RawAddr) -> Result<SocketAddr> {
    raw.get().ok_or_else(|| ErrorCode::EAFNOSUPPORT.into())
}
