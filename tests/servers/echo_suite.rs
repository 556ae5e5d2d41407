//! What every echo server must do. `echo_suite!(name)` runs it all on the example `name`.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use crate::client::{expect_end, expect_pattern, fill, reset, send_pattern};
use crate::launcher::{Example, scaled};

macro_rules! echo_suite {
    ($example:ident) => {
        echo_suite!($example:
            a_hundred_megabytes_come_back
            a_client_that_does_not_read_is_not_read_and_delays_no_one
            a_half_close_still_gets_everything_back
            clients_that_vanish_leave_nothing_behind
            running_out_of_descriptors_passes
            an_address_in_use_is_a_one_line_error
            a_signal_closes_every_connection_and_exits_0
        );
    };
    ($example:ident: $($test:ident)*) => {
        mod $example {
            $(#[test]
            fn $test() {
                crate::echo_suite::$test(crate::launcher::Example::new(stringify!($example)));
            })*
        }
    };
}

/// False if the server has hung up.
fn echoes(mut stream: &TcpStream) -> bool {
    let mut reply = [0; 4];
    let sent = stream.write_all(b"ping");
    match sent.and_then(|()| stream.read_exact(&mut reply)) {
        Ok(()) => assert_eq!(&reply, b"ping"),
        Err(error) => assert_ne!(error.kind(), ErrorKind::WouldBlock),
    }
    reply != [0; 4]
}

pub(crate) fn a_hundred_megabytes_come_back(example: Example) {
    let (server, length) = (example.serve(), scaled(100_000_000));
    let stream = server.connect();
    thread::scope(|scope| {
        scope.spawn(|| send_pattern(&stream, length));
        expect_pattern(&stream, length);
    });
    server.stop();
}

pub(crate) fn a_client_that_does_not_read_is_not_read_and_delays_no_one(example: Example) {
    let server = example.serve();
    let stalled = server.connect();
    let sent = fill(&stalled);
    assert!(echoes(&server.connect()));
    expect_pattern(&stalled, sent);
    assert!(echoes(&stalled));
    server.stop();
}

pub(crate) fn a_half_close_still_gets_everything_back(example: Example) {
    let server = example.serve();
    let stream = server.connect();
    let sent = fill(&stream);
    stream.shutdown(Shutdown::Write).unwrap();
    expect_pattern(&stream, sent);
    expect_end(&stream);
    server.stop();
}

pub(crate) fn clients_that_vanish_leave_nothing_behind(example: Example) {
    let server = example.serve();
    let witness = server.connect();
    assert!(echoes(&witness));
    let resting = server.process.descriptors();
    for vanish in [reset, drop] {
        for round in 0..scaled(100) {
            let stream = server.connect();
            send_pattern(&stream, round % 5 * 10_000);
            expect_pattern(&stream, round % 5 * (round % 3));
            vanish(stream);
        }
        let with_a_write_queued = server.connect();
        fill(&with_a_write_queued);
        vanish(with_a_write_queued);
    }
    // Connections are accepted in order, so all the others have been by now.
    assert!(echoes(&server.connect()));
    server.wait_for_descriptors(resting);
    assert!(echoes(&witness));
    server.stop();
}

pub(crate) fn running_out_of_descriptors_passes(example: Example) {
    const LIMIT: usize = 48;
    let server = example.descriptor_limit(LIMIT).serve();
    let witness = server.connect();
    assert!(echoes(&witness));
    let resting = server.process.descriptors();

    let crowd: Vec<_> = (0..LIMIT).map(|_| server.connect()).collect();
    let served = crowd.iter().filter(|stream| echoes(stream)).count();
    assert!((1..LIMIT).contains(&served), "{served} were served");
    assert!(echoes(&witness));

    drop(crowd);
    server.wait_for_descriptors(resting);
    assert!(echoes(&server.connect()));
    server.stop();
}

pub(crate) fn an_address_in_use_is_a_one_line_error(example: Example) {
    let holder = TcpListener::bind("127.0.0.1:0").unwrap();
    let addr = holder.local_addr().unwrap().to_string();
    let error = example.args(["--listen", &addr]).failure();
    assert!(error.contains(&addr) && error.contains("in use"), "{error}");
}

pub(crate) fn a_signal_closes_every_connection_and_exits_0(example: Example) {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let server = example.clone().serve();
        let (stalled, idle) = (server.connect(), server.connect());
        fill(&stalled);
        assert!(echoes(&idle));
        server.process.signal(signal);
        expect_end(&idle);
        server.process.expect_clean_exit();
    }
}
