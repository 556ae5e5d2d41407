//! Callbacks that come while a wrapper is halfway, that no closure hears, or that another library's
//! loop makes.

use uv_codegen_runtime::Object;

use super::bindings::dock::{Barge, Crane, Hoist, Horn, Pallet, census};
use super::bindings::yard::Yard;
use crate::support::{Log, boom, brief, panic_of};

/// A scenario that also leaves C with nothing.
#[track_caller]
fn scenario(test: impl FnOnce(&Log)) {
    crate::support::scenario(test);
    assert_eq!(census::objects(), 0);
}

#[test]
fn a_callback_inside_a_change_of_state_may_call_only_what_both_states_allow() {
    scenario(|log| {
        let (crane, other, probe) = (Crane::new().unwrap(), Crane::new().unwrap(), log.probe("watch"));
        let try_all = move |crane: &Crane| {
            let calls = [crane.load(), crane.raise(0), crane.lower(), crane.measure(), other.load()];
            probe.saw(calls.map(brief).join(", "));
        };
        crane.watch(try_all).unwrap();
        crane.raise(0).unwrap();
        assert!(crane.load().is_err());
        crane.lower().unwrap();
        crane.load().unwrap();
        drop(crane);
        log.expect(&["watch saw in callback, in callback, in callback, (), ()", "watch dropped"]);
    });
}

#[test]
fn a_change_of_state_is_over_after_a_failure_or_a_panic() {
    scenario(|_| {
        let crane = Crane::new().unwrap();
        assert_eq!(brief(crane.raise(4)), "code 4");
        crane.load().unwrap();
        crane.watch(|_| boom("moved")).unwrap();
        assert_eq!(panic_of(|| crane.raise(0)), "moved");
        assert!(crane.load().is_err());
        crane.lower().unwrap();
    });
}

#[test]
fn an_object_outlasts_another_library_s_loop_that_has_called_it_back() {
    scenario(|log| {
        let (yard, crane, probe) = (Yard::new().unwrap(), Crane::new().unwrap(), log.probe("crane"));
        let (hoist, bystander, later) = (Hoist::new().unwrap(), Crane::new().unwrap(), log.probe("hoist"));
        let close = move |crane: &Crane| {
            crane.close();
            probe.saw(census::objects());
        };
        crane.watch(close).unwrap();
        crane.attach().unwrap();
        let close = move |_: &Hoist| {
            bystander.close();
            later.saw(census::objects());
        };
        hoist.watch(close).unwrap();
        hoist.post().unwrap();
        yard.run().unwrap();
        log.expect(&["crane saw 3", "hoist saw 2", "crane dropped"]);
        drop(hoist);
        log.expect(&["hoist dropped"]);
    });
}

#[test]
fn an_object_goes_inside_another_library_s_loop_if_its_spec_says_that_it_can() {
    scenario(|log| {
        let yard = Yard::new().unwrap();
        let _hoists = ["a", "b"].map(|name| {
            let (hoist, probe) = (Hoist::new().unwrap(), log.probe(name));
            let close = move |hoist: &Hoist| {
                hoist.close();
                probe.saw(census::objects());
            };
            hoist.watch(close).unwrap();
            hoist.post().unwrap();
            hoist
        });
        yard.run().unwrap();
        log.expect(&["a saw 2", "a dropped", "b saw 1", "b dropped"]);
    });
}

#[test]
fn a_child_that_is_handed_to_the_boxed_closure_of_a_closed_parent_is_destroyed() {
    for is_keyed in [true, false] {
        scenario(|log| {
            let (crane, probe) = (Crane::new().unwrap(), log.probe("landed"));
            let close = move |crane: &Crane, pallet: Pallet| {
                probe.saw(pallet.is_open());
                crane.close();
            };
            match is_keyed {
                true => crane.route(1, close).unwrap(),
                false => crane.subscribe(close).unwrap(),
            }
            crane.unload().unwrap();
            log.expect(&["landed saw true", "landed dropped"]);
        });
    }
}

#[test]
fn what_a_callback_is_handed_is_freed_although_there_is_no_user_data_yet() {
    scenario(|_| {
        let _horn = Horn::new(|_, _| unreachable!()).unwrap();
        assert_eq!(census::objects(), 1);
    });
}

#[test]
fn a_wrapper_that_makes_two_calls_stops_if_the_first_has_freed_its_object() {
    type Call = fn(&Barge) -> String;
    let calls: [(Call, &str); 4] = [
        (|barge| brief(barge.sail()), "()"),
        (|barge| brief(barge.sail_checked()), "()"),
        (|barge| brief(barge.name()), "\"Ark\""),
        (|barge| brief(barge.measured_name()), "\"Ark\""),
    ];
    for (call, afloat) in calls {
        scenario(|_| {
            let barge = Barge::new().unwrap();
            assert_eq!(call(&barge), afloat);
            barge.hole().unwrap();
            assert_eq!(call(&barge), "closed");
        });
    }
}

#[test]
fn a_callback_that_forbids_all_calls_forbids_those_on_a_view_that_it_keeps() {
    scenario(|log| {
        let (crane, probe) = (Crane::new().unwrap(), log.probe("guard"));
        let chart = crane.chart().unwrap();
        chart.read().unwrap();
        crane.guard(move |_| probe.saw(brief(chart.read()))).unwrap();
        crane.raise(0).unwrap();
        crane.guard(|_| ()).unwrap();
        log.expect(&["guard saw in callback", "guard dropped"]);
    });
}

#[test]
fn a_callback_that_forbids_all_calls_may_use_the_view_that_it_is_lent() {
    scenario(|_| {
        let crane = Crane::new().unwrap();
        let (chart, mut seen) = (crane.chart().unwrap(), String::new());
        crane
            .inspect(|hook| {
                hook.weigh();
                seen = brief(chart.read());
            })
            .unwrap();
        assert_eq!(seen, "in callback");
    });
}

#[test]
fn a_call_that_is_not_for_callbacks_is_refused_by_a_view_and_inside_a_view_s_call() {
    scenario(|log| {
        let (crane, probe) = (Crane::new().unwrap(), log.probe("visit"));
        let chart = crane.chart().unwrap();
        let try_all = || probe.saw([crane.service(), chart.redraw(), crane.measure()].map(brief).join(", "));
        try_all();
        chart.trace(try_all).unwrap();
        drop(probe);
        log.expect(&["visit saw (), (), ()", "visit saw in callback, in callback, ()", "visit dropped"]);
    });
}
