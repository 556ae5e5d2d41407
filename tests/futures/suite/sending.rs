//! Waiting for room in a channel, as a future.

use futures_lite::future::{self, poll_once};
use tokio_test::{assert_pending, assert_ready, task};
use uv_safe::channel::{self, SendError};

use super::{block_on, settle};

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
