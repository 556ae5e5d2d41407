//! `Udp`: options and groups, as the kernel reports them. Nothing is sent to a group.

use std::net::{Ipv4Addr, Ipv6Addr, UdpSocket};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Result, Udp, UdpFlags};

use crate::support::{code, with_loop};
use crate::system::{loopback_index, net, option};
use crate::udp::{any_port, bound};

/// The kernel refuses to join a group twice, and to leave one that was not joined.
fn assert_joins_and_leaves(join: impl Fn() -> Result<()>, leave: impl Fn() -> Result<()>) {
    assert!(leave().is_err());
    join().unwrap();
    assert!(join().is_err());
    leave().unwrap();
    assert!(leave().is_err());
}

#[test]
fn options_reach_the_socket() {
    with_loop(|lp| {
        let udp = Udp::new(lp).unwrap();
        assert_eq!(code(udp.set_ttl(9)), ErrorCode::EBADF);
        udp.bind(any_port()).unwrap();
        udp.set_broadcast(true).unwrap();
        udp.set_ttl(9).unwrap();
        udp.set_multicast_ttl(0).unwrap();
        udp.set_multicast_loop(false).unwrap();
        udp.set_multicast_interface_v4(Ipv4Addr::LOCALHOST).unwrap();
        assert_eq!(option(&udp, net::SOL_SOCKET, net::SO_BROADCAST), 1);
        for (name, value) in [
            (net::IP_TTL, 9),
            (net::IP_MULTICAST_TTL, 0),
            (net::IP_MULTICAST_LOOP, 0),
            (net::IP_MULTICAST_IF, u32::from_ne_bytes([127, 0, 0, 1])),
        ] {
            assert_eq!(option(&udp, net::IPPROTO_IP, name), value);
        }
        for ttl in [0, 256, u32::MAX] {
            assert!(udp.set_ttl(ttl).is_err());
        }
        udp.close();
    });
}

#[test]
fn only_a_flag_lets_sockets_share_an_address() {
    with_loop(|lp| {
        for (flags, name) in [
            (UdpFlags::REUSE_ADDR, net::SO_REUSEADDR),
            #[cfg(target_os = "linux")]
            (UdpFlags::REUSE_PORT, net::SO_REUSEPORT),
        ] {
            let [first, second, plain] = [(); 3].map(|()| Udp::new(lp).unwrap());
            let socket = || UdpSocket::bind(any_port()).unwrap();
            plain.open(socket()).unwrap();
            assert_eq!(option(&plain, net::SOL_SOCKET, name), 0);
            first.open_with(socket(), flags).unwrap();
            let addr = first.local_addr().unwrap();
            assert_eq!(code(second.bind(addr)), ErrorCode::EADDRINUSE);
            second.bind_with(addr, flags).unwrap();
            [first, second, plain].iter().for_each(Udp::close);
        }
    });
}

#[test]
fn joins_ipv4_groups_on_loopback() {
    with_loop(|lp| {
        let ((udp, _), lo) = (bound(Udp::new(lp)), Ipv4Addr::LOCALHOST);
        let group = Ipv4Addr::new(239, 255, 0, 1);
        assert_joins_and_leaves(
            || udp.join_multicast_v4(group, lo),
            || udp.leave_multicast_v4(group, lo),
        );
        assert_joins_and_leaves(
            || udp.join_source_multicast_v4(group, lo, lo),
            || udp.leave_source_multicast_v4(group, lo, lo),
        );
        assert_eq!(code(udp.join_multicast_v4(lo, lo)), ErrorCode::EINVAL);
        udp.close();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: it has no MCAST_JOIN_SOURCE_GROUP")]
fn joins_ipv6_groups_on_loopback() {
    let Ok(socket) = UdpSocket::bind("[::1]:0") else {
        return eprintln!("skipped: this host has no IPv6");
    };
    with_loop(|lp| {
        let lo = loopback_index();
        let (group, source) = ("ff11::1234".parse().unwrap(), Ipv6Addr::LOCALHOST);
        let [udp, opened] = [(); 2].map(|()| Udp::new(lp).unwrap());
        udp.bind_with((source, 0).into(), UdpFlags::IPV6_ONLY)
            .unwrap();
        assert_eq!(option(&udp, net::IPPROTO_IPV6, net::IPV6_V6ONLY), 1);
        assert_joins_and_leaves(
            || udp.join_multicast_v6(group, lo),
            || udp.leave_multicast_v6(group, lo),
        );
        assert_joins_and_leaves(
            || udp.join_source_multicast_v6(group, lo, source),
            || udp.leave_source_multicast_v6(group, lo, source),
        );
        assert_eq!(
            code(udp.join_multicast_v6(group, u32::MAX)),
            ErrorCode::ENODEV
        );
        for index in [lo, 0] {
            udp.set_multicast_interface_v6(index).unwrap();
            assert_eq!(
                option(&udp, net::IPPROTO_IPV6, net::IPV6_MULTICAST_IF),
                index
            );
        }
        opened.open(socket).unwrap();
        let unbound = Udp::with_family(lp, uv_safe::AddressFamily::V6).unwrap();
        for udp in [udp, opened, unbound] {
            udp.set_ttl(9).unwrap();
            assert_eq!(option(&udp, net::IPPROTO_IPV6, net::IPV6_UNICAST_HOPS), 9);
            udp.close();
        }
    });
}
