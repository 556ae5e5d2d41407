//! Timers, and the handles that run on every turn.

use std::time::Duration;

use uv_safe::{Check, ErrorCode, Idle, Prepare, Timer, prelude::*};

use crate::support::{Log, code, run_until, with_loop};

const MS: Duration = Duration::from_millis(1);
const HOUR: Duration = Duration::from_secs(3600);

#[test]
fn timers_fire_in_order_and_never_early() {
    with_loop(|lp| {
        let (log, start) = (Log::new(), lp.now().unwrap());
        for millis in [9, 1, 5] {
            let log = log.clone();
            let fire = move |timer: &Timer| {
                assert!(timer.event_loop().now().unwrap() >= start + MS * millis);
                log.push(millis);
                timer.close();
            };
            let timer = Timer::new(lp).unwrap();
            timer.start(MS * millis, Duration::ZERO, fire).unwrap();
        }
        lp.run().unwrap();
        assert_eq!(log.take(), [1, 5, 9]);
    });
}

#[test]
fn durations_round_up_and_saturate() {
    with_loop(|lp| {
        let timer = Timer::new(lp).unwrap();
        for (given, kept) in [
            (Duration::ZERO, Duration::ZERO),
            (Duration::from_nanos(1), MS),
            (Duration::from_micros(2_000_001), MS * 2001),
            (Duration::MAX, Duration::from_millis(u64::MAX)),
        ] {
            timer.set_repeat(given).unwrap();
            assert_eq!(timer.repeat().unwrap(), kept);
        }
        timer
            .start(Duration::MAX, HOUR, |_| unreachable!())
            .unwrap();
        assert!(lp.run_nowait().unwrap());
        assert!(timer.due_in().unwrap() > HOUR);
        timer.close();
    });
}

#[test]
fn again_reuses_the_closure_after_a_stop() {
    with_loop(|lp| {
        let (timer, log) = (Timer::new(lp).unwrap(), Log::new());
        assert_eq!(code(timer.again()), ErrorCode::EINVAL);
        let seen = log.clone();
        timer.start(HOUR, MS, move |_| seen.push(())).unwrap();
        assert_eq!(timer.due_in().unwrap(), HOUR);
        timer.stop().unwrap();
        assert!(!timer.is_active());
        timer.again().unwrap();
        run_until(lp, || log.len() >= 3);
        timer.close();
    });
}

#[test]
fn a_due_timer_that_another_closes_does_not_fire() {
    with_loop(|lp| {
        let [first, second] = [(); 2].map(|()| Timer::new(lp).unwrap());
        let other = second.clone();
        let close_both = move |timer: &Timer| [timer, &other].into_iter().for_each(Timer::close);
        first.start(Duration::ZERO, MS, close_both).unwrap();
        second
            .start(Duration::ZERO, MS, |_| unreachable!())
            .unwrap();
        lp.run().unwrap();
        assert!(second.is_closing());
    });
}

#[test]
fn idle_prepare_and_check_run_in_that_order_until_stopped() {
    with_loop(|lp| {
        let log = Log::new();
        let [a, b, c] = [(); 3].map(|()| log.clone());
        let check = Check::new(lp).unwrap();
        let prepare = Prepare::new(lp).unwrap();
        let idle = Idle::new(lp).unwrap();
        check.start(move |_| a.push("check")).unwrap();
        prepare.start(move |_| b.push("prepare")).unwrap();
        idle.start(|_| unreachable!()).unwrap();
        idle.start(move |_| c.push("idle")).unwrap();
        assert!(lp.run_once().unwrap());
        assert_eq!(log.take(), ["idle", "prepare", "check"]);
        check.stop().unwrap();
        prepare.stop().unwrap();
        assert!(lp.run_once().unwrap());
        idle.stop().unwrap();
        assert!(!lp.run_once().unwrap());
        assert_eq!(log.take(), ["idle"]);
        lp.handles().iter().for_each(Handle::close);
    });
}

#[test]
fn a_closing_watcher_cannot_be_started() {
    with_loop(|lp| {
        let idle = Idle::new(lp).unwrap();
        let prepare = Prepare::new(lp).unwrap();
        let check = Check::new(lp).unwrap();
        lp.handles().iter().for_each(Handle::close);
        let refusals = [
            idle.start(|_| unreachable!()),
            prepare.start(|_| unreachable!()),
            check.start(|_| unreachable!()),
        ];
        assert_eq!(refusals.map(code), [ErrorCode::EBADF; 3]);
    });
}

#[test]
fn a_timer_is_active_until_its_own_turn_comes() {
    // From then on, only libuv's internals tell.
    if !crate::support::IS_VENDORED && uv_safe::os::libuv_version() >= (1, 45, 0) {
        return;
    }
    with_loop(|lp| {
        let ([first, second], seen) = ([(); 2].map(|()| Timer::new(lp).unwrap()), Log::new());
        let (other, log) = (second.clone(), seen.clone());
        let look = move |first: &Timer| {
            log.push((first.is_active(), other.is_active()));
            other.stop().unwrap();
            log.push((first.is_active(), other.is_active()));
        };
        first.start(Duration::ZERO, Duration::ZERO, look).unwrap();
        let ticks = second.ticks(Duration::ZERO, Duration::ZERO).unwrap();
        lp.run().unwrap();
        assert_eq!(seen.take(), [(false, true), (false, false)]);
        drop(ticks);
        [first, second].iter().for_each(Timer::close);
    });
}

#[test]
fn a_one_off_timer_runs_once_and_closes_itself_unless_it_is_closed_first() {
    with_loop(|lp| {
        let log = Log::new();
        let [kept, cancelled] = ["kept", "cancelled"].map(|name| {
            let seen = log.clone();
            Timer::once(lp, Duration::from_millis(1), move |_| seen.push(name)).unwrap()
        });
        cancelled.close();
        lp.run().unwrap();
        assert_eq!((log.take(), kept.is_open()), (vec!["kept"], false));
    });
}
