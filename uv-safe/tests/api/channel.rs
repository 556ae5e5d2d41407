//! `channel`, and the async sender's race with close.

use std::sync::{Arc, Barrier, Mutex};
use std::thread::{self, ThreadId};

use uv_safe::channel::{self, SendError, Sender};
use uv_safe::prelude::*;
use uv_safe::{Async, AsyncSender, ErrorCode, Loop, LoopRef, Timer};

use crate::support::{Log, code, panic_of, run_until, with_loop};

const _: () = {
    const fn crosses_panics<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    crosses_panics::<Sender<u8>>();
    const fn is_shareable<T: Send + Sync + Clone>() {}
    is_shareable::<AsyncSender>();
    is_shareable::<Sender<std::cell::Cell<u8>>>();
};

/// Notes the thread that drops it.
struct Parcel(Arc<Mutex<Vec<ThreadId>>>);

impl Drop for Parcel {
    fn drop(&mut self) {
        self.0.lock().unwrap().push(thread::current().id());
    }
}

#[test]
fn messages_of_many_threads_arrive_in_order_and_then_the_end() {
    with_loop(|lp| {
        for made in [channel::unbounded(lp), channel::bounded(lp, 2)] {
            let (sender, receiver) = made.unwrap();
            let log = Log::new();
            let seen = log.clone();
            let handle = receiver.start(move |_, message| seen.push(message));
            thread::scope(|scope| {
                for (id, sender) in vec![sender; 3].into_iter().enumerate() {
                    scope.spawn(move || (0..100).for_each(|n| sender.send((id, n)).unwrap()));
                }
                run_until(lp, || handle.is_closing());
            });
            let log = log.take();
            assert_eq!((log.len(), log.last()), (301, Some(&None)));
            for id in 0..3 {
                let own = log.iter().flatten().filter(|message| message.0 == id);
                assert!(own.map(|message| message.1).eq(0..100));
            }
        }
    });
}

#[test]
fn messages_can_be_awaited() {
    with_loop(|lp| {
        let (sender, mut receiver) = channel::bounded(lp, 1).unwrap();
        assert_eq!(receiver.try_recv(), None);
        let thread = thread::spawn(move || (0..20).try_for_each(|n| sender.send(n)));
        let receive_all = async |_: &LoopRef| {
            for n in 0..20 {
                assert_eq!(receiver.recv().await, Some(n));
            }
            receiver.recv().await
        };
        assert_eq!(lp.block_on(receive_all), None);
        assert!(receiver.handle().is_closing());
        thread.join().unwrap().unwrap();
    });
}

#[test]
fn a_full_or_closed_channel_hands_the_message_back() {
    with_loop(|lp| {
        assert_eq!(code(channel::bounded::<u8>(lp, 0)), ErrorCode::EINVAL);
        let (sender, mut receiver) = channel::bounded(lp, 1).unwrap();
        sender.try_send(1).unwrap();
        assert_eq!(sender.try_send(2), Err(SendError::Full(2)));
        assert_eq!(sender.send(2), Err(SendError::Full(2)), "it must not wait");
        assert_eq!(receiver.try_recv(), Some(1));
        assert!(!sender.is_closed());
        drop(receiver);
        assert!(sender.is_closed());
        let refused = sender.send(3).unwrap_err();
        assert_eq!(refused.to_string(), "the channel is closed");
        assert_eq!(refused.into_inner(), 3);
    });
}

#[test]
fn close_in_the_callback_drops_the_leftovers_on_the_loop() {
    let drops = Arc::default();
    with_loop(|lp| {
        let (sender, receiver) = channel::unbounded(lp).unwrap();
        let send = || (0..5).for_each(|_| sender.send(Parcel(Arc::clone(&drops))).unwrap());
        thread::scope(|scope| scope.spawn(send).join().unwrap());
        receiver.start(|handle, _| {
            assert!(!handle.is_closing());
            handle.close();
        });
        lp.run().unwrap();
        assert_eq!(*drops.lock().unwrap(), [thread::current().id(); 5]);
    });
}

#[test]
fn a_panic_loses_no_later_message() {
    with_loop(|lp| {
        let (sender, receiver) = channel::unbounded(lp).unwrap();
        let (results, mut seen) = channel::unbounded(lp).unwrap();
        seen.handle().unref().unwrap();
        (0..3).for_each(|n| sender.send(n).unwrap());
        drop(sender);
        receiver.start(move |_, message| {
            assert_ne!(message, Some(0), "planted");
            results.send(message).unwrap();
        });
        assert!(panic_of(|| lp.run()).contains("planted"));
        lp.run().unwrap();
        let seen = Vec::from_iter(std::iter::from_fn(|| seen.try_recv()));
        assert_eq!(seen, [Some(1), Some(2), None]);
    });
}

#[test]
fn a_channel_that_never_empties_does_not_starve_the_loop() {
    with_loop(|lp| {
        let (sender, receiver) = channel::unbounded(lp).unwrap();
        sender.send(()).unwrap();
        let handle = receiver.start(move |_, _| sender.send(()).unwrap());
        let (timer, soon) = (Timer::new(lp).unwrap(), std::time::Duration::from_millis(5));
        timer
            .start(soon, soon, move |timer| {
                handle.close();
                timer.close();
            })
            .unwrap();
        lp.run().unwrap();
    });
}

/// Has threads send until they are refused, while the handle or the whole loop goes away.
#[test]
fn senders_race_with_close_and_with_a_dropped_loop() {
    for round in 0..60 {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let handle = Async::new(&lp, |_| {}).unwrap();
        let (sender, receiver) = channel::bounded(&lp, 1 + round % 5).unwrap();
        let receiver = receiver.start(|_, _: Option<Parcel>| {});
        let (drops, start) = (Arc::default(), Barrier::new(4));
        let (bell, drops, start) = (handle.sender(), &drops, &start);
        let accepted: usize = thread::scope(|scope| {
            scope.spawn(move || {
                start.wait();
                while bell.clone().send().is_ok() {
                    thread::yield_now();
                }
            });
            let senders = [sender.clone(), sender].map(|sender| {
                scope.spawn(move || {
                    start.wait();
                    let send = || sender.send(Parcel(Arc::clone(drops)));
                    std::iter::repeat_with(send)
                        .take_while(Result::is_ok)
                        .count()
                })
            });
            start.wait();
            (0..round % 4).for_each(|_| assert!(lp.run_once().unwrap()));
            if round % 3 == 0 {
                handle.close();
                receiver.close();
            }
            drop((handle, receiver, lp));
            senders.map(|thread| thread.join().unwrap()).iter().sum()
        });
        let drops = drops.lock().unwrap();
        let here = drops.iter().filter(|&&id| id == thread::current().id());
        assert_eq!((here.count(), drops.len()), (accepted, accepted + 2));
    }
}

#[test]
fn a_close_frees_a_waiting_sender_before_the_loop_runs_again() {
    for started in [false, true] {
        with_loop(|lp| {
            let (sender, receiver) = channel::bounded(lp, 1).unwrap();
            sender.send(1).unwrap();
            let waiting = thread::spawn(move || sender.send(2));
            // Time for it to start waiting. If it has not, the result is the same.
            thread::sleep(std::time::Duration::from_millis(20));
            match started {
                true => receiver.start(|_, _| {}).close(),
                false => drop(receiver),
            }
            assert_eq!(waiting.join().unwrap(), Err(SendError::Closed(2)));
        });
    }
}

#[test]
fn a_refusal_converts_to_an_error() {
    assert_eq!(code(Err::<(), _>(SendError::Full(1))), ErrorCode::EAGAIN);
    assert_eq!(code(Err::<(), _>(SendError::Closed(1))), ErrorCode::EPIPE);
}

#[test]
fn no_message_follows_a_close_by_the_waker_of_a_waiting_sender() {
    use std::task::{Context, Wake, Waker};

    thread_local!(static HANDLE: std::cell::Cell<Option<Async>> = const { std::cell::Cell::new(None) });
    struct Closer;
    impl Wake for Closer {
        fn wake(self: Arc<Self>) {
            HANDLE.take().unwrap().close();
        }
    }

    with_loop(|lp| {
        let (sender, receiver) = channel::bounded(lp, 1).unwrap();
        sender.try_send(1).unwrap();
        let handle = receiver.start(|_, message| panic!("{message:?} came after the close"));
        HANDLE.set(Some(handle.clone()));
        let (waiting, waker) = (
            std::pin::pin!(sender.send_async(2)),
            Waker::from(Arc::new(Closer)),
        );
        assert!(waiting.poll(&mut Context::from_waker(&waker)).is_pending());

        run_until(lp, || handle.is_closing());
    });
}
