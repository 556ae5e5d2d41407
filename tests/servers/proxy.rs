//! The TCP proxy. The test plays both the client and the server behind it.

use std::io::{ErrorKind, Read};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;

use socket2::{Domain, Socket, Type};

use crate::client::{expect_end, expect_pattern, fill, reset, send_pattern};
use crate::launcher::{Example, PATIENCE, Server, scaled};

fn proxy_to(addr: SocketAddr) -> Server {
    let example = Example::new("proxy");
    example.args(["--to", &addr.to_string()]).serve()
}

struct Bench {
    proxy: Server,
    behind: TcpListener,
}

impl Bench {
    fn new() -> Self {
        let behind = TcpListener::bind("127.0.0.1:0").unwrap();
        // This also limits the wait in `accept`, and the accepted sockets inherit it.
        let socket = socket2::SockRef::from(&behind);
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let proxy = proxy_to(behind.local_addr().unwrap());
        Self { proxy, behind }
    }

    /// The two ends of one proxied connection: client first if `upstream`, else server first.
    fn pair(&self, upstream: bool) -> (TcpStream, TcpStream) {
        let (client, server) = (self.proxy.connect(), self.behind.accept().unwrap().0);
        if upstream {
            (client, server)
        } else {
            (server, client)
        }
    }
}

#[track_caller]
fn expect_reset(mut stream: &TcpStream) {
    let error = stream.read_to_end(&mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionReset);
}

#[test]
fn bytes_flow_both_ways_at_once() {
    let (bench, length) = (Bench::new(), scaled(30_000_000));
    let (client, server) = bench.pair(true);
    thread::scope(|scope| {
        for end in [&client, &server] {
            scope.spawn(move || send_pattern(end, length));
            scope.spawn(move || expect_pattern(end, length));
        }
    });
    bench.proxy.stop();
}

#[test]
fn a_slow_receiver_holds_up_its_own_direction_only() {
    let bench = Bench::new();
    for upstream in [true, false] {
        let (sender, receiver) = bench.pair(upstream);
        let sent = fill(&sender);
        send_pattern(&receiver, 1000);
        expect_pattern(&sender, 1000);
        expect_pattern(&receiver, sent);
    }
    bench.proxy.stop();
}

#[test]
fn a_half_close_is_passed_on_and_the_reply_still_comes() {
    let bench = Bench::new();
    for upstream in [true, false] {
        let (asker, answerer) = bench.pair(upstream);
        send_pattern(&asker, 1000);
        asker.shutdown(Shutdown::Write).unwrap();
        expect_pattern(&answerer, 1000);
        expect_end(&answerer);
        send_pattern(answerer, 2000);
        expect_pattern(&asker, 2000);
        expect_end(&asker);
    }
    bench.proxy.stop();
}

#[test]
fn a_server_that_is_down_resets_the_client() {
    // A socket that is bound but does not listen keeps the port ours, and refuses.
    let down = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    let any_port = SocketAddr::from(([127, 0, 0, 1], 0));
    down.bind(&any_port.into()).unwrap();
    let proxy = proxy_to(down.local_addr().unwrap().as_socket().unwrap());
    // The reset can come before `connect` has returned.
    match TcpStream::connect(proxy.addr) {
        Ok(client) => expect_reset(&client),
        Err(error) => assert_eq!(error.kind(), ErrorKind::ConnectionReset),
    }
    proxy.stop();
}

#[test]
fn an_end_that_vanishes_resets_the_other_and_leaves_nothing_behind() {
    let bench = Bench::new();
    let (stalled, _not_reading) = bench.pair(true);
    fill(&stalled);
    let resting = bench.proxy.process.descriptors();
    for round in 0..scaled(100) {
        let (vanishing, other) = bench.pair(round % 2 == 0);
        send_pattern(&other, 1 + round % 5 * 10_000);
        expect_pattern(&vanishing, 1);
        send_pattern(&vanishing, round % 3 * 10_000);
        reset(vanishing);
        expect_reset(&other);
    }
    let (sender, vanishing) = bench.pair(false);
    fill(&sender);
    drop(vanishing);
    bench.proxy.wait_for_descriptors(resting);
    bench.proxy.stop();
}
