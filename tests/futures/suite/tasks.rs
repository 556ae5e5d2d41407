//! `block_on` and `spawn`.

use std::cell::{Cell, RefCell};
use std::future::{pending, poll_fn};
use std::io::Write;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use futures_lite::future;
use uv_safe::prelude::*;
use uv_safe::task::{self, JoinError, yield_now};
use uv_safe::time::sleep;
use uv_safe::{Error, ErrorCode, Loop, LoopRef, Timer, assert_nothing_left};

use super::{block_on, poll_with_a_waker_that_panics, settle, stream_and_peer, tcp_pair};
use crate::support::{Drops, OnDrop, panic_of, with_loop};

#[test]
fn block_on_borrows_and_returns_while_other_work_is_unfinished() {
    with_loop(|lp| {
        let mut words = vec!["a"];
        let endless = lp.spawn(pending::<()>());
        let count = lp.block_on(async |_| {
            yield_now().await;
            words.push("b");
            words.len()
        });
        assert_eq!((count, words), (2, vec!["a", "b"]));
        assert!(lp.handles().is_empty(), "the executor's handles are hidden");
        assert!(lp.run_nowait().unwrap());
        endless.abort();
    });
}

#[test]
fn run_lasts_until_the_tasks_are_done_and_starts_them_in_order() {
    with_loop(|lp| {
        let log = Rc::new(RefCell::new(Vec::new()));
        for name in ["a", "b"] {
            let log = Rc::clone(&log);
            lp.spawn(async move {
                log.borrow_mut().push((name, 1));
                yield_now().await;
                log.borrow_mut().push((name, 2));
            });
        }
        assert!(log.borrow().is_empty());
        lp.run().unwrap();
        assert_eq!(*log.borrow(), [("a", 1), ("b", 1), ("a", 2), ("b", 2)]);
        assert!(!lp.run_nowait().unwrap());
    });
}

#[test]
fn a_callback_can_spawn_and_a_task_can_wait_for_another() {
    with_loop(|lp| {
        let answer = Rc::new(Cell::new(0));
        let (timer, result) = (Timer::new(lp).unwrap(), Rc::clone(&answer));
        let spawn = move |timer: &Timer| {
            let (lp, result) = (timer.event_loop(), Rc::clone(&result));
            let inner = lp.spawn(async { 42 });
            lp.spawn(async move { result.set(inner.await.unwrap()) });
            timer.close();
        };
        timer.start(Duration::ZERO, Duration::ZERO, spawn).unwrap();
        lp.run().unwrap();
        assert_eq!(answer.get(), 42);
    });
}

#[test]
fn abort_drops_a_task_but_keeps_a_finished_ones_output() {
    block_on(async |lp| {
        let drops = Drops::default();
        let guard = drops.token();
        let waiting = lp.spawn(async move {
            let _guard = guard;
            pending::<()>().await;
        });
        let finished = lp.spawn(async { 7 });
        settle().await;
        let unstarted = lp.spawn(async { unreachable!() });
        waiting.abort();
        finished.abort();
        unstarted.abort();
        assert_eq!(waiting.await, Err(JoinError::Cancelled));
        assert_eq!(drops.count(), 1);
        assert_eq!(finished.await, Ok(7));
        let error: Result<(), _> = unstarted.await;
        assert_eq!(Error::from(error.unwrap_err()).code(), ErrorCode::ECANCELED);
    });
}

#[test]
fn tasks_that_are_always_ready_do_not_starve_io_or_timers() {
    block_on(async |lp| {
        let yielding = lp.spawn(poll_fn(|cx| {
            cx.waker().wake_by_ref();
            Poll::<()>::Pending
        }));
        let spawner = lp.clone();
        let spawning = lp.spawn(async move { while spawner.spawn(async {}).await.is_ok() {} });

        let (stream, mut peer) = stream_and_peer(lp);
        sleep(lp, Duration::from_millis(2)).await.unwrap();
        peer.write_all(b"x").unwrap();
        assert_eq!(*stream.read_chunk().await.unwrap().unwrap(), *b"x");
        yielding.abort();
        spawning.abort();
    });
}

#[test]
fn closing_or_dropping_the_loop_drops_tasks_and_so_closes_their_streams() {
    for end in [|lp: Loop| lp.close().unwrap(), drop] {
        assert_nothing_left(|| {
            let (mut lp, drops) = (Loop::new().unwrap(), Drops::default());
            let (ours, theirs) = lp.block_on(tcp_pair);
            let (first, second) = (drops.token(), drops.token());
            let started = lp.spawn(async move {
                let _held = (first, theirs);
                ours.read_chunk().await.map(drop)
            });
            lp.block_on(async |_| settle().await);
            lp.spawn(async move { drop(second) });
            end(lp);
            assert_eq!(drops.count(), 2);
            assert_eq!(future::block_on(started).unwrap_err(), JoinError::Cancelled);
        });
    }
}

#[test]
fn a_loop_that_is_closing_or_closed_refuses_tasks() {
    let (lp, drops) = (Loop::new().unwrap(), Drops::default());
    let (event_loop, counter) = (lp.to_ref(), drops.clone());
    let spawn = move || {
        let guard = counter.token();
        let task = event_loop.spawn(async move { drop(guard) });
        assert_eq!(future::block_on(task), Err(JoinError::Cancelled));
    };
    let during_teardown = OnDrop::new(spawn.clone());
    lp.spawn(async move { drop(during_teardown) });
    lp.close().unwrap();
    spawn();
    assert_eq!(drops.count(), 2);
}

#[test]
fn a_panic_resumes_from_the_call_that_runs_the_loop_which_stays_usable() {
    with_loop(|lp| {
        let task = lp.spawn(async { panic!("in a task") });
        assert_eq!(panic_of(|| lp.run().unwrap()), "in a task");
        lp.spawn(async { panic!("beside main") });
        assert_eq!(
            panic_of(|| lp.block_on(async |_| pending::<()>().await)),
            "beside main"
        );
        assert_eq!(
            panic_of(|| lp.block_on(async |_| panic!("in main"))),
            "in main"
        );
        assert_eq!(
            lp.block_on(async |_| task.await),
            Err::<(), _>(JoinError::Panicked)
        );
        lp.run().unwrap();
    });
}

#[test]
fn the_panic_handler_gets_panics_from_polls_and_from_drops() {
    block_on(async |lp| {
        let panics = Rc::new(Cell::new(0));
        let seen = Rc::clone(&panics);
        lp.set_panic_handler(move |_| seen.set(seen.get() + 1));
        let polled = lp.spawn(async { panic!("in a poll") });
        lp.spawn(async { OnDrop::new(|| panic!("in an unwanted output")) });
        let bomb = OnDrop::new(|| panic!("in an aborted future"));
        lp.spawn(async move { drop(bomb) }).abort();
        assert_eq!(polled.await, Err::<(), _>(JoinError::Panicked));
        settle().await;
        assert_eq!(panics.get(), 3);
    });
}

#[test]
fn a_panic_in_a_tasks_drop_resumes_from_close_after_the_others_are_dropped() {
    assert_nothing_left(|| {
        let (lp, drops) = (Loop::new().unwrap(), Drops::default());
        let (bomb, guard) = (OnDrop::new(|| panic!("in teardown")), drops.token());
        lp.spawn(async move { drop(bomb) });
        lp.spawn(async move { drop(guard) });
        assert_eq!(panic_of(|| drop(lp.close())), "in teardown");
        assert_eq!(drops.count(), 1);
    });
}

#[test]
fn a_stop_does_not_end_block_on_and_its_error_is_kept_for_run() {
    with_loop(|lp| {
        lp.block_on(async |lp| {
            lp.stop();
            settle().await;
            lp.stop_with(Error::from(ErrorCode::EIO));
            sleep(lp, Duration::from_millis(2)).await.unwrap();
        });
        assert_eq!(lp.run().unwrap_err().code(), ErrorCode::EIO);
        lp.run().unwrap();
    });
}

#[test]
fn a_future_whose_making_ends_the_loop_is_dropped() {
    struct EndsLoop(Loop, OnDrop);

    impl IntoFuture for EndsLoop {
        type Output = OnDrop;
        type IntoFuture = std::future::Ready<OnDrop>;

        fn into_future(self) -> Self::IntoFuture {
            self.0.close().unwrap();
            std::future::ready(self.1)
        }
    }

    assert_nothing_left(|| {
        let (lp, drops) = (Loop::new().unwrap(), Drops::default());
        let task = lp.to_ref().spawn(EndsLoop(lp, drops.token()));
        assert_eq!(drops.count(), 1);
        assert_eq!(future::block_on(task).err(), Some(JoinError::Cancelled));
    });
}

#[test]
fn a_join_error_converts_to_an_io_error() {
    let error = uv_safe::Error::from(std::io::Error::from(JoinError::Cancelled));
    assert_eq!(error.code(), uv_safe::ErrorCode::ECANCELED);
}

#[test]
fn the_current_loop_is_that_of_the_running_task_alone() {
    with_loop(|outer| {
        assert!(panic_of(LoopRef::current).contains("no current loop"));
        outer.block_on(async |outer| {
            block_on(async |inner| {
                assert_eq!(
                    &task::spawn(async { LoopRef::current() }).await.unwrap(),
                    inner
                );
            });
            assert_eq!(&LoopRef::current(), outer);
            let in_callback = |_: &LoopRef| assert_eq!(LoopRef::try_current(), None);
            Timer::once(outer, Duration::ZERO, in_callback).unwrap();
            settle().await;
        });
        let task = outer.spawn(async { LoopRef::try_current() });
        let current = crate::support::finish(outer, task).unwrap();
        assert_eq!(current, Some(outer.to_ref()));
        assert_eq!(LoopRef::try_current(), None);
    });
}

#[test]
fn a_stop_ends_run_until_and_no_later_run() {
    with_loop(|lp| {
        let mut stopped_by = |stop: fn(&LoopRef)| {
            let outcome = lp.run_until(async |lp| {
                Timer::once(lp, Duration::ZERO, stop).unwrap();
                pending::<()>().await;
            });
            outcome.unwrap_err().code()
        };
        assert_eq!(stopped_by(LoopRef::stop), ErrorCode::ECANCELED);
        assert_eq!(
            stopped_by(|lp| lp.stop_with(ErrorCode::EIO)),
            ErrorCode::EIO
        );
        let failed = lp.run_until(async |lp| lp.stop_with(ErrorCode::EPIPE));
        assert_eq!(failed.unwrap_err().code(), ErrorCode::EPIPE);
        lp.run_until(async |lp| lp.stop()).unwrap();
        lp.run_until(async |_| settle().await).unwrap();
    });
}

#[test]
fn a_task_can_abort_itself_and_drop_its_own_handle_as_it_goes() {
    block_on(async |lp| {
        let (place, drops) = (Rc::new(RefCell::new(None)), Drops::default());
        let (own, last, token) = (Rc::clone(&place), Rc::clone(&place), drops.token());
        place.replace(Some(lp.spawn(async move {
            let _held = (token, OnDrop::new(move || drop(last.take())));
            own.borrow().iter().for_each(task::JoinHandle::abort);
            yield_now().await;
            unreachable!("an aborted task is not polled again");
        })));
        settle().await;
        assert_eq!((drops.count(), place.borrow().is_none()), (1, true));
    });
}

#[test]
fn an_output_goes_with_its_handle_although_a_waker_is_left() {
    block_on(async |lp| {
        let (drops, left) = (Drops::default(), Rc::new(Cell::new(None)));
        let (token, place) = (drops.token(), Rc::clone(&left));
        let task = lp.spawn(async move {
            place.set(Some(poll_fn(|cx| Poll::Ready(cx.waker().clone())).await));
            token
        });
        settle().await;
        assert_eq!((task.is_finished(), drops.count()), (true, 0));
        drop(task);
        assert_eq!(drops.count(), 1);
        let waker = left.take().unwrap();
        std::thread::spawn(|| waker.wake()).join().unwrap();
        settle().await;
    });
}

#[test]
fn the_panic_of_a_joiners_waker_goes_to_the_loop_and_loses_no_output() {
    with_loop(|lp| {
        let mut task = lp.spawn(async { 7 });
        poll_with_a_waker_that_panics(&mut task);
        assert_eq!(panic_of(|| lp.run().unwrap()), "in a waker");
        assert_eq!(future::block_on(task), Ok(7));
    });
}
