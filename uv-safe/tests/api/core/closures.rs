//! Closures that turn on themselves, their handle or their loop.

use std::cell::RefCell;
use std::rc::Rc;

use uv_safe::{ErrorCode, Idle, Loop, Timer, assert_nothing_left, prelude::*};

use super::{HOUR, NOW, soon};
use crate::support::{Drops, Log, OnDrop, code, with_loop};

/// Has a closure do `act` to its own handle, and checks that it is whole afterwards. `PAD` makes it
/// too large for its slot, or not. Returns how often it was dropped by the end of that turn.
fn acting<const PAD: usize>(lp: &mut Loop, act: fn(&Idle)) -> (Idle, usize) {
    let (idle, drops, calls) = (Idle::new(lp).unwrap(), Drops::default(), Log::new());
    let state = Box::new((drops.token(), drops.clone(), calls.clone(), act));
    let pad = [7_u8; PAD];
    idle.start(move |idle| {
        let (token, drops, calls, act) = &*state;
        act(idle);
        token.hold();
        calls.push((drops.count(), pad));
    })
    .unwrap();
    lp.run_nowait().unwrap();
    let dropped = drops.count();
    lp.run_nowait().unwrap();
    assert_eq!(calls.take(), [(0, pad)]);
    (idle, dropped)
}

fn acting_in_both_sizes(act: fn(&Idle), expected_drops: usize) {
    with_loop(|lp| {
        for (idle, dropped) in [acting::<0>(lp, act), acting::<200>(lp, act)] {
            assert_eq!(dropped, expected_drops);
            idle.close();
        }
    });
}

#[test]
fn a_closure_that_replaces_itself_lives_to_the_end_of_its_call() {
    acting_in_both_sizes(|idle| idle.start(|idle| idle.stop().unwrap()).unwrap(), 1);
}

#[test]
fn a_closure_that_stops_itself_is_kept() {
    acting_in_both_sizes(|idle| idle.stop().unwrap(), 0);
}

#[test]
fn a_closure_that_closes_itself_goes_at_finalization() {
    acting_in_both_sizes(Idle::close, 1);
}

#[test]
fn a_closure_replaced_twice_in_its_call_gives_way_to_the_last() {
    with_loop(|lp| {
        let log = Log::new();
        let seen = log.clone();
        soon(lp, move |timer| {
            timer.start(NOW, NOW, |_| unreachable!()).unwrap();
            let seen = seen.clone();
            let last = move |timer: &Timer| {
                seen.push("last");
                timer.close();
            };
            timer.start(NOW, NOW, last).unwrap();
        });
        lp.run().unwrap();
        assert_eq!(log.take(), ["last"]);
    });
}

#[test]
fn close_breaks_the_cycle_of_a_closure_that_holds_its_handle() {
    with_loop(|lp| {
        let timer = Timer::new(lp).unwrap();
        let (own, weak) = (timer.clone(), timer.downgrade());
        timer.start(NOW, NOW, move |_| own.close()).unwrap();
        assert_eq!(timer.ref_count(), 3);
        lp.run().unwrap();
        assert_eq!(timer.ref_count(), 1);
        assert!(weak.upgrade().is_none());
    });
}

#[test]
fn a_replaced_closure_may_close_the_handle_as_it_drops() {
    with_loop(|lp| {
        let timer = Timer::new(lp).unwrap();
        let own = timer.clone();
        let closer = OnDrop::new(move || own.close());
        timer.start(HOUR, NOW, move |_| closer.hold()).unwrap();
        timer.start(NOW, NOW, |_| unreachable!()).unwrap();
        assert!(timer.is_closing());
    });
}

#[test]
fn a_replaced_closure_may_drop_the_loop() {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let (timer, drops) = (Timer::new(&lp).unwrap(), Drops::default());
        let owner = OnDrop::new(move || drop(lp));
        timer.start(HOUR, NOW, move |_| owner.hold()).unwrap();
        let token = drops.token();
        timer.start(NOW, NOW, move |_| token.hold()).unwrap();
        assert_eq!(drops.count(), 1);
        assert_eq!(code(timer.stop()), ErrorCode::EBADF);
    });
}

#[test]
fn a_closure_that_drops_at_finalization_cannot_restart_its_handle() {
    with_loop(|lp| {
        let (timer, log) = (Timer::new(lp).unwrap(), Log::new());
        let (own, seen) = (timer.clone(), log.clone());
        let restart = OnDrop::new(move || seen.push(code(own.start(NOW, NOW, |_| unreachable!()))));
        timer.start(HOUR, NOW, move |_| restart.hold()).unwrap();
        timer.close();
        lp.run().unwrap();
        assert_eq!(log.take(), [ErrorCode::EBADF]);
    });
}

#[test]
fn a_callback_may_run_and_close_another_loop() {
    with_loop(|lp| {
        let (inner, log) = (Rc::new(RefCell::new(Loop::new().ok())), Log::new());
        let seen = log.clone();
        soon(lp, move |timer| {
            let (mut inner, seen) = (inner.take().unwrap(), seen.clone());
            let outer = timer.clone();
            soon(&inner, move |timer| {
                seen.push("inner");
                [timer, &outer].into_iter().for_each(Timer::close);
            });
            inner.run().unwrap();
            inner.close().unwrap();
        });
        lp.run().unwrap();
        assert_eq!(log.take(), ["inner"]);
    });
}
