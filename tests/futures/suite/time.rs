//! `sleep` and `timeout`.

use std::future::{pending, ready};
use std::time::{Duration, Instant};

use futures_lite::future;
use tokio_test::{assert_pending, assert_ready_err, assert_ready_ok, task};
use uv_safe::task::JoinSet;
use uv_safe::time::{sleep, sleep_until, timeout};
use uv_safe::{ErrorCode, Loop};

use super::{block_on, poll_with_a_waker_that_panics};
use crate::support::{Drops, panic_of, with_loop};

const FOREVER: Duration = Duration::MAX;

#[test]
fn a_sleep_never_ends_early_even_after_the_loops_clock_went_stale() {
    block_on(async |lp| {
        for micros in [0, 1, 400, 999, 1000, 1001, 2500] {
            std::thread::sleep(Duration::from_millis(3));
            let (start, duration) = (Instant::now(), Duration::from_micros(micros));
            sleep(lp, duration).await.unwrap();
            assert!(start.elapsed() >= duration);
            let deadline = Instant::now() + duration;
            sleep_until(lp, deadline).await.unwrap();
            assert!(Instant::now() >= deadline);
        }
    });
}

#[test]
fn a_sleep_whose_time_has_passed_still_gives_the_loop_a_turn() {
    with_loop(|lp| {
        let mut asleep = task::spawn(sleep(lp, Duration::ZERO));
        assert_pending!(asleep.poll());
        lp.run_nowait().unwrap();
        assert_ready_ok!(asleep.poll());
    });
}

#[test]
fn a_timeout_gives_the_output_or_drops_the_future() {
    block_on(async |lp| {
        assert_eq!(timeout(lp, Duration::ZERO, ready(1)).await.unwrap(), 1);
        let short = sleep(lp, Duration::from_millis(1));
        timeout(lp, FOREVER, short).await.unwrap().unwrap();

        let drops = Drops::default();
        let stuck = async {
            let _guard = drops.token();
            pending::<()>().await;
        };
        let error = timeout(lp, Duration::from_millis(1), stuck)
            .await
            .unwrap_err();
        assert_eq!((error.code(), drops.count()), (ErrorCode::ETIMEDOUT, 1));
    });
}

#[test]
fn a_dropped_sleep_no_longer_keeps_the_loop_alive() {
    with_loop(|lp| {
        let mut asleep = task::spawn(sleep(lp, FOREVER));
        assert_pending!(asleep.poll());
        assert!(lp.run_nowait().unwrap());
        drop(asleep);
        assert!(!lp.run_nowait().unwrap());
    });
}

#[test]
fn closing_the_loop_wakes_a_sleep_with_an_error() {
    let lp = Loop::new().unwrap();
    let (mut asleep, event_loop) = (task::spawn(sleep(&lp, FOREVER)), lp.to_ref());
    assert_pending!(asleep.poll());
    lp.close().unwrap();
    assert!(asleep.is_woken());
    assert_ready_err!(asleep.poll());
    let late = future::block_on(timeout(&event_loop, FOREVER, pending::<()>()));
    assert_ne!(late.unwrap_err().code(), ErrorCode::ETIMEDOUT);
}

#[test]
fn sleeps_end_in_the_order_of_their_deadlines_however_many_are_dropped_among_them() {
    block_on(async |lp| {
        let (start, mut set) = (Instant::now(), JoinSet::new(lp));
        let far = lp.spawn(sleep(lp, FOREVER));
        for millis in [3, 1, 4, 0, 2] {
            let (lp, deadline) = (lp.clone(), start + Duration::from_millis(millis));
            set.spawn(async move {
                for _ in 0..100 {
                    assert!(future::poll_once(sleep_until(&lp, start)).await.is_none());
                }
                sleep_until(&lp, deadline).await.unwrap();
                assert!(Instant::now() >= deadline);
                millis
            });
        }
        assert_eq!(set.join_all().await.unwrap(), [0, 1, 2, 3, 4]);
        assert!(!far.is_finished());
        far.abort();
    });
}

#[test]
fn a_sleep_wakes_its_latest_waker_and_not_for_one_that_was_dropped() {
    with_loop(|lp| {
        let mut dropped = task::spawn(sleep(lp, Duration::ZERO));
        assert_pending!(dropped.poll());
        drop(dropped);
        let mut far = task::spawn(sleep(lp, FOREVER));
        assert_pending!(far.poll());
        let mut near = sleep(lp, Duration::ZERO);
        assert_pending!(task::spawn(&mut near).poll());
        let mut near = task::spawn(near);
        assert_pending!(near.poll());
        assert!(lp.run_nowait().unwrap());
        assert!(near.is_woken() && !far.is_woken());
        drop(far);
        assert!(
            !lp.run_nowait().unwrap(),
            "a sleep that has rung waits no more"
        );
        assert_ready_ok!(near.poll());
    });
}

#[test]
fn a_waker_that_panics_keeps_no_other_sleep_from_ending() {
    with_loop(|lp| {
        let mut first = sleep(lp, Duration::ZERO);
        poll_with_a_waker_that_panics(&mut first);
        let mut second = task::spawn(sleep(lp, Duration::ZERO));
        assert_pending!(second.poll());
        assert_eq!(panic_of(|| lp.run().unwrap()), "in a waker");
        assert!(second.is_woken());
    });
}
