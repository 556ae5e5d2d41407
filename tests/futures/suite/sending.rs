//! Waiting for room in a channel, as a future.

use std::cell::Cell;
use std::rc::Rc;

use futures_lite::future::{self, poll_once};
use tokio_test::{assert_pending, assert_ready, task};
use uv_safe::channel::{self, SendError};

use super::{block_on, poll_with_a_waker_that_panics, settle};
use crate::support::{panic_of, with_loop};

#[test]
fn tasks_and_threads_wait_for_room_and_lose_nothing() {
    block_on(async |lp| {
        let (sender, mut receiver) = channel::bounded(lp, 2).unwrap();
        let send_all = |first: u32| {
            let sender = sender.clone();
            async move {
                for number in first..first + 100 {
                    sender.send_async(number).await.unwrap();
                }
            }
        };
        lp.spawn(send_all(0));
        lp.spawn(send_all(100));
        let elsewhere = send_all(200);
        let thread = std::thread::spawn(|| future::block_on(elsewhere));
        drop(sender);
        let mut received = Vec::new();
        while let Some(number) = receiver.recv().await {
            received.push(number);
        }
        thread.join().unwrap();
        // The sort is stable, so each sender's order shows.
        received.sort_by_key(|number| number / 100);
        assert_eq!(received, Vec::from_iter(0..300));
    });
}

#[test]
fn room_goes_to_the_next_when_the_first_in_line_gives_up() {
    block_on(async |lp| {
        let (sender, mut receiver) = channel::bounded(lp, 1).unwrap();
        assert!(poll_once(sender.send_async(0)).await.is_some());
        let [mut first, mut second] = [1, 2].map(|it| task::spawn(sender.send_async(it)));
        assert_pending!(first.poll());
        assert_pending!(second.poll());
        assert_eq!(receiver.recv().await, Some(0));
        assert!(first.is_woken() && !second.is_woken());
        drop(first);
        assert!(second.is_woken());
        assert_ready!(second.poll()).unwrap();
        assert_eq!(receiver.recv().await, Some(2));
    });
}

#[test]
fn a_waiting_send_gets_its_message_back_when_the_receiver_goes() {
    for is_dropped in [true, false] {
        block_on(async |lp| {
            let (sender, receiver) = channel::bounded(lp, 1).unwrap();
            sender.try_send(0).unwrap();
            let mut send = task::spawn(sender.send_async(1));
            assert_pending!(send.poll());
            if is_dropped {
                drop(receiver);
            } else {
                uv_safe::Handle::close(receiver.handle());
                settle().await;
            }
            assert!(send.is_woken());
            assert!(matches!(
                assert_ready!(send.poll()),
                Err(SendError::Closed(1))
            ));
        });
    }
}

#[test]
fn a_send_on_the_loops_thread_wakes_the_receiver_at_once() {
    with_loop(|lp| {
        let (sender, mut receiver) = channel::unbounded(lp).unwrap();
        let mut next = task::spawn(receiver.recv());
        assert_pending!(next.poll());
        sender.send(1).unwrap();
        assert!(next.is_woken());
        assert_eq!(assert_ready!(next.poll()), Some(1));
    });
}

#[test]
fn the_panic_of_a_receivers_waker_goes_to_the_loop_and_not_to_the_sender() {
    with_loop(|lp| {
        let (sender, mut receiver) = channel::unbounded(lp).unwrap();
        poll_with_a_waker_that_panics(receiver.recv());
        sender.send(1).unwrap();
        assert_eq!(panic_of(|| lp.run_nowait().unwrap()), "in a waker");
        assert_eq!(receiver.try_recv(), Some(1));
    });
}

#[test]
fn a_callback_gets_every_message_although_a_future_waited_first_and_it_sends_more() {
    with_loop(|lp| {
        let (sender, mut receiver) = channel::unbounded(lp).unwrap();
        assert_pending!(task::spawn(receiver.recv()).poll());
        let (own, count) = (sender.clone(), Rc::new(Cell::new(0)));
        let seen = Rc::clone(&count);
        let handle = receiver.start(move |_, depth| {
            seen.set(seen.get() + 1);
            if let Some(depth @ 1..) = depth {
                (0..2).for_each(|_| own.send(depth - 1).unwrap());
            }
        });
        lp.run_nowait().unwrap();
        sender.send(4).unwrap();
        for _ in 0..31 {
            lp.run_nowait().unwrap();
        }
        assert_eq!(count.get(), 31);
        uv_safe::Handle::close(&handle);
    });
}
