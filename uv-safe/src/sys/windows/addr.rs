//! Socket addresses as C has them.

use std::ffi::c_int;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};

use uv_sys::sockaddr;
use windows_sys::Win32::Networking::WinSock::{
    AF_INET, AF_INET6, AF_UNSPEC, SOCKADDR_IN, SOCKADDR_IN6, SOCKADDR_INET,
};

pub(crate) const ANY_FAMILY: c_int = AF_UNSPEC as c_int;
pub(crate) const IPV4: c_int = AF_INET as c_int;
pub(crate) const IPV6: c_int = AF_INET6 as c_int;

/// Room for an address of either family.
pub(crate) struct RawAddr {
    storage: SOCKADDR_INET,
    length: c_int,
}

impl Default for RawAddr {
    fn default() -> Self {
        Self {
            storage: SOCKADDR_INET::default(),
            length: size_of::<SOCKADDR_INET>() as c_int,
        }
    }
}

impl RawAddr {
    pub(crate) fn new(addr: SocketAddr) -> Self {
        let (mut raw, port) = (Self::default(), addr.port().to_be());
        match addr {
            SocketAddr::V4(addr) => {
                (raw.storage.Ipv4.sin_family, raw.storage.Ipv4.sin_port) = (AF_INET, port);
                raw.storage.Ipv4.sin_addr.S_un.S_addr = addr.ip().to_bits().to_be();
            }
            SocketAddr::V6(addr) => {
                (raw.storage.Ipv6.sin6_family, raw.storage.Ipv6.sin6_port) = (AF_INET6, port);
                raw.storage.Ipv6.sin6_addr.u.Byte = addr.ip().octets();
                raw.storage.Ipv6.sin6_flowinfo = addr.flowinfo();
                raw.storage.Ipv6.Anonymous.sin6_scope_id = addr.scope_id();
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
        // SAFETY: the storage has room for an address of either family.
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

/// [`read`], in the family of `model`.
///
/// # Safety
///
/// `model` is null or points at an address, and `addr` at as many bytes as its family has.
pub(crate) unsafe fn read_like(
    addr: *const sockaddr,
    model: *const sockaddr,
) -> Option<SocketAddr> {
    // SAFETY: the caller's promise. Each union is plain bytes, whichever member is read.
    unsafe {
        match model.as_ref()?.sa_family {
            AF_INET => {
                let addr = addr.cast::<SOCKADDR_IN>().read_unaligned();
                let ip = Ipv4Addr::from_bits(u32::from_be(addr.sin_addr.S_un.S_addr));
                Some((ip, u16::from_be(addr.sin_port)).into())
            }
            AF_INET6 => {
                let addr = addr.cast::<SOCKADDR_IN6>().read_unaligned();
                let (ip, port) = (
                    Ipv6Addr::from(addr.sin6_addr.u.Byte),
                    u16::from_be(addr.sin6_port),
                );
                Some(
                    SocketAddrV6::new(ip, port, addr.sin6_flowinfo, addr.Anonymous.sin6_scope_id)
                        .into(),
                )
            }
            _ => None,
        }
    }
}
