//! Resets and shutdowns.

use std::net::TcpStream;

use uv_safe::{ErrorCode, Loop, Owned, Tcp, prelude::*};

use super::{Calls, connected, noting, noting_write};
use crate::support::{Log, code, ready, with_loop};

/// A connection whose peer has closed with bytes unread.
fn reset(lp: &mut Loop) -> Owned<Tcp> {
    let (tcp, peer): (_, TcpStream) = connected(lp);
    ready(lp, tcp.write_async("unread")).0.unwrap();
    peer.peek(&mut [0]).unwrap();
    drop(peer);
    while tcp.peer_addr().is_ok() {
        std::thread::yield_now();
    }
    tcp
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Wine: a reset is reported once, to libuv's empty read"
)]
fn a_reset_ends_both_directions_however_it_is_read() {
    with_loop(|lp| {
        for way in 0..5 {
            let (tcp, errors) = (reset(lp), Log::new());
            let (log, stream) = (
                errors.clone(),
                uv_safe::net::TcpStream::from(Tcp::clone(&tcp)),
            );
            match way {
                0 => tcp.read_start(move |_, read| log.push(code(read))).unwrap(),
                1 => (tcp.read_start_into([0; 8], move |_, read| log.push(code(read)))).unwrap(),
                2 => log.push(code(tcp.try_read(&mut [0]))),
                3 => log.push(code(ready(lp, tcp.reads().unwrap().next()).unwrap())),
                _ => log.push(code(lp.block_on(async |_| stream.read(&mut [0]).await))),
            }
            lp.run().unwrap();
            assert_eq!(errors.take(), [ErrorCode::ECONNRESET], "{way}");
            assert!(!tcp.is_readable() && !tcp.is_writable(), "{way}");
            assert_eq!(code(tcp.read_start(|_, _| {})), ErrorCode::ENOTCONN);
            assert_eq!(code(tcp.try_write(b"a")), ErrorCode::EPIPE);
            assert_eq!(code(tcp.shutdown(|_, _| {})), ErrorCode::ENOTCONN);
            lp.block_on(async |_| stream.shutdown().await).unwrap();
        }
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a reset can be looked at without taking it")]
fn an_async_shutdown_after_a_reset_succeeds_and_leaves_the_error_for_the_reader() {
    with_loop(|lp| {
        let stream = uv_safe::net::TcpStream::from(reset(lp).into_inner());
        lp.block_on(async |_| {
            stream.shutdown().await.unwrap();
            assert_eq!(code(stream.read(&mut [0]).await), ErrorCode::ECONNRESET);
        });
    });
}

#[test]
fn a_shutdown_calls_back_after_a_write_that_was_made_with_it() {
    with_loop(|lp| {
        let ((tcp, peer), calls) = (connected(lp), Calls::new());
        let (written, ended) = (noting_write(&calls, "write"), noting(&calls, "shutdown"));
        let finish = move |tcp: Tcp, _, _| {
            tcp.write("second", written).unwrap();
            tcp.shutdown(ended).unwrap();
            assert!(!tcp.is_writable());
            assert_eq!(code(tcp.close_reset()), ErrorCode::EINVAL);
        };
        tcp.write("first", finish).unwrap();
        lp.run().unwrap();
        assert_eq!(calls.take(), [("write", Ok(())), ("shutdown", Ok(()))]);
        assert_eq!(std::io::read_to_string(peer).unwrap(), "firstsecond");
        assert_eq!(code(tcp.shutdown(|_, _| {})), ErrorCode::ENOTCONN);
        assert_eq!(code(tcp.write("x", |_, _, _| {})), ErrorCode::EPIPE);
    });
}
