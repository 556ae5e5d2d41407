//! Addresses and options of TCP sockets.

use std::net::{Ipv6Addr, SocketAddr, TcpListener, UdpSocket};
use std::time::Duration;

use uv_safe::{AddressFamily, ErrorCode, Keepalive, Scope, Tcp, TcpFlags, prelude::*};

use super::{ANY_PORT, connected, peer_listener};
#[cfg(unix)]
use crate::support::without_descriptors;
use crate::support::{code, in_own_process, with_loop};
use crate::system::net::{self, IPPROTO_TCP, SOL_SOCKET};
use crate::system::option;

#[test]
fn bind_itself_reports_an_address_in_use_and_can_be_tried_again() {
    with_loop(|lp| {
        let ((_taken, addr), tcp) = (peer_listener(), Tcp::new(lp).unwrap());
        assert_eq!(code(tcp.local_addr()), ErrorCode::EBADF);
        assert_eq!(code(tcp.bind(addr)), ErrorCode::EADDRINUSE);
        tcp.bind(ANY_PORT).unwrap();
        assert_eq!(tcp.local_addr().unwrap().ip(), addr.ip());
        assert_eq!(code(tcp.peer_addr()), ErrorCode::ENOTCONN);
        tcp.close();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: listeners can share a port")]
fn listeners_share_a_port_if_they_ask_to() {
    with_loop(|lp| {
        let (scope, mut addr) = (Scope::new(), ANY_PORT);
        for _ in 0..2 {
            let tcp = scope.add(Tcp::new(lp).unwrap());
            tcp.bind_with(addr, TcpFlags::REUSE_PORT).unwrap();
            tcp.set_simultaneous_accepts(true).unwrap();
            tcp.listen(1, |_, _| {}).unwrap();
            addr = tcp.local_addr().unwrap();
        }
        assert_eq!(code(TcpListener::bind(addr)), ErrorCode::EADDRINUSE);
    });
}

#[test]
fn ipv6_addresses_cross_both_ways() {
    let any_port = SocketAddr::from((Ipv6Addr::LOCALHOST, 0));
    assert_eq!(AddressFamily::of(any_port), AddressFamily::V6);
    with_loop(|lp| {
        let tcp = uv_safe::Owned::new(Tcp::new(lp).unwrap());
        let bound = tcp.bind_with(any_port, TcpFlags::IPV6_ONLY);
        // Where the machine has no IPv6, the error must say so.
        let Ok(listener) = TcpListener::bind(any_port) else {
            let (no_family, no_address) = (ErrorCode::EAFNOSUPPORT, ErrorCode::EADDRNOTAVAIL);
            return assert!([no_family, no_address].contains(&code(bound)));
        };
        assert_eq!(option(&*tcp, net::IPPROTO_IPV6, net::IPV6_V6ONLY), 1);
        let addr = listener.local_addr().unwrap();
        tcp.connect(addr, |_, status| status.unwrap()).unwrap();
        lp.run().unwrap();
        assert_eq!(tcp.peer_addr().unwrap(), addr);
        assert_eq!(tcp.local_addr().unwrap(), listener.accept().unwrap().1);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: it has no TCP_KEEPIDLE")]
fn options_reach_the_socket() {
    with_loop(|lp| {
        let (tcp, _peer) = connected(lp);
        tcp.set_nodelay(true).unwrap();
        assert_eq!(option(&*tcp, IPPROTO_TCP, net::TCP_NODELAY), 1);

        let zero = Keepalive::new(Duration::ZERO);
        assert_eq!(code(tcp.set_keepalive(Some(zero))), ErrorCode::EINVAL);
        assert_eq!(option(&*tcp, SOL_SOCKET, net::SO_KEEPALIVE), 0);
        let settings = Keepalive::new(Duration::from_millis(4500));
        let settings = settings.interval(Duration::from_secs(2)).probes(3);
        tcp.set_keepalive(Some(settings)).unwrap();
        #[cfg(target_vendor = "apple")]
        let idle = net::TCP_KEEPALIVE;
        #[cfg(not(target_vendor = "apple"))]
        let idle = net::TCP_KEEPIDLE;
        let names = [idle, net::TCP_KEEPINTVL, net::TCP_KEEPCNT];
        assert_eq!(
            names.map(|name| option(&*tcp, IPPROTO_TCP, name)),
            [5, 2, 3]
        );
        tcp.set_keepalive(None).unwrap();
        assert_eq!(option(&*tcp, SOL_SOCKET, net::SO_KEEPALIVE), 0);
    });
}

#[test]
fn buffer_sizes_can_be_set_before_connecting() {
    with_loop(|lp| {
        let tcp = Tcp::with_family(lp, AddressFamily::V4).unwrap();
        tcp.set_send_buffer_size(8192).unwrap();
        tcp.set_recv_buffer_size(16384).unwrap();
        assert_eq!(code(tcp.set_send_buffer_size(0)), ErrorCode::EINVAL);
        assert_eq!(code(tcp.set_recv_buffer_size(1 << 31)), ErrorCode::EINVAL);
        let factor = if cfg!(target_os = "linux") { 2 } else { 1 };
        assert_eq!(tcp.send_buffer_size().unwrap(), factor * 8192);
        assert_eq!(tcp.recv_buffer_size().unwrap(), factor * 16384);
        assert!(tcp.open(peer_listener().0).is_err());
        tcp.close();
    });
}

#[test]
fn open_refuses_what_is_not_a_tcp_socket() {
    with_loop(|lp| {
        let tcp = Tcp::new(lp).unwrap();
        tcp.set_nodelay(true).unwrap();
        let refusals = [
            #[cfg(unix)]
            tcp.open(tempfile::tempfile().unwrap()),
            tcp.open(UdpSocket::bind(ANY_PORT).unwrap()),
            #[cfg(unix)]
            tcp.open(uv_safe::socket_pair().unwrap().0),
        ];
        for refusal in refusals {
            assert_eq!(code(refusal), ErrorCode::EINVAL);
        }
        assert_eq!(tcp.record().state, Some("fresh"));
        tcp.close();
    });
}

#[test]
fn what_needs_a_socket_fails_before_and_after_there_is_one() {
    with_loop(|lp| {
        let tcp = Tcp::new(lp).unwrap();
        let settings = Keepalive::new(Duration::from_secs(5));
        assert_eq!(code(tcp.set_keepalive(Some(settings))), ErrorCode::EINVAL);
        #[cfg(unix)]
        assert_eq!(code(tcp.raw_fd()), ErrorCode::EBADF);
        assert_eq!(code(tcp.with_fd(|_| ())), ErrorCode::EBADF);
        let refusal = if cfg!(unix) {
            ErrorCode::EBADF
        } else {
            ErrorCode::ENOTSOCK
        };
        assert_eq!(code(tcp.send_buffer_size()), refusal);
        tcp.bind(ANY_PORT).unwrap();
        #[cfg(unix)]
        assert!(tcp.raw_fd().unwrap() > 2);
        tcp.with_fd(|_| ()).unwrap();
        tcp.close();
        #[cfg(unix)]
        assert_eq!(code(tcp.raw_fd()), ErrorCode::EBADF);
        assert_eq!(code(tcp.with_fd(|_| ())), ErrorCode::EBADF);
    });
}

#[test]
#[cfg(unix)]
fn a_handle_that_gets_no_socket_is_never_made() {
    const NAME: &str = "stream::tcp::a_handle_that_gets_no_socket_is_never_made";
    in_own_process(NAME, || {
        with_loop(|lp| {
            let _held = without_descriptors();
            let made = Tcp::with_family(lp, AddressFamily::V4);
            assert_eq!(code(made), ErrorCode::EMFILE);
            assert_eq!((lp.ref_count(), lp.is_alive().unwrap()), (1, false));
        });
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: an ended connection has no peer")]
fn a_connection_that_both_sides_have_ended_opens_with_its_bytes() {
    use std::io::{Read, Write};
    with_loop(|lp| {
        let (listener, addr) = peer_listener();
        let ours = std::net::TcpStream::connect(addr).unwrap();
        let mut peer = listener.accept().unwrap().0;
        ours.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(peer.read(&mut [0]).unwrap(), 0);
        peer.write_all(b"last").unwrap();
        drop(peer);
        while ours.peer_addr().is_ok() {
            std::thread::yield_now();
        }
        let tcp = Tcp::new(lp).unwrap();
        tcp.open(ours).unwrap();
        let mut reads = tcp.reads().unwrap();
        assert_eq!(
            crate::support::ready(lp, reads.next()).unwrap().unwrap(),
            b"last"
        );
        drop(reads);
        let stream = uv_safe::net::TcpStream::from(tcp);
        lp.block_on(async |_| {
            assert_eq!(stream.read(&mut [0]).await.unwrap(), 0);
            stream.shutdown().await.unwrap();
        });
    });
}

#[test]
fn a_failed_bind_leaves_the_handle_fresh() {
    with_loop(|lp| {
        let (_listener, addr) = peer_listener();
        for tcp in [Tcp::new(lp), Tcp::with_family(lp, AddressFamily::V4)].map(Result::unwrap) {
            assert_eq!(code(tcp.bind(addr)), ErrorCode::EADDRINUSE);
            crate::support::ready(lp, tcp.connect_async(addr)).unwrap();
            tcp.close();
        }
        let (tcp, udp) = (Tcp::new(lp).unwrap(), uv_safe::Udp::new(lp).unwrap());
        let six = (Ipv6Addr::LOCALHOST, 0);
        if let (Ok(stream), Ok(datagram)) = (TcpListener::bind(six), UdpSocket::bind(six)) {
            assert_eq!(
                code(tcp.bind(stream.local_addr().unwrap())),
                ErrorCode::EADDRINUSE
            );
            assert_eq!(
                code(udp.bind(datagram.local_addr().unwrap())),
                ErrorCode::EADDRINUSE
            );
        }
        tcp.bind(ANY_PORT).and(udp.bind(ANY_PORT)).unwrap();
        tcp.listen(1, |_, _| {}).unwrap();
        assert!(!tcp.is_readable() && !tcp.is_writable());
        tcp.close();
        udp.close();
    });
}
