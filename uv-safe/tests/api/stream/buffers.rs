//! Writing: who has the buffer, and buffers that misbehave.

use std::cell::{Cell, RefCell};
use std::io::{IoSlice, Read};
use std::rc::Rc;

use uv_safe::{Error, ErrorCode, Loop, Phase, Result, Tcp, assert_nothing_left, prelude::*};

use super::{Calls, TOO_MUCH, connected, noting, noting_write};
use crate::support::{Drops, Log, code, panic_of, with_loop};

/// Runs a closure in `as_ref`, and gives other bytes each time.
struct Fickle {
    act: Box<dyn Fn()>,
    asked: Cell<usize>,
    versions: [[u8; 4]; 2],
}

impl Fickle {
    fn new(act: impl Fn() + 'static) -> Self {
        Self {
            act: Box::new(act),
            asked: Cell::new(0),
            versions: [*b"once", *b"more"],
        }
    }
}

impl AsRef<[u8]> for Fickle {
    fn as_ref(&self) -> &[u8] {
        (self.act)();
        &self.versions[self.asked.replace(self.asked.get() + 1).min(1)]
    }
}

fn all_from(mut peer: std::net::TcpStream) -> std::thread::JoinHandle<Vec<u8>> {
    std::thread::spawn(move || {
        let mut received = Vec::new();
        peer.read_to_end(&mut received).unwrap();
        received
    })
}

#[test]
fn a_write_holds_its_handle_and_hands_the_buffer_back() {
    with_loop(|lp| {
        let ((tcp, peer), log) = (connected(lp), Log::new());
        let (buffer, seen) = (b"hello".to_vec(), log.clone());
        let address = buffer.as_ptr();
        let done = move |_: Tcp, status: Result<()>, buffer: Vec<u8>| {
            seen.push((status.is_ok(), buffer.as_ptr()));
        };
        let (token, line) = (tcp.write(buffer, done).unwrap(), line!());
        assert_eq!((tcp.ref_count(), log.len()), (3, 0));
        let request = lp.objects().pop().unwrap();
        assert_eq!(
            (request.type_name, request.phase),
            ("Write", Phase::Pending)
        );
        assert!(request.made_at.line() == line && token.is_pending());
        lp.run().unwrap();
        assert_eq!((tcp.ref_count(), log.take()), (2, vec![(true, address)]));
        assert!(!token.is_pending() && !token.cancel());
        drop(tcp);
        assert_eq!(all_from(peer).join().unwrap(), b"hello");
    });
}

#[test]
fn as_ref_is_called_once_and_at_the_final_address() {
    with_loop(|lp| {
        let ((tcp, peer), calls) = (connected(lp), Calls::new());
        tcp.write(vec![0; TOO_MUCH], |_, _, _| {}).unwrap();
        let done = |_: Tcp, _, buffer: Fickle| assert_eq!(buffer.asked.get(), 1);
        tcp.write(Fickle::new(|| {}), done).unwrap();
        tcp.shutdown(noting(&calls, "shutdown")).unwrap();
        let received = all_from(peer);
        lp.run().unwrap();
        assert_eq!(received.join().unwrap()[TOO_MUCH..], *b"once");
        assert_eq!(calls.take(), [("shutdown", Ok(()))]);
    });
}

#[test]
fn a_panic_in_as_ref_stores_nothing() {
    with_loop(|lp| {
        let ((tcp, _peer), drops) = (connected(lp), Drops::default());
        let (in_buffer, in_closure) = (drops.token(), drops.token());
        let buffer = Fickle::new(move || {
            in_buffer.hold();
            panic!("in as_ref");
        });
        let message = panic_of(|| tcp.write(buffer, move |_, _, _| in_closure.hold()));
        assert_eq!((&*message, drops.count()), ("in as_ref", 2));
        assert_eq!((tcp.ref_count(), tcp.try_write(b"x").unwrap()), (2, 1));
    });
}

#[test]
fn a_buffer_that_closes_the_handle_is_refused_and_handed_back() {
    with_loop(|lp| {
        let (tcp, _peer) = connected(lp);
        let own = tcp.to_ref();
        let buffers = vec![Fickle::new(|| {}), Fickle::new(move || own.close())];
        let refused = tcp
            .write_vectored(buffers, |_, _, _| unreachable!())
            .unwrap_err();
        assert_eq!(refused.error().code(), ErrorCode::EBADF);
        assert!(format!("{refused:?}").contains("the Tcp is closed"));
        assert_eq!(refused.into_buffer().len(), 2);
    });
}

#[test]
fn a_buffer_that_drops_the_loop_is_refused() {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let ((tcp, _peer), lp) = (connected(&lp), RefCell::new(Some(lp)));
        let refused = tcp.write(
            Fickle::new(move || drop(lp.take())),
            |_, _, _| unreachable!(),
        );
        let (error, _): (Error, Fickle) = refused.unwrap_err().into_parts();
        assert_eq!(error.code(), ErrorCode::EBADF);
    });
}

#[test]
fn vectored_and_empty_writes_keep_their_order() {
    with_loop(|lp| {
        let ((tcp, peer), calls) = (connected(lp), Calls::new());
        assert_eq!(tcp.try_write(b"").unwrap(), 0);
        assert_eq!(tcp.try_write_vectored(&[]).unwrap(), 0);
        let slices = [IoSlice::new(b"a"), IoSlice::new(b"bc")];
        assert_eq!(tcp.try_write_vectored(&slices).unwrap(), 3);
        let many = vec!["d", "", "e", "f", "g", "h"];
        tcp.write_vectored(many, noting_write(&calls, "many"))
            .unwrap();
        let none = Vec::<String>::new();
        tcp.write_vectored(none, noting_write(&calls, "none"))
            .unwrap();
        lp.run().unwrap();
        assert_eq!(calls.take(), [("many", Ok(())), ("none", Ok(()))]);
        drop(tcp);
        assert_eq!(all_from(peer).join().unwrap(), b"abcdefgh");
    });
}

#[test]
fn a_cancelled_write_says_how_much_went_out() {
    if crate::support::lacks(53, "cancelling a write") {
        return;
    }
    with_loop(|lp| {
        let ((tcp, peer), log) = (connected(lp), Log::new());
        let seen = log.clone();
        let done = move |_: Tcp, status: Result<()>, _| seen.push(status.unwrap_err());
        let token = tcp.write(vec![1; TOO_MUCH], done).unwrap();
        let queued = tcp.write_queue_size();
        assert_eq!(code(tcp.try_write(b"x")), ErrorCode::EAGAIN);
        assert!(token.cancel());
        lp.run().unwrap();
        let error = log.take().remove(0);
        let sent = error.bytes_written();
        assert_eq!(error.code(), ErrorCode::ECANCELED);
        // On Windows a write is in the queue whole until it ends.
        assert_eq!(queued, TOO_MUCH - if cfg!(unix) { sent } else { 0 });
        assert!(error.to_string().ends_with(&format!("after {sent} bytes")));
        drop(tcp);
        assert_eq!(all_from(peer).join().unwrap().len(), sent);
    });
}

#[test]
fn a_shared_buffer_is_not_copied_and_a_change_leaves_writes_as_they_were() {
    with_loop(|lp| {
        let mut message: Rc<[u8]> = vec![1; TOO_MUCH].into();
        let address = message.as_ptr();
        let clients = [(); 3].map(|()| {
            let (tcp, peer) = connected(lp);
            let done = move |tcp: Tcp, status: Result<()>, back: Rc<[u8]>| {
                assert!(status.is_ok() && back.as_ptr() == address);
                tcp.close();
            };
            tcp.into_inner().write(Rc::clone(&message), done).unwrap();
            peer
        });
        assert_eq!(Rc::strong_count(&message), 4);
        Rc::make_mut(&mut message)[TOO_MUCH - 1] = 2;
        let readers = clients.map(all_from);
        lp.run().unwrap();
        for reader in readers {
            assert_eq!(reader.join().unwrap()[TOO_MUCH - 1..], [1]);
        }
    });
}

#[test]
fn one_buffer_serves_a_thousand_writes() {
    with_loop(|lp| {
        let ((tcp, peer), message) = (connected(lp), Rc::<[u8]>::from(*b"hi"));
        for _ in 0..1000 {
            tcp.write(Rc::clone(&message), |_, status, _| status.unwrap())
                .unwrap();
        }
        assert_eq!(Rc::strong_count(&message), 1001);
        let received = all_from(peer);
        lp.run().unwrap();
        drop(tcp);
        assert_eq!(Rc::strong_count(&message), 1);
        assert_eq!(received.join().unwrap(), b"hi".repeat(1000));
    });
}

#[test]
#[cfg(unix)]
fn a_blocking_stream_writes_everything_before_it_returns() {
    with_loop(|lp| {
        let (tcp, peer) = connected(lp);
        let received = all_from(peer);
        tcp.set_blocking(true).unwrap();
        tcp.write(vec![0; TOO_MUCH], |_, status, _| status.unwrap())
            .unwrap();
        assert_eq!(tcp.write_queue_size(), 0);
        drop(tcp);
        assert_eq!(received.join().unwrap().len(), TOO_MUCH);
    });
}

#[test]
fn cancelling_a_write_that_has_gone_out_leaves_its_result() {
    with_loop(|lp| {
        let ((tcp, peer), calls) = (connected(lp), Calls::new());
        let token = tcp.write("sent", noting_write(&calls, "write")).unwrap();
        token.cancel();
        lp.run().unwrap();
        assert_eq!(calls.take(), [("write", Ok(()))]);
        drop(tcp);
        assert_eq!(all_from(peer).join().unwrap(), b"sent");
    });
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_buffer_of_over_four_gibibytes_is_refused_unless_the_write_may_be_short() {
    const LENGTH: usize = (1 << 32) + 1;
    let huge = &*crate::system::untouched(LENGTH);
    with_loop(|lp| {
        let ((tcp, _peer), (vectored, _other_peer)) = (connected(lp), connected(lp));
        let refused = tcp.write(huge, |_, _, _| unreachable!());
        assert_eq!(code(refused), ErrorCode::EINVAL);
        // A length cut to 32 bits would be 1.
        assert!(tcp.try_write(huge).unwrap() > 1);
        // That is the most that std lets a slice have on Windows.
        let huge = if cfg!(unix) {
            huge
        } else {
            &huge[..u32::MAX as usize]
        };
        let slices = [b"head", huge, huge].map(std::io::IoSlice::new);
        assert!(vectored.try_write_vectored(&slices).unwrap() > 6);
    });
}

#[test]
fn bytes_are_found_behind_any_number_of_empty_slices() {
    with_loop(|lp| {
        let (tcp, mut peer) = connected(lp);
        let mut slices = vec![IoSlice::new(b""); 3000];
        slices.push(IoSlice::new(b"ab"));
        assert_eq!(tcp.try_write_vectored(&slices).unwrap(), 2);
        let stream = uv_safe::net::TcpStream::from(tcp.into_inner());
        let written = lp.block_on(async |_| stream.write_vectored(&slices).await);
        assert_eq!(written.unwrap(), 2);
        let mut bytes = [0; 4];
        peer.read_exact(&mut bytes).unwrap();
        assert_eq!(&bytes, b"abab");
    });
}
