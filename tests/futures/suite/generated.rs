//! The futures and event streams that the generator makes from callbacks.

use std::io::{Read, Write};
use std::rc::Rc;
use std::time::Duration;

use futures_lite::StreamExt as _;
use futures_lite::future::{self, poll_once};
use tokio_test::{assert_pending, assert_ready, task};
use uv_safe::prelude::*;
use uv_safe::time::sleep;
use uv_safe::{ErrorCode, Idle, Loop, Owned, Poll, PollEvents, Tcp, Timer, assert_nothing_left};

use super::{block_on, listener, pattern, pipe_and_peer, settle};
use crate::support::with_loop;

/// More than a Unix socket holds.
const LARGE: usize = 2 << 20;
const TICK: Duration = Duration::from_millis(1);

#[test]
fn a_future_is_woken_by_its_callback_and_hands_the_buffer_back() {
    block_on(async |lp| {
        let (pipe, mut peer) = pipe_and_peer(lp);
        let mut write = task::spawn(pipe.write_async("hello"));
        assert_pending!(write.poll());
        settle().await;
        assert!(write.is_woken());
        assert!(matches!(assert_ready!(write.poll()), (Ok(()), "hello")));
        // A pipe of Windows has no half close.
        if cfg!(unix) {
            pipe.shutdown_async().await.unwrap();
        } else {
            pipe.close_async().await.unwrap();
        }
        assert_eq!(std::io::read_to_string(&mut peer).unwrap(), "hello");
        assert_eq!(pipe.close_async().await.is_ok(), cfg!(unix));
        assert!(pipe.close_async().await.is_err());
        assert!(matches!(
            pipe.write_async("refused").await,
            (Err(_), "refused")
        ));
    });
}

#[test]
fn a_future_dropped_at_any_point_frees_its_buffer_and_its_write_goes_ahead() {
    for (polled, finished) in [(false, false), (true, false), (false, true), (true, true)] {
        block_on(async |lp| {
            let ((pipe, mut peer), bytes) = (pipe_and_peer(lp), Rc::<[u8]>::from(*b"sent"));
            let mut write = pipe.write_async(Rc::clone(&bytes));
            if polled {
                assert!(poll_once(&mut write).await.is_none());
            }
            if finished {
                settle().await;
            }
            drop(write);
            pipe.close_async().await.unwrap();
            assert_eq!(Rc::strong_count(&bytes), 1);
            assert_eq!(std::io::read_to_string(&mut peer).unwrap(), "sent");
        });
    }
}

#[test]
fn a_dropped_connect_goes_ahead() {
    block_on(async |lp| {
        let (listener, tcp) = (listener(lp), Owned::new(Tcp::new(lp).unwrap()));
        drop(tcp.connect_async(listener.local_addr().unwrap()));
        let accepted = listener.accept().await.unwrap();
        assert_eq!(accepted.peer_addr().unwrap(), tcp.local_addr().unwrap());
    });
}

#[test]
fn a_cancelled_future_says_how_far_it_got() {
    if uv_safe::os::libuv_version() < (1, 53, 0) {
        return eprintln!("skipped: cancelling a write needs libuv 1.53");
    }
    block_on(async |lp| {
        let (pipe, mut peer) = pipe_and_peer(lp);
        let write = pipe.write_async(pattern(LARGE));
        assert!(write.cancel());
        let error = write.await.0.unwrap_err();
        assert_eq!(error.code(), ErrorCode::ECANCELED);
        pipe.close();
        let received = peer.read_to_end(&mut Vec::new()).unwrap();
        assert_eq!(error.bytes_written(), received);
    });
}

#[test]
fn futures_and_streams_that_outlive_their_loop_end() {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        let (pipe, _peer) = pipe_and_peer(&lp);
        let (write, mut reads) = (pipe.write_async(pattern(LARGE)), pipe.reads().unwrap());
        lp.close_on_drop();
        drop(lp);
        let (status, buffer) = future::block_on(write);
        assert_eq!(
            (status.unwrap_err().code(), buffer.len()),
            (ErrorCode::ECANCELED, LARGE)
        );
        assert!(future::block_on(reads.next()).is_none());
    });
}

#[test]
fn a_slow_consumer_pauses_reading_and_dropped_nexts_lose_nothing() {
    block_on(async |lp| {
        let (pipe, mut peer) = pipe_and_peer(lp);
        let mut reads = pipe.reads().unwrap();
        for byte in 0..10 {
            if byte == 0 {
                assert!(poll_once(reads.next()).await.is_none());
            }
            peer.write_all(&[byte]).unwrap();
            settle().await;
            assert_eq!(pipe.is_active(), byte < 3);
        }
        drop(peer);
        assert_eq!(reads.missed(), 0);
        let all: Vec<_> = reads.map(Result::unwrap).collect().await;
        assert_eq!(all, [&[0][..], &[1], &[2], &[3], &[4, 5, 6, 7, 8, 9]]);
        pipe.close();
    });
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Unix: a pipe that is closed with bytes unread is reset"
)]
fn reads_end_after_an_error() {
    block_on(async |lp| {
        let (pipe, peer) = pipe_and_peer(lp);
        let mut reads = pipe.reads().unwrap();
        pipe.try_write(b"never read").unwrap();
        drop(peer);
        assert_eq!(
            reads.next().await.unwrap().unwrap_err().code(),
            ErrorCode::ECONNRESET
        );
        assert!(reads.next().await.is_none());
        pipe.close();
    });
}

#[test]
fn a_source_that_cannot_be_paused_keeps_64_events_and_counts_the_rest() {
    block_on(async |lp| {
        let timer = Timer::new(lp).unwrap();
        let ticks = timer.ticks(TICK, TICK).unwrap();
        while ticks.missed() < 3 {
            sleep(lp, TICK).await.unwrap();
        }
        timer.close();
        assert_eq!(ticks.count().await, 64);
    });
}

#[test]
fn a_stream_ends_when_its_handle_is_closed_or_given_another_closure() {
    block_on(async |lp| {
        let timer = Timer::new(lp).unwrap();
        let mut first = task::spawn(timer.ticks(Duration::MAX, TICK).unwrap());
        assert_pending!(first.poll_next());
        let mut second = task::spawn(timer.ticks(Duration::MAX, TICK).unwrap());
        assert!(first.is_woken());
        assert_eq!(assert_ready!(first.poll_next()), None);
        drop(first);
        assert!(timer.is_active(), "a stream that has ended stops nothing");

        assert_pending!(second.poll_next());
        timer.close_async().await.unwrap();
        assert!(second.is_woken());
        assert_eq!(assert_ready!(second.poll_next()), None);
    });
}

#[test]
fn a_paused_stream_does_not_take_its_handle_back_from_another_closure() {
    block_on(async |lp| {
        let idle = Owned::new(Idle::new(lp).unwrap());
        let turns = idle.turns().unwrap();
        settle().await;
        assert!(!idle.is_active());
        idle.start(|_| {}).unwrap();
        assert_eq!(turns.count().await, 4);
        assert!(idle.is_active());
    });
}

#[test]
fn dropping_a_stream_stops_its_handle_and_leaves_it_open() {
    with_loop(|lp| {
        let (_ours, peer) = crate::system::socket_pair();
        let poll = Owned::new(Poll::new(lp, &peer).unwrap());
        let mut events = poll.events(PollEvents::WRITABLE).unwrap();
        lp.block_on(async |_| {
            for _ in 0..10 {
                assert_eq!(events.next().await.unwrap().unwrap(), PollEvents::WRITABLE);
            }
        });
        drop(events);
        lp.run().unwrap();
        assert!(poll.is_open() && !poll.is_active());
    });
}
