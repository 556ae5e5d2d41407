//! Socket addresses as C has them.

use std::ffi::c_int;
use std::mem;
use std::net::SocketAddr;

use uv_sys::sockaddr;

use super::system::inet::{self, Storage};
pub(crate) use super::system::inet::{ANY_FAMILY, IPV4, IPV6};

/// Room for an address of any family.
pub(crate) struct RawAddr {
    storage: Storage,
    length: c_int,
}

impl Default for RawAddr {
    fn default() -> Self {
        Self {
            // SAFETY: all zeros is an address of no family.
            storage: unsafe { mem::zeroed() },
            length: size_of::<Storage>() as c_int,
        }
    }
}

impl RawAddr {
    pub(crate) fn new(addr: SocketAddr) -> Self {
        let mut raw = Self::default();
        inet::write(addr, &mut raw.storage);
        raw
    }

    pub(crate) fn as_ptr(&self) -> *const sockaddr {
        (&raw const self.storage).cast()
    }

    pub(crate) fn as_mut_ptr(&mut self) -> *mut sockaddr {
        (&raw mut self.storage).cast()
    }

    pub(crate) fn length_ptr(&mut self) -> *mut c_int {
        &raw mut self.length
    }

    /// `None` for a family other than IPv4 and IPv6.
    pub(crate) fn get(&self) -> Option<SocketAddr> {
        // SAFETY: the storage has room for an address of any family.
        unsafe { read(self.as_ptr()) }
    }
}

/// Copies an IPv4 or IPv6 address. Null, or another family, gives `None`.
///
/// # Safety
///
/// `addr` is null or points at an address that is as long as its family says.
pub(crate) unsafe fn read(addr: *const sockaddr) -> Option<SocketAddr> {
    // SAFETY: the caller's promise.
    unsafe { read_like(addr, addr) }
}

/// [`read`], in the family of `model`. The BSDs give an interface's netmask none of its own.
///
/// # Safety
///
/// `model` is null or points at an address, and `addr` at as many bytes as its family has.
pub(crate) unsafe fn read_like(
    addr: *const sockaddr,
    model: *const sockaddr,
) -> Option<SocketAddr> {
    // SAFETY: the caller's promise.
    unsafe {
        match c_int::from(model.as_ref()?.sa_family) {
            IPV4 => Some(inet::read_v4(addr).into()),
            IPV6 => Some(inet::read_v6(addr).into()),
            _ => None,
        }
    }
}
