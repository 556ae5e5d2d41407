//! The system's structs for IPv4 and IPv6 addresses.

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, SocketAddrV6};

pub(crate) use libc::sockaddr_storage as Storage;
pub(crate) use libc::{AF_INET as IPV4, AF_INET6 as IPV6, AF_UNSPEC as ANY_FAMILY};
use libc::{sockaddr_in, sockaddr_in6};
use uv_sys::sockaddr;

/// Writes over storage that is all zeros.
pub(crate) fn write(addr: SocketAddr, storage: &mut Storage) {
    storage.ss_family = if addr.is_ipv4() { IPV4 } else { IPV6 } as _;
    // Their `getnameinfo` may compare this with the length that libuv passes.
    #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
    {
        storage.ss_len = match addr {
            SocketAddr::V4(_) => size_of::<sockaddr_in>(),
            SocketAddr::V6(_) => size_of::<sockaddr_in6>(),
        } as u8;
    }
    match addr {
        SocketAddr::V4(addr) => {
            // SAFETY: the storage has the size and alignment of any address, and is initialised.
            let place = unsafe { &mut *(&raw mut *storage).cast::<sockaddr_in>() };
            place.sin_port = addr.port().to_be();
            place.sin_addr.s_addr = addr.ip().to_bits().to_be();
        }
        SocketAddr::V6(addr) => {
            // SAFETY: as above.
            let place = unsafe { &mut *(&raw mut *storage).cast::<sockaddr_in6>() };
            place.sin6_port = addr.port().to_be();
            place.sin6_addr.s6_addr = addr.ip().octets();
            place.sin6_flowinfo = addr.flowinfo();
            place.sin6_scope_id = addr.scope_id();
        }
    }
}

/// # Safety
///
/// `addr` points at as many bytes as an IPv4 address has.
pub(crate) unsafe fn read_v4(addr: *const sockaddr) -> SocketAddrV4 {
    // SAFETY: the caller's promise.
    let addr = unsafe { addr.cast::<sockaddr_in>().read_unaligned() };
    let ip = Ipv4Addr::from_bits(u32::from_be(addr.sin_addr.s_addr));
    SocketAddrV4::new(ip, u16::from_be(addr.sin_port))
}

/// # Safety
///
/// `addr` points at as many bytes as an IPv6 address has.
pub(crate) unsafe fn read_v6(addr: *const sockaddr) -> SocketAddrV6 {
    // SAFETY: the caller's promise.
    let addr = unsafe { addr.cast::<sockaddr_in6>().read_unaligned() };
    let (ip, port) = (addr.sin6_addr.s6_addr.into(), u16::from_be(addr.sin6_port));
    SocketAddrV6::new(ip, port, addr.sin6_flowinfo, addr.sin6_scope_id)
}
