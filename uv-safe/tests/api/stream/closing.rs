//! Pending requests meet a close, a failed connect or the end of the loop.

use std::io::Read;

use uv_safe::{ErrorCode, Loop, LoopRef, Result, Tcp, assert_nothing_left, prelude::*};

use super::{Calls, TOO_MUCH, bound, connected, noting, noting_write, peer_listener};
use crate::support::{code, run_until, with_loop};

const ECANCELED: ErrorCode = ErrorCode::ECANCELED;
const ALL_CANCELLED: [(&str, Result<(), ErrorCode>); 4] = [
    ("connect", Err(ECANCELED)),
    ("first", Err(ECANCELED)),
    ("second", Err(ECANCELED)),
    ("shutdown", Err(ECANCELED)),
];

/// A handle with a connect, two writes and a shutdown pending.
fn busy(lp: &LoopRef, addr: std::net::SocketAddr, calls: &Calls) -> Tcp {
    let tcp = Tcp::new(lp).unwrap();
    tcp.connect(addr, noting(calls, "connect")).unwrap();
    let token = tcp.write("one", noting_write(calls, "first")).unwrap();
    tcp.write("two", noting_write(calls, "second")).unwrap();
    tcp.shutdown(noting(calls, "shutdown")).unwrap();
    assert!(!token.cancel(), "a connect must not be woken");
    assert_eq!(
        code(tcp.write("x", |_, _, _| unreachable!())),
        ErrorCode::EPIPE
    );
    assert_eq!(
        code(tcp.shutdown(|_, _| unreachable!())),
        ErrorCode::ENOTCONN
    );
    assert_eq!(tcp.ref_count(), 6);
    tcp
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a write can wait for a connect")]
fn close_cancels_each_pending_request_and_comes_last() {
    with_loop(|lp| {
        let ((_listener, addr), calls) = (peer_listener(), Calls::new());
        let (tcp, note) = (busy(lp, addr, &calls), noting(&calls, "close"));
        tcp.close_with(move |tcp| note(tcp, Ok(()))).unwrap();
        lp.run().unwrap();
        let calls = calls.take();
        assert_eq!(calls[..4], ALL_CANCELLED);
        assert_eq!(
            (&calls[4..], tcp.ref_count()),
            (&[("close", Ok(()))][..], 1)
        );
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a write can wait for a connect")]
fn a_dropped_loop_calls_each_pending_request_back() {
    assert_nothing_left(|| {
        let (mut lp, calls) = (Loop::new().unwrap(), Calls::new());
        lp.close_on_drop();
        let (_listener, addr) = peer_listener();
        let tcp = busy(&lp, addr, &calls);
        drop(lp);
        assert_eq!((calls.take(), tcp.ref_count()), (ALL_CANCELLED.to_vec(), 1));
    });
}

#[test]
fn a_dropped_loop_cancels_queued_writes_in_their_order() {
    assert_nothing_left(|| {
        let (mut lp, calls) = (Loop::new().unwrap(), Calls::new());
        lp.close_on_drop();
        let (tcp, _peer) = connected(&lp);
        tcp.write(vec![0; TOO_MUCH], noting_write(&calls, "first"))
            .unwrap();
        tcp.write("two", noting_write(&calls, "second")).unwrap();
        tcp.shutdown(noting(&calls, "shutdown")).unwrap();
        drop(lp);
        let mut calls = calls.take();
        if cfg!(windows) {
            // They come in no promised order there.
            calls.sort_by_key(|call| call.0);
        }
        assert_eq!(calls, ALL_CANCELLED[1..]);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a read can wait for a connect")]
fn a_read_that_waited_for_a_failed_connect_ends() {
    with_loop(|lp| {
        let ((_deaf, addr), calls) = (bound(lp), Calls::new());
        let (tcp, seen) = (Tcp::new(lp).unwrap(), calls.clone());
        tcp.connect(addr, noting(&calls, "connect")).unwrap();
        tcp.read_start(move |_, read| {
            assert!(!matches!(read, Ok(Some(_))));
            seen.push(("end", Ok(())));
        })
        .unwrap();
        lp.run().unwrap();
        let refused = ("connect", Err(ErrorCode::ECONNREFUSED));
        assert_eq!(calls.take(), [refused, ("end", Ok(()))]);
        tcp.close();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a write can wait for a connect")]
fn writes_and_a_shutdown_follow_the_connect() {
    with_loop(|lp| {
        let ((listener, addr), calls) = (peer_listener(), Calls::new());
        let tcp = busy(lp, addr, &calls);
        lp.run().unwrap();
        assert_eq!(calls.take(), ALL_CANCELLED.map(|(name, _)| (name, Ok(()))));
        let mut received = String::new();
        listener
            .accept()
            .unwrap()
            .0
            .read_to_string(&mut received)
            .unwrap();
        assert_eq!(received, "onetwo");
        assert!(tcp.is_readable() && !tcp.is_writable());
        tcp.close();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a write can wait for a connect")]
fn a_failed_connect_ends_what_waited_for_it_and_is_final() {
    with_loop(|lp| {
        let ((_deaf, addr), calls) = (bound(lp), Calls::new());
        let tcp = busy(lp, addr, &calls);
        lp.run().unwrap();
        let calls = calls.take();
        assert_eq!(calls[0], ("connect", Err(ErrorCode::ECONNREFUSED)));
        assert_eq!(calls[1..], ALL_CANCELLED[1..]);
        assert_eq!(tcp.record().state, Some("failed"));
        assert_eq!(
            code(tcp.connect(addr, |_, _| unreachable!())),
            ErrorCode::ENOTCONN
        );
        assert_eq!(code(tcp.try_write(b"x")), ErrorCode::ENOTCONN);
        tcp.close();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a write can wait for a connect")]
fn a_close_in_the_last_write_callback_cancels_the_waiting_shutdown() {
    with_loop(|lp| {
        let ((_listener, addr), calls) = (peer_listener(), Calls::new());
        let tcp = Tcp::new(lp).unwrap();
        tcp.connect(addr, |_, status| status.unwrap()).unwrap();
        tcp.write("x", |tcp, _, _| tcp.close()).unwrap();
        tcp.shutdown(noting(&calls, "shutdown")).unwrap();
        lp.run().unwrap();
        assert_eq!(calls.take(), [("shutdown", Err(ECANCELED))]);
    });
}

#[test]
fn a_write_to_a_peer_that_has_gone_fails() {
    with_loop(|lp| {
        let ((tcp, peer), calls) = (connected(lp), Calls::new());
        tcp.write(vec![0; TOO_MUCH], noting_write(&calls, "write"))
            .unwrap();
        drop(peer);
        run_until(lp, || calls.len() == 1);
        assert_eq!(calls.take(), [("write", Err(ErrorCode::ECONNRESET))]);
        let again = if cfg!(unix) {
            ErrorCode::EPIPE
        } else {
            ErrorCode::ECONNRESET
        };
        assert_eq!(code(tcp.try_write(b"x")), again);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: a close with no linger is no reset")]
fn close_reset_closes_only_if_it_succeeds() {
    with_loop(|lp| {
        let fresh = Tcp::new(lp).unwrap();
        assert_eq!(
            code(fresh.close_reset()),
            if cfg!(unix) {
                ErrorCode::EBADF
            } else {
                ErrorCode::ENOTSOCK
            }
        );
        assert!(fresh.is_open());
        fresh.close();

        let (shutting, _peer) = connected(lp);
        shutting.shutdown(|_, _| {}).unwrap();
        assert_eq!(code(shutting.close_reset()), ErrorCode::EINVAL);

        let (tcp, mut peer) = connected(lp);
        tcp.close_reset().unwrap();
        assert_eq!(code(tcp.close_reset()), ErrorCode::EBADF);
        assert_eq!(code(peer.read(&mut [0])), ErrorCode::ECONNRESET);
    });
}
