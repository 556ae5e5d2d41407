//! Calls and callbacks that meet an object while it is being made, copied or freed.

use std::cell::Cell;

use uv_codegen_runtime::{Object, Owned};

use super::bindings::yard::{Bell, Carton, Lorry, Van, Yard, census};
use crate::support::{Log, brief};

/// A scenario that also leaves C with nothing, and in which C uses nothing after its end.
#[track_caller]
fn scenario(test: impl FnOnce(&Log)) {
    crate::support::scenario(test);
    assert_eq!((census::objects(), census::faults()), (0, 0));
}

fn cartons<const N: usize>() -> [Carton; N] {
    [(); N].map(|()| Carton::new().unwrap())
}

#[test]
fn a_method_does_not_copy_the_pointer_to_a_closure() {
    scenario(|_| {
        let [carton] = cartons();
        carton.duplicate().unwrap();
        carton.watch(|_| ()).unwrap();
        assert_eq!(brief(carton.duplicate()), "in use");
        carton.twin().unwrap();
    });
}

#[test]
fn an_object_is_not_given_away_while_c_is_using_it() {
    scenario(|_| {
        let [one, other] = cartons();
        let give = || assert_eq!(brief(one.merge(&other)), "in callback");
        other.inspect(give).unwrap();
    });
}

#[test]
fn an_object_is_not_given_to_itself() {
    scenario(|_| {
        let [carton] = cartons();
        assert_eq!(brief(carton.merge(&carton)), "in use");
    });
}

#[test]
fn an_object_refuses_calls_while_it_is_being_given() {
    scenario(|log| {
        let ([one, other], probe) = (cartons(), log.probe("watch"));
        let given = other.clone();
        one.watch(move |_| probe.saw(brief(given.inspect(|| ())))).unwrap();
        one.merge(&other).unwrap();
        drop(one);
        log.expect(&["watch saw closed", "watch dropped"]);
    });
}

#[test]
fn an_object_refuses_calls_inside_the_one_that_frees_it() {
    scenario(|log| {
        let ([carton], probe, is_inside) = (cartons(), log.probe("watch"), Cell::new(false));
        let again = move |carton: &Carton| {
            if !is_inside.replace(true) {
                probe.saw(brief(carton.ship(0)));
                is_inside.set(false);
            }
        };
        carton.watch(again).unwrap();
        assert_eq!(brief(carton.ship(3)), "code 3");
        assert!(carton.is_open());
        carton.ship(0).unwrap();
        log.expect(&["watch saw closed", "watch saw closed", "watch dropped"]);
    });
}

#[test]
fn a_close_inside_a_call_that_frees_takes_effect_once() {
    for code in [0, 3] {
        scenario(|_| {
            let [carton] = cartons();
            carton.watch(Carton::close).unwrap();
            assert_eq!(carton.ship(code).is_ok(), code == 0);
            assert_eq!((carton.is_open(), census::objects()), (false, 0));
        });
    }
}

#[test]
fn a_closure_that_c_releases_cannot_destroy_the_object_under_the_call() {
    scenario(|_| {
        let [carton] = cartons();
        let closer = Owned::new(carton.clone());
        carton.tag(move |_| assert!(closer.is_open())).unwrap();
        carton.tag(|_| ()).unwrap();
        assert!(!carton.is_open());
    });
}

#[test]
fn a_child_that_is_handed_to_a_closed_parent_is_destroyed_first() {
    scenario(|_| {
        let yard = Yard::new().unwrap();
        yard.watch(Yard::close).unwrap();
        assert_eq!(brief(yard.open_bay()), "closed");
    });
}

#[test]
fn a_callback_that_forbids_calls_forbids_cancelling() {
    scenario(|log| {
        let (yard, probe) = (Yard::new().unwrap(), log.probe("watch"));
        let order = yard.order(drop).unwrap();
        let token = order.clone();
        yard.watch(move |_| probe.saw(token.cancel())).unwrap();
        yard.open_bay().unwrap();
        assert!(order.cancel());
        drop(yard);
        log.expect(&["watch saw false", "watch dropped"]);
    });
}

#[test]
fn what_an_object_holds_outlasts_its_freeing_by_the_loop_but_does_not_pile_up() {
    scenario(|log| {
        let yard = Yard::new().unwrap();
        let _vans = cartons::<3>().map(|load| {
            let (van, probe) = (Van::new(&yard).unwrap(), log.probe("van"));
            van.load(&load).unwrap();
            van.on_leave(move |_| probe.saw(census::objects())).unwrap();
            van
        });
        yard.run().unwrap();
        assert_eq!(census::faults(), 0);
        log.expect(&["van saw 7", "van saw 6", "van dropped", "van saw 4", "van dropped", "van dropped"]);
    });
}

#[test]
fn the_parent_of_an_object_that_the_loop_frees_outlasts_it() {
    scenario(|_| {
        let yard = Yard::new().unwrap();
        let van = Van::new(&yard).unwrap();
        van.on_leave(|van| van.parent().close()).unwrap();
        yard.run().unwrap();
        assert_eq!(census::objects(), 0);
    });
}

#[test]
fn a_borrowing_callback_of_the_loop_keeps_its_arguments_until_it_returns() {
    scenario(|_| {
        let yard = Yard::new().unwrap();
        let mut vans = [(); 2].map(|()| Van::new(&yard).unwrap()).into_iter();
        let mut counts = Vec::new();
        yard.patrol(|plate| {
            vans.next().unwrap().close();
            plate.read();
            counts.push(census::objects());
        })
        .unwrap();
        assert_eq!(counts, [3, 2]);
    });
}

#[test]
fn a_shared_callback_skips_a_child_that_has_no_user_data_yet() {
    scenario(|log| {
        let (yard, probe, [load]) = (Yard::new().unwrap(), log.probe("moved"), cartons());
        yard.on_van(move |_, van| probe.saw(van.is_open())).unwrap();
        Van::new(&yard).unwrap().load(&load).unwrap();
        drop(yard);
        log.expect(&["moved saw true", "moved dropped"]);
    });
}

#[test]
fn a_constructor_s_callback_falls_back_until_there_is_user_data() {
    scenario(|_| assert_eq!(brief(Bell::new(|_| 1).unwrap().ring()), "101"));
}

#[test]
fn an_object_that_a_failed_call_takes_is_not_freed_again() {
    scenario(|_| {
        let [one, other] = cartons();
        assert_eq!(brief(one.crush(&other, 2)), "code 2");
        assert!(!other.is_open());
    });
}

#[test]
fn what_a_request_holds_outlasts_the_call_that_completes_it() {
    scenario(|log| {
        let ([one, other], probe) = (cartons(), log.probe("lifted"));
        one.stack(&other, move |_| probe.saw(census::objects())).unwrap();
        drop(other);
        one.lift().unwrap();
        log.expect(&["lifted saw 2", "lifted dropped"]);
        assert_eq!(census::objects(), 1);
    });
}

#[test]
fn a_function_for_one_thread_refuses_the_second() {
    let first = census::ticket().unwrap();
    let elsewhere = std::thread::spawn(|| brief(census::ticket()));
    assert_eq!(elsewhere.join().unwrap(), "WrongThread");
    assert!(census::ticket().unwrap() > first);
}

#[test]
fn an_object_that_cannot_go_inside_a_loop_waits_even_if_nothing_ties_it_to_that() {
    scenario(|_| {
        let (yard, bell) = (Yard::new().unwrap(), Bell::new(|_| 0).unwrap());
        let _vans = [(); 2].map(|()| Van::new(&yard).unwrap());
        let close = |_: &_| {
            bell.close();
            assert_eq!(census::objects(), 4);
        };
        yard.patrol(close).unwrap();
        assert_eq!(census::objects(), 3);
    });
}

#[test]
fn what_an_object_holds_outlasts_a_freeing_that_calls_back_for_others() {
    scenario(|log| {
        let (yard, [load], probe) = (Yard::new().unwrap(), cartons(), log.probe("load"));
        let lorry = Lorry::new(&yard).unwrap();
        load.watch(move |_| probe.saw(census::objects())).unwrap();
        lorry.load(&load).unwrap();
        drop(load);
        yard.run().unwrap();
        log.expect(&["load saw 3", "load dropped"]);
    });
}

#[test]
fn a_loop_keeps_an_object_that_it_borrows_and_still_destroys_the_others() {
    scenario(|_| {
        let yard = Yard::new().unwrap();
        let vans = [(); 3].map(|()| Van::new(&yard).unwrap());
        let mut counts = Vec::new();
        yard.escort(&vans[0], |_| {
            vans[counts.len()].close();
            counts.push(census::objects());
        })
        .unwrap();
        assert_eq!((counts, census::objects()), (vec![4, 4, 3], 1));
    });
}
