//! The system's structs for IPv4 and IPv6 addresses.

use std::ffi::c_int;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, SocketAddrV6};

use uv_sys::sockaddr;
pub(crate) use windows_sys::Win32::Networking::WinSock::SOCKADDR_INET as Storage;
use windows_sys::Win32::Networking::WinSock::{
    AF_INET, AF_INET6, AF_UNSPEC, SOCKADDR_IN, SOCKADDR_IN6,
};

pub(crate) const ANY_FAMILY: c_int = AF_UNSPEC as c_int;
pub(crate) const IPV4: c_int = AF_INET as c_int;
pub(crate) const IPV6: c_int = AF_INET6 as c_int;

/// Writes over storage that is all zeros.
pub(crate) fn write(addr: SocketAddr, storage: &mut Storage) {
    let port = addr.port().to_be();
    match addr {
        SocketAddr::V4(addr) => {
            (storage.Ipv4.sin_family, storage.Ipv4.sin_port) = (AF_INET, port);
            storage.Ipv4.sin_addr.S_un.S_addr = addr.ip().to_bits().to_be();
        }
        SocketAddr::V6(addr) => {
            (storage.Ipv6.sin6_family, storage.Ipv6.sin6_port) = (AF_INET6, port);
            storage.Ipv6.sin6_addr.u.Byte = addr.ip().octets();
            storage.Ipv6.sin6_flowinfo = addr.flowinfo();
            storage.Ipv6.Anonymous.sin6_scope_id = addr.scope_id();
        }
    }
}

/// # Safety
///
/// `addr` points at as many bytes as an IPv4 address has.
pub(crate) unsafe fn read_v4(addr: *const sockaddr) -> SocketAddrV4 {
    // SAFETY: the caller's promise. The union is plain bytes, whichever member is read.
    unsafe {
        let addr = addr.cast::<SOCKADDR_IN>().read_unaligned();
        let ip = Ipv4Addr::from_bits(u32::from_be(addr.sin_addr.S_un.S_addr));
        SocketAddrV4::new(ip, u16::from_be(addr.sin_port))
    }
}

/// # Safety
///
/// `addr` points at as many bytes as an IPv6 address has.
pub(crate) unsafe fn read_v6(addr: *const sockaddr) -> SocketAddrV6 {
    // SAFETY: the caller's promise. Each union is plain bytes, whichever member is read.
    unsafe {
        let addr = addr.cast::<SOCKADDR_IN6>().read_unaligned();
        let (ip, port) = (addr.sin6_addr.u.Byte.into(), u16::from_be(addr.sin6_port));
        SocketAddrV6::new(ip, port, addr.sin6_flowinfo, addr.Anonymous.sin6_scope_id)
    }
}
