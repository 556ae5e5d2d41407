//! References and closure drops at each step of a handle's life.

use uv_safe::{ErrorCode, Idle, Loop, Phase, Tcp, Timer, assert_nothing_left, prelude::*};

use super::{HOUR, NOW, soon};
use crate::support::{Drops, Log, code, with_loop};

/// Set by `scripts/uncancelled`, for bindings that perform their full plans.
const UNCANCELLED: bool = option_env!("UV_SAFE_UNCANCELLED").is_some();

/// What a multi-shot callback adds to its handle's count: nothing, once the pair is cancelled.
const IN_CALLBACK: usize = UNCANCELLED as usize;

#[test]
fn counts_follow_the_plan() {
    with_loop(|lp| {
        let (drops, counts) = (Drops::default(), Log::new());
        assert_eq!(lp.ref_count(), 1);

        let timer = Timer::new(lp).unwrap();
        assert_eq!((timer.ref_count(), lp.ref_count()), (2, 2));

        let (token, seen) = (drops.token(), counts.clone());
        let tick = move |timer: &Timer| {
            token.hold();
            seen.push(timer.ref_count());
        };
        timer.start(NOW, NOW, tick).unwrap();
        assert_eq!(timer.ref_count(), 2);

        lp.run().unwrap();
        assert_eq!(counts.take(), [2 + IN_CALLBACK]);
        assert_eq!((timer.ref_count(), drops.count()), (2, 0));

        let (token, seen, dropped) = (drops.token(), counts.clone(), drops.clone());
        let closed = move |timer: Timer| {
            token.hold();
            seen.push(timer.ref_count());
            seen.push(dropped.count());
        };
        timer.close_with(closed).unwrap();
        assert_eq!(timer.record().phase, Phase::Closing);
        assert_eq!((timer.ref_count(), drops.count()), (2, 0));

        lp.run().unwrap();
        assert_eq!(counts.take(), [2, 1]);
        assert_eq!(timer.record().phase, Phase::Closed);
        assert_eq!((timer.ref_count(), drops.count()), (1, 2));
        assert_eq!(lp.ref_count(), 2);

        drop(timer);
        assert_eq!(lp.ref_count(), 1);
    });
}

#[test]
fn the_plan_decides_how_often_counts_change() {
    fn operations(code: impl FnOnce()) -> u64 {
        let before = uv_codegen_runtime::v1::count_operations();
        code();
        uv_codegen_runtime::v1::count_operations() - before
    }
    with_loop(|lp| {
        let mut timer = None;
        let made = operations(|| timer = Timer::new(lp).ok());
        let timer = timer.unwrap();
        let started = operations(|| timer.start(NOW, NOW, |_| {}).unwrap());
        let fired = operations(|| lp.run().unwrap());
        let stopped = operations(|| timer.stop().unwrap());
        timer.close();
        let finalized = operations(|| lp.run().unwrap());
        let expected = if UNCANCELLED {
            [6, 4, 2, 2, 4]
        } else {
            [2, 0, 0, 0, 1]
        };
        assert_eq!([made, started, fired, stopped, finalized], expected);
    });
}

#[test]
fn a_handle_works_on_after_its_last_reference_is_dropped() {
    with_loop(|lp| {
        let log = Log::new();
        let seen = log.clone();
        drop(soon(lp, move |timer| {
            seen.push(timer.ref_count());
            timer.close();
        }));
        lp.run().unwrap();
        assert_eq!(log.take(), [1 + IN_CALLBACK]);
    });
}

#[test]
fn use_after_close_is_an_error_before_and_after_finalization() {
    with_loop(|lp| {
        let (timer, drops) = (soon(lp, |_| unreachable!()), Drops::default());
        timer.close();
        for round in 1..=2 {
            let token = drops.token();
            let error = timer.start(NOW, NOW, move |_| token.hold()).unwrap_err();
            assert_eq!(error.to_string(), "the Timer is closed (EBADF)");
            assert_eq!(drops.count(), round);
            assert_eq!(code(timer.stop()), ErrorCode::EBADF);
            assert_eq!(code(timer.again()), ErrorCode::EBADF);
            assert_eq!(code(timer.repeat()), ErrorCode::EBADF);
            assert_eq!(code(timer.reref()), ErrorCode::EBADF);
            assert!(timer.is_closing() && !timer.is_open() && !timer.is_active());
            lp.run().unwrap();
        }
    });
}

#[test]
fn a_second_close_does_nothing() {
    with_loop(|lp| {
        let (timer, log) = (Timer::new(lp).unwrap(), Log::new());
        let seen = log.clone();
        let closed = move |timer: Timer| {
            timer.close();
            seen.push(code(timer.close_with(|_| unreachable!())));
        };
        timer.close_with(closed).unwrap();
        timer.close();
        assert_eq!(code(timer.close_with(|_| unreachable!())), ErrorCode::EBADF);
        lp.run().unwrap();
        timer.close();
        assert_eq!(log.take(), [ErrorCode::EBADF]);
    });
}

#[test]
fn a_handle_outlives_its_loop_and_no_new_one_is_made() {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let (shared, idle) = (lp.to_ref(), Idle::new(&lp).unwrap());
        assert_eq!(code(lp.close()), ErrorCode::EBUSY);

        assert_eq!(code(idle.start(|_| unreachable!())), ErrorCode::EBADF);
        idle.close();
        assert_eq!(idle.event_loop(), &shared);
        let error = Tcp::new(idle.event_loop()).unwrap_err();
        assert_eq!(error.to_string(), "the Loop is closed (EBADF)");
        assert_eq!(code(shared.now()), ErrorCode::EBADF);
        shared.stop();
        shared.stop_with(ErrorCode::EIO);
        let cycle = shared.clone();
        shared.set_panic_handler(move |_| cycle.stop());
        assert!(shared.handles().is_empty() && shared.objects().is_empty());
    });
}

#[test]
fn an_unreferenced_handle_lets_the_run_end() {
    with_loop(|lp| {
        let timer = Timer::new(lp).unwrap();
        timer.start(HOUR, NOW, |_| unreachable!()).unwrap();
        assert!(timer.has_ref() && lp.is_alive().unwrap());
        timer.unref().unwrap();
        timer.unref().unwrap();
        lp.run().unwrap();
        assert!(timer.is_active() && !timer.has_ref() && !lp.is_alive().unwrap());
        timer.reref().unwrap();
        assert!(lp.run_nowait().unwrap());
        #[cfg(unix)]
        assert_eq!(code(timer.raw_fd()), ErrorCode::EINVAL);
        timer.close();
    });
}
