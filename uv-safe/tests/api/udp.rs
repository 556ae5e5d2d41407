//! `Udp`: binding, sending and receiving.

use std::cell::Cell;
use std::net::{SocketAddr, UdpSocket};
use std::rc::Rc;
use std::time::Duration;

use uv_safe::prelude::*;
use uv_safe::{Datagram, ErrorCode, Loop, LoopRef, Result, Udp, UdpFlags};

use crate::support::{Log, code, ready, run_until, with_loop};

pub(crate) fn any_port() -> SocketAddr {
    SocketAddr::from(([127, 0, 0, 1], 0))
}

pub(crate) fn bound(udp: Result<Udp>) -> (Udp, SocketAddr) {
    let udp = udp.unwrap();
    udp.bind(any_port()).unwrap();
    let addr = udp.local_addr().unwrap();
    (udp, addr)
}

fn peer() -> (UdpSocket, SocketAddr) {
    let socket = UdpSocket::bind(any_port()).unwrap();
    let patience = Duration::from_secs(120);
    socket.set_read_timeout(Some(patience)).unwrap();
    let addr = socket.local_addr().unwrap();
    (socket, addr)
}

/// A port that stays ours, and that refuses datagrams from anyone else.
fn refusing_peer() -> (UdpSocket, SocketAddr) {
    let (socket, addr) = peer();
    socket.connect(addr).unwrap();
    (socket, addr)
}

fn next(socket: &UdpSocket) -> Vec<u8> {
    let mut bytes = vec![0; 100];
    let length = socket.recv(&mut bytes).unwrap();
    bytes[..length].to_vec()
}

/// Logs each datagram, and then calls `after`.
fn record(udp: &Udp, log: &Log<Vec<u8>>, after: impl Fn(&Udp) + 'static) {
    let log = log.clone();
    udp.recv_start(move |udp, received| {
        log.push(received.unwrap().0.to_vec());
        after(udp);
    })
    .unwrap();
}

fn numbers(count: u8) -> Vec<Vec<u8>> {
    (0..count).map(|number| vec![number]).collect()
}

/// A receiver of each kind, with `datagrams` waiting for it.
fn each_receiver(datagrams: &[Vec<u8>], test: impl Fn(&mut Loop, &Udp)) {
    let kinds: [fn(&LoopRef) -> Result<Udp>; 2] = [Udp::new, Udp::with_batching];
    with_loop(|lp| {
        for new in kinds {
            let ((udp, addr), (socket, _)) = (bound(new(lp)), peer());
            for datagram in datagrams {
                socket.send_to(datagram, addr).unwrap();
            }
            test(lp, &udp);
            udp.close();
        }
    });
}

#[test]
fn echoes_over_ipv4_and_ipv6() {
    for local in ["127.0.0.1:0", "[::1]:0"] {
        let Ok(socket) = UdpSocket::bind(local) else {
            assert!(local.starts_with('['), "only IPv6 may be missing");
            continue;
        };
        with_loop(|lp| {
            let udp = Udp::new(lp).unwrap();
            udp.bind(local.parse().unwrap()).unwrap();
            socket.send_to(b"ping", udp.local_addr().unwrap()).unwrap();
            udp.recv_start(|udp, received| {
                let (bytes, sender) = received.unwrap();
                let sent = udp.send_to(bytes.to_vec(), sender, |udp, status, buffer| {
                    assert_eq!((status.unwrap(), &buffer[..]), ((), &b"ping"[..]));
                    udp.close();
                });
                sent.unwrap();
            })
            .unwrap();
            lp.run().unwrap();
            assert_eq!(next(&socket), b"ping");
        });
    }
}

#[test]
fn delivers_empty_and_largest_datagrams_and_nothing_else() {
    let datagrams = [vec![], vec![7; 65_507], vec![], vec![1]];
    each_receiver(&datagrams, |lp, udp| {
        let log = Log::new();
        record(udp, &log, |_| {});
        run_until(lp, || log.len() >= 4);
        lp.run_nowait().unwrap();
        assert!(log.take() == datagrams);
    });
}

#[test]
fn stopping_loses_no_datagram() {
    each_receiver(&numbers(50), |lp, udp| {
        let log = Log::new();
        record(udp, &log, |udp| udp.recv_stop().unwrap());
        lp.run().unwrap();
        let batch = if udp.is_batching() { 2..=20 } else { 1..=1 };
        assert!(batch.contains(&log.len()));
        record(udp, &log, |_| {});
        run_until(lp, || log.len() >= 50);
        assert_eq!(log.take(), numbers(50));
    });
}

#[test]
fn closing_mutes_the_rest_of_a_batch() {
    each_receiver(&numbers(10), |lp, udp| {
        let log = Log::new();
        record(udp, &log, Udp::close);
        lp.run().unwrap();
        assert_eq!(log.take(), numbers(1));
    });
}

#[test]
fn a_second_start_replaces_the_callback() {
    each_receiver(&numbers(3), |lp, udp| {
        let (first, second) = (Log::new(), Log::new());
        let later = second.clone();
        record(udp, &first, move |udp| record(udp, &later, |_| {}));
        run_until(lp, || second.len() == 2);
        assert_eq!(
            (first.take(), second.take()),
            (numbers(1), vec![vec![1], vec![2]])
        );
    });
}

#[test]
fn the_stream_pauses_and_loses_nothing() {
    each_receiver(&numbers(100), |lp, udp| {
        let mut datagrams = udp.datagrams().unwrap();
        // The run ends because the full stream has stopped the handle.
        lp.run().unwrap();
        for expected in numbers(100) {
            let datagram = ready(lp, datagrams.next()).unwrap().unwrap();
            assert_eq!(datagram.bytes, expected);
        }
        udp.close();
        assert!(ready(lp, datagrams.next()).is_none());
        assert_eq!(datagrams.missed(), 0);
    });
}

#[test]
fn every_form_of_send_arrives() {
    with_loop(|lp| {
        let ((udp, _), (socket, addr)) = (bound(Udp::new(lp)), peer());
        assert_eq!(udp.try_send_to(b"a", addr).unwrap(), 1);
        let (status, buffer) = ready(lp, udp.send_to_async("b", addr));
        assert_eq!((status.unwrap(), buffer), ((), "b"));
        let parts = udp.send_vectored_to_async(vec!["c", "d"], addr);
        ready(lp, parts).0.unwrap();
        udp.connect(addr).unwrap();
        assert_eq!(udp.try_send(b"").unwrap(), 0);
        ready(lp, udp.send_async("e")).0.unwrap();
        ready(lp, udp.send_vectored_async(vec!["f"; 6])).0.unwrap();
        ready(lp, udp.send_vectored_async(vec![""; 0])).0.unwrap();
        for expected in ["a", "b", "cd", "", "e", "ffffff", ""] {
            assert_eq!(next(&socket), expected.as_bytes());
        }
        udp.close();
    });
}

#[test]
fn a_long_batch_arrives_whole_and_in_order() {
    with_loop(|lp| {
        let ((udp, _), (socket, addr)) = (bound(Udp::new(lp)), peer());
        let addressed = Vec::from_iter(numbers(50).into_iter().map(|bytes| (bytes, addr)));
        assert_eq!(udp.try_send_batch_to(&addressed).unwrap(), 50);
        assert_eq!(udp.try_send_batch_to(&addressed[..0]).unwrap(), 0);
        assert_eq!(code(udp.try_send_batch(&["a"])), ErrorCode::EDESTADDRREQ);
        udp.connect(addr).unwrap();
        assert_eq!(udp.try_send_batch(&numbers(41)).unwrap(), 41);
        for expected in numbers(50).into_iter().chain(numbers(41)) {
            assert_eq!(next(&socket), expected);
        }
        for oversized in [20, 25] {
            let mut batch = numbers(50);
            batch[oversized] = vec![0; 70_000];
            assert_eq!(udp.try_send_batch(&batch).unwrap(), oversized);
            let rest = udp.try_send_batch(&batch[oversized..]);
            assert_eq!(code(rest), ErrorCode::EMSGSIZE);
        }
        udp.close();
    });
}

#[test]
fn connecting_decides_which_sends_are_allowed() {
    with_loop(|lp| {
        let (udp, (_socket, addr)) = (Udp::new(lp).unwrap(), peer());
        let refused = udp.send("lost", |_, _, _| unreachable!()).unwrap_err();
        assert_eq!(refused.error().code(), ErrorCode::EDESTADDRREQ);
        assert_eq!(refused.into_buffer(), "lost");
        // Windows binds the socket for it.
        #[cfg(unix)]
        assert_eq!(
            code(udp.try_send_batch_to(&[("a", addr)])),
            ErrorCode::EINVAL
        );
        assert_eq!(code(udp.disconnect()), ErrorCode::ENOTCONN);
        udp.connect(addr).unwrap();
        assert_ne!(udp.local_addr().unwrap().port(), 0, "it binds itself");
        assert_eq!(udp.peer_addr().unwrap(), addr);
        assert_eq!(code(udp.connect(addr)), ErrorCode::EISCONN);
        assert_eq!(code(udp.try_send_to(b"a", addr)), ErrorCode::EISCONN);
        udp.disconnect().unwrap();
        assert_eq!(code(udp.peer_addr()), ErrorCode::ENOTCONN);
        udp.close();
    });
}

/// Each send is made from the last one's callback, and so is queued when the refusal arrives.
fn send_until_refused(udp: &Udp, refusals: Rc<Cell<u32>>) {
    let again = move |udp: Udp, status: Result<()>, _| {
        if status.is_err() {
            assert_eq!(code(status), ErrorCode::ECONNREFUSED);
            refusals.set(refusals.get() + 1);
        }
        if refusals.get() < 3 {
            send_until_refused(&udp, refusals);
        }
    };
    udp.send("anyone?", again).unwrap();
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a sender hears of a refusal")]
fn a_refusal_reaches_a_sender_that_is_not_receiving() {
    for (flags, has_received) in [
        (UdpFlags::empty(), false),
        (UdpFlags::empty(), true),
        (UdpFlags::RECEIVE_ERRORS, false),
        (UdpFlags::RECEIVE_ERRORS, true),
    ] {
        with_loop(|lp| {
            let (udp, (_socket, addr)) = (Udp::new(lp).unwrap(), refusing_peer());
            udp.bind_with(any_port(), flags).unwrap();
            udp.connect(addr).unwrap();
            if has_received {
                udp.recv_start(|_, _| unreachable!()).unwrap();
                udp.recv_stop().unwrap();
            }
            let refusals = Rc::new(Cell::new(0));
            send_until_refused(&udp, refusals.clone());
            lp.run().unwrap();
            assert_eq!(refusals.get(), 3);
            udp.close();
        });
    }
}

#[test]
#[cfg(target_os = "linux")]
fn receiving_goes_on_after_an_icmp_error() {
    with_loop(|lp| {
        for udp in [Udp::new(lp).unwrap(), Udp::with_batching(lp).unwrap()] {
            let ((_socket, refusing), (socket, sender)) = (refusing_peer(), peer());
            udp.bind_with(any_port(), UdpFlags::RECEIVE_ERRORS).unwrap();
            udp.try_send_to(b"anyone?", refusing).unwrap();
            let mut datagrams = udp.datagrams().unwrap();
            let mut receive = || ready(lp, datagrams.next()).unwrap();
            assert_eq!(code(receive()), ErrorCode::ECONNREFUSED);
            socket.send_to(b"me", udp.local_addr().unwrap()).unwrap();
            let received = receive();
            let Datagram {
                bytes,
                sender: from,
                ..
            } = received.unwrap();
            assert_eq!((&bytes[..], from), (&b"me"[..], sender));
            udp.close();
        }
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a send waits in libuv's queue")]
fn close_cancels_queued_sends_and_then_refuses_everything() {
    with_loop(|lp| {
        let ((udp, _), (socket, addr)) = (bound(Udp::new(lp)), peer());
        udp.connect(addr).unwrap();
        let sent = udp.send_async("sent");
        udp.send("queued", |udp, status, _| {
            assert_eq!(code(status), ErrorCode::ECANCELED);
            assert!(udp.send("more", |_, _, _| unreachable!()).is_err());
        })
        .unwrap();
        assert_eq!((udp.send_queue_count(), udp.send_queue_size()), (2, 10));
        assert_eq!(code(udp.try_send(b"now")), ErrorCode::EAGAIN);
        udp.close();
        let group = [239, 255, 0, 1].into();
        for refusal in [
            udp.bind(any_port()),
            udp.connect(addr),
            udp.open(socket),
            udp.recv_start(|_, _| unreachable!()),
            udp.recv_stop(),
            udp.try_send_to(b"a", addr).map(drop),
            udp.try_send_batch(&["a"]).map(drop),
            udp.join_multicast_v4(group, [127, 0, 0, 1].into()),
        ] {
            assert!(refusal.unwrap_err().to_string().contains("closed"));
        }
        lp.run().unwrap();
        ready(lp, sent).0.unwrap();
        assert_eq!((udp.send_queue_count(), udp.send_queue_size()), (0, 0));
    });
}

#[test]
fn opens_a_std_socket() {
    with_loop(|lp| {
        let (udp, (own, own_addr), (socket, addr)) = (Udp::new(lp).unwrap(), peer(), peer());
        assert_eq!(
            code(udp.open_with(&own, UdpFlags::IPV6_ONLY)),
            ErrorCode::EINVAL
        );
        own.connect(addr).unwrap();
        udp.open(own).unwrap();
        assert_eq!(code(udp.open(peer().0)), ErrorCode::EBUSY);
        assert_eq!(udp.local_addr().unwrap(), own_addr);
        udp.try_send(b"connected already").unwrap();
        assert_eq!(next(&socket), b"connected already");
        udp.close();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn one_refused_datagram_is_one_error() {
    with_loop(|lp| {
        for flags in [UdpFlags::empty(), UdpFlags::RECEIVE_ERRORS] {
            let (udp, (_socket, refusing)) = (Udp::new(lp).unwrap(), refusing_peer());
            udp.bind_with(any_port(), flags).unwrap();
            udp.connect(refusing).unwrap();
            let errors = Log::new();
            let log = errors.clone();
            udp.recv_start(move |_, got| log.push(code(got))).unwrap();
            for _ in 0..2 {
                udp.try_send(b"anyone?").unwrap();
                run_until(lp, || errors.len() != 0);
                (0..3).for_each(|_| assert!(lp.run_nowait().unwrap()));
                assert_eq!(errors.take(), [ErrorCode::ECONNREFUSED]);
            }
            udp.close();
        }
    });
}

#[test]
fn the_peer_stays_until_its_datagrams_have_gone() {
    with_loop(|lp| {
        let ((udp, _), (socket, addr)) = (bound(Udp::new(lp)), peer());
        udp.connect(addr).unwrap();
        udp.send("one", |_, status, _| status.unwrap()).unwrap();
        let last = udp.send_async("two");
        assert_eq!(code(udp.disconnect()), ErrorCode::EBUSY);
        ready(lp, last).0.unwrap();
        assert_eq!([next(&socket), next(&socket)], [b"one", b"two"]);
        udp.disconnect().unwrap();
        udp.close();
    });
}
