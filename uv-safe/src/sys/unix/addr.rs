//! Socket addresses as C has them.

use std::ffi::c_int;
use std::mem;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};

use libc::{sockaddr_in, sockaddr_in6, sockaddr_storage};
use uv_sys::sockaddr;

pub(crate) const ANY_FAMILY: c_int = libc::AF_UNSPEC;
pub(crate) const IPV4: c_int = libc::AF_INET;
pub(crate) const IPV6: c_int = libc::AF_INET6;

/// Room for an address of any family.
pub(crate) struct RawAddr {
    storage: sockaddr_storage,
    length: c_int,
}

impl Default for RawAddr {
    fn default() -> Self {
        Self {
            // SAFETY: all zeros is an address of no family.
            storage: unsafe { mem::zeroed() },
            length: size_of::<sockaddr_storage>() as c_int,
        }
    }
}

impl RawAddr {
    pub(crate) fn new(addr: SocketAddr) -> Self {
        let mut raw = Self::default();
        raw.storage.ss_family = if addr.is_ipv4() { IPV4 } else { IPV6 } as _;
        // Their `getnameinfo` may compare this with the length that libuv passes.
        #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
        {
            raw.storage.ss_len = match addr {
                SocketAddr::V4(_) => size_of::<sockaddr_in>(),
                SocketAddr::V6(_) => size_of::<sockaddr_in6>(),
            } as u8;
        }
        match addr {
            SocketAddr::V4(addr) => {
                // SAFETY: the storage has the size and alignment of any address, and is initialised.
                let place = unsafe { &mut *raw.as_mut_ptr().cast::<sockaddr_in>() };
                place.sin_port = addr.port().to_be();
                place.sin_addr.s_addr = addr.ip().to_bits().to_be();
            }
            SocketAddr::V6(addr) => {
                // SAFETY: as above.
                let place = unsafe { &mut *raw.as_mut_ptr().cast::<sockaddr_in6>() };
                place.sin6_port = addr.port().to_be();
                place.sin6_addr.s6_addr = addr.ip().octets();
                place.sin6_flowinfo = addr.flowinfo();
                place.sin6_scope_id = addr.scope_id();
            }
        }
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
            libc::AF_INET => {
                let addr = addr.cast::<sockaddr_in>().read_unaligned();
                let ip = Ipv4Addr::from_bits(u32::from_be(addr.sin_addr.s_addr));
                Some((ip, u16::from_be(addr.sin_port)).into())
            }
            libc::AF_INET6 => {
                let addr = addr.cast::<sockaddr_in6>().read_unaligned();
                let ip = Ipv6Addr::from(addr.sin6_addr.s6_addr);
                let port = u16::from_be(addr.sin6_port);
                Some(SocketAddrV6::new(ip, port, addr.sin6_flowinfo, addr.sin6_scope_id).into())
            }
            _ => None,
        }
    }
}
