//! Panics in callbacks and destructors.

use std::panic::panic_any;

use uv_safe::{Idle, Loop, Timer, assert_nothing_left, prelude::*};

use super::{HOUR, NOW, soon};
use crate::support::{Drops, Log, OnDrop, panic_of, with_loop};

fn bomb() -> OnDrop {
    OnDrop::new(|| panic!("in a drop"))
}

#[test]
fn a_panic_resumes_from_run_and_the_closure_is_called_again() {
    with_loop(|lp| {
        let (idle, mut calls) = (Idle::new(lp).unwrap(), 0);
        idle.start(move |_| {
            calls += 1;
            panic!("call {calls}");
        })
        .unwrap();
        assert_eq!(panic_of(|| lp.run()), "call 1");
        assert_eq!(panic_of(|| lp.run_nowait()), "call 2");
        idle.close();
    });
}

#[test]
fn the_first_of_several_panics_resumes_and_no_callback_is_lost() {
    with_loop(|lp| {
        let log = Log::new();
        for index in 0..3 {
            let log = log.clone();
            soon(lp, move |timer| {
                log.push(index);
                timer.close();
                panic!("timer {index}");
            });
        }
        assert_eq!(panic_of(|| lp.run()), "timer 0");
        assert_eq!(log.take(), [0, 1, 2]);
    });
}

#[test]
fn a_panic_in_a_close_callback_or_a_drop_still_finalizes() {
    with_loop(|lp| {
        let (timer, drops, bomb) = (Timer::new(lp).unwrap(), Drops::default(), bomb());
        timer.start(HOUR, NOW, move |_| bomb.hold()).unwrap();
        let token = drops.token();
        let closed = move |_: Timer| {
            token.hold();
            panic!("in the close callback");
        };
        timer.close_with(closed).unwrap();
        assert_eq!(panic_of(|| lp.run()), "in a drop");
        assert_eq!((timer.ref_count(), drops.count()), (1, 1));
    });
}

#[test]
fn a_replaced_closure_that_panics_as_it_drops_leaves_the_new_one() {
    with_loop(|lp| {
        let (timer, bomb) = (Timer::new(lp).unwrap(), bomb());
        timer.start(HOUR, NOW, move |_| bomb.hold()).unwrap();
        assert_eq!(
            panic_of(|| timer.start(NOW, NOW, Timer::close)),
            "in a drop"
        );
        lp.run().unwrap();
        assert!(timer.is_closing());
    });
}

#[test]
fn a_closure_that_replaces_itself_panics_and_panics_as_it_drops_does_not_abort() {
    with_loop(|lp| {
        let bomb = bomb();
        soon(lp, move |timer| {
            bomb.hold();
            timer.start(NOW, NOW, Timer::close).unwrap();
            panic!("in the call");
        });
        assert_eq!(panic_of(|| lp.run()), "in the call");
    });
}

#[test]
fn a_second_panic_whose_payload_panics_as_it_drops_does_not_abort() {
    struct Payload;
    impl Drop for Payload {
        fn drop(&mut self) {
            // A payload without a size leaves nothing for a leak checker when it is forgotten.
            panic_any(());
        }
    }
    with_loop(|lp| {
        let timers = [
            soon(lp, |_| panic!("first")),
            soon(lp, |_| panic_any(Payload)),
        ];
        assert_eq!(panic_of(|| lp.run()), "first");
        timers.iter().for_each(Timer::close);
    });
}

#[test]
fn a_handler_keeps_the_loop_going_until_it_panics_itself() {
    with_loop(|lp| {
        let (log, shared) = (Log::new(), lp.to_ref());
        let seen = log.clone();
        lp.set_panic_handler(move |panic| {
            assert!(shared.is_open());
            seen.push(*panic.downcast::<i32>().unwrap());
            assert!(seen.len() < 3, "enough");
        });
        let (idle, mut calls) = (Idle::new(lp).unwrap(), 0);
        idle.start(move |_| {
            calls += 1;
            panic_any(calls);
        })
        .unwrap();
        assert_eq!(panic_of(|| lp.run()), "enough");
        assert_eq!(log.take(), [1, 2, 3]);
        idle.close();
    });
}

#[test]
fn a_panic_during_teardown_resumes_from_close_when_it_is_over() {
    assert_nothing_left(|| {
        let (mut lp, drops) = (Loop::new().unwrap(), Drops::default());
        lp.close_on_drop();
        for token in [drops.token(), bomb(), drops.token()] {
            let timer = Timer::new(&lp).unwrap();
            timer.start(HOUR, NOW, move |_| token.hold()).unwrap();
        }
        assert_eq!(panic_of(|| lp.close()), "in a drop");
        assert_eq!(drops.count(), 2);
    });
}

#[test]
fn a_loop_dropped_during_a_panic_does_not_unwind_again() {
    assert_nothing_left(|| {
        let message = panic_of(|| {
            let (mut lp, bomb) = (Loop::new().unwrap(), bomb());
            lp.close_on_drop();
            soon(&lp, move |_| bomb.hold());
            panic!("outer");
        });
        assert_eq!(message, "outer");
    });
}
