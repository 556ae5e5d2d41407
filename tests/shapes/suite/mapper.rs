//! A constructor that takes a multi-shot callback, which returns a value and is found by a getter.

use std::cell::Cell;
use std::rc::Rc;

use uv_codegen_runtime::{Object, Owned, live_objects};

use super::bindings::mapper::{Mapper, census};
use crate::support::{Bomb, Log, boom, brief, panic_of, scenario};

const NO_ANSWER: i32 = -1;

fn times(log: &Log, factor: i32) -> impl FnMut(&Mapper, i32) -> i32 + use<> {
    let probe = log.probe("map");
    move |_, value| {
        probe.saw(value);
        value * factor
    }
}

#[test]
fn the_last_reference_frees_the_object_and_its_closure() {
    scenario(|log| {
        let (mapper, line) = (Mapper::new(0, times(log, 2)).unwrap(), line!());
        let (other, weak) = (mapper.clone(), mapper.downgrade());
        let [record] = &live_objects()[..] else {
            panic!("one object is alive");
        };
        assert_eq!((record.type_name, record.made_at.line()), ("Mapper", line));
        drop(mapper);
        assert_eq!((other.apply(21), census::count()), (Ok(42), 1));
        drop(other);
        assert_eq!((weak.upgrade(), census::count()), (None, 0));
        log.expect(&["map saw 21", "map dropped"]);
    });
}

#[test]
fn a_constructor_that_returns_null_drops_the_closure() {
    scenario(|log| {
        assert_eq!(brief(Mapper::new(-1, times(log, 2))), "Null");
        log.expect(&["map dropped"]);
        assert_eq!(brief(Mapper::new(3, times(log, -1))), "Null");
        log.expect(&["map saw 3", "map dropped"]);
    });
}

#[test]
fn an_object_is_not_usable_inside_its_constructor() {
    scenario(|log| {
        let (escaped, probe) = (Rc::new(Cell::new(None)), log.probe("map"));
        let place = Rc::clone(&escaped);
        let refuse = move |mapper: &Mapper, _| {
            probe.saw(brief(mapper.last()));
            place.set(Some(mapper.clone()));
            -5
        };
        assert_eq!(brief(Mapper::new(1, refuse)), "Null");
        log.expect(&["map saw closed", "map dropped"]);
        assert_eq!(brief(escaped.take().unwrap().apply(1)), "closed");
    });
}

#[test]
fn a_close_or_a_panic_inside_the_constructor_frees_the_object() {
    scenario(|_| {
        let close = |mapper: &Mapper, value| {
            mapper.close();
            value
        };
        assert!(!Mapper::new(1, close).unwrap().is_open());
        assert_eq!(panic_of(|| Mapper::new(1, |_, _| boom("seed"))), "seed");
        assert_eq!(census::count(), 0);
    });
}

#[test]
fn c_gets_the_fallback_after_a_panic_and_the_closure_stays() {
    scenario(|_| {
        let odd_only = |_: &Mapper, value| if value % 2 == 1 { value } else { boom("even") };
        let mapper = Mapper::new(1, odd_only).unwrap();
        assert_eq!(panic_of(|| mapper.apply(2)), "even");
        assert_eq!((mapper.last(), mapper.apply(3)), (Ok(NO_ANSWER), Ok(3)));
    });
}

#[test]
fn an_object_closed_in_its_callback_is_freed_when_the_outermost_call_returns() {
    scenario(|log| {
        let probe = log.probe("map");
        let descend = move |mapper: &Mapper, depth| {
            if depth == 0 {
                mapper.close();
            }
            probe.saw(brief(mapper.apply(depth - 1)));
            census::count()
        };
        let mapper = Mapper::reentrant(0, descend).unwrap();
        assert_eq!((mapper.apply(1), census::count()), (Ok(1), 0));
        log.expect(&["map saw closed", "map saw 1", "map dropped"]);
    });
}

#[test]
fn an_owner_dropped_in_the_callback_closes_even_if_a_panic_follows() {
    scenario(|_| {
        let owner = Rc::new(Cell::new(None::<Owned<Mapper>>));
        let captured = Rc::clone(&owner);
        let leave = move |_: &Mapper, _| {
            let _owner = captured.take();
            boom("leaving")
        };
        let mapper = Mapper::new(0, leave).unwrap();
        owner.set(Some(mapper.clone().into()));
        assert_eq!(panic_of(|| mapper.apply(1)), "leaving");
        assert_eq!((census::count(), Rc::strong_count(&owner)), (0, 1));
    });
}

#[test]
fn c_reenters_an_fn_and_gets_the_fallback_from_a_running_fn_mut() {
    scenario(|_| {
        let factorial = |mapper: &Mapper, n| match n {
            0 => 1,
            _ => n * mapper.apply(n - 1).unwrap(),
        };
        assert_eq!(Mapper::reentrant(0, factorial).unwrap().apply(5), Ok(120));
        assert_eq!(Mapper::new(0, factorial).unwrap().apply(5), Ok(5 * NO_ANSWER));
    });
}

#[test]
fn a_panic_climbs_through_every_level_of_c() {
    scenario(|_| {
        let descend = |mapper: &Mapper, depth| match depth {
            0 => boom("bottom"),
            _ => mapper.apply(depth - 1).unwrap(),
        };
        let mapper = Mapper::reentrant(0, descend).unwrap();
        assert_eq!(panic_of(|| mapper.apply(3)), "bottom");
        assert_eq!(mapper.last(), Ok(NO_ANSWER));
    });
}

#[test]
fn a_closure_whose_drop_panics_does_not_keep_the_object() {
    scenario(|_| {
        let bomb = Bomb;
        let mapper = Mapper::new(0, move |_, value| (&bomb, value).1).unwrap();
        assert_eq!(panic_of(|| mapper.close()), "bomb");
        assert_eq!(census::count(), 0);
    });
}

#[test]
fn a_long_chain_of_objects_that_hold_each_other_is_freed() {
    scenario(|_| {
        let link = |next: Option<Mapper>, _| Mapper::new(0, move |_, value| (&next, value).1).ok();
        let head = (0..5_000).fold(None, link);
        assert_eq!(census::count(), 5_000);
        drop(head);
        assert_eq!(census::count(), 0);
    });
}

#[test]
fn an_object_in_a_thread_local_is_freed_as_the_thread_ends() {
    thread_local!(static KEPT: Cell<Option<Mapper>> = const { Cell::new(None) });
    scenario(|log| {
        let map = times(log, 2);
        let thread = std::thread::spawn(|| {
            // Used first, so that it is destroyed after the runtime's own thread-locals.
            KEPT.set(None);
            KEPT.set(Mapper::new(0, map).ok());
        });
        thread.join().unwrap();
        log.expect(&["map dropped"]);
    });
}
