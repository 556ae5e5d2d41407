//! Destroy-notify callbacks, with their user data first.

use super::bindings::hub::{Hub, census};
use crate::support::{Bomb, Log, boom, brief, panic_of, scenario};

fn listener(log: &Log, name: &'static str) -> impl FnMut(&Hub, i32) + use<> {
    let probe = log.probe(name);
    move |_, event| probe.saw(event)
}

#[test]
fn a_closure_goes_when_c_releases_it() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        let first = hub.subscribe(listener(log, "a")).unwrap();
        hub.adopt(listener(log, "b")).unwrap();
        hub.emit(1).unwrap();
        hub.unsubscribe(first).unwrap();
        hub.emit(2).unwrap();
        log.expect(&["a saw 1", "b saw 1", "a dropped", "b saw 2"]);
        // The event that C sends as it frees the hub reaches no closure.
        drop(hub);
        log.expect(&["b dropped"]);
    });
}

#[test]
fn a_refused_closure_is_dropped_once_whoever_releases_it() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        while hub.subscribe(|_, _| {}).is_ok() {}
        let error = hub.subscribe(listener(log, "a")).unwrap_err();
        assert_eq!(error.to_string(), "the hub is full (code -1)");
        assert_eq!(brief(hub.adopt(listener(log, "b"))), "code -1");
        assert_eq!(brief(hub.unsubscribe(9)), "code -2");
        assert_eq!(brief(hub.unsubscribe(usize::MAX)), "OutOfRange");
        hub.close();
        assert_eq!(brief(hub.adopt(listener(log, "c"))), "closed");
        log.expect(&["a dropped", "b dropped", "c dropped"]);
    });
}

/// The error's text is on the heap, so the leak checks see whether it is lost on the way out.
#[test]
fn a_refused_closure_that_panics_in_its_drop_costs_neither_the_old_one_nor_the_error() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        hub.observe(listener(log, "a")).unwrap();
        while hub.subscribe(|_, _| {}).is_ok() {}
        let armed = |bomb: Bomb| move |_: &Hub, _| _ = &bomb;
        assert_eq!(panic_of(|| hub.observe(armed(Bomb))), "bomb");
        assert_eq!(panic_of(|| hub.subscribe(armed(Bomb))), "bomb");
        hub.emit(1).unwrap();
        hub.close();
        log.expect(&["a saw 1", "a dropped"]);
    });
}

#[test]
fn a_closure_outlives_a_release_from_inside_its_call() {
    scenario(|log| {
        let (hub, probe) = (Hub::new().unwrap(), log.probe("a"));
        let leave = move |hub: &Hub, event| {
            hub.unsubscribe(0).unwrap();
            probe.saw(event);
        };
        hub.subscribe(leave).unwrap();
        hub.emit(1).unwrap();
        log.expect(&["a saw 1", "a dropped"]);
    });
}

#[test]
fn a_close_inside_a_listener_silences_the_rest_and_breaks_cycles() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        let (captured, probe) = (hub.clone(), log.probe("a"));
        let close = move |_: &Hub, _| {
            captured.close();
            probe.saw(brief(captured.emit(2)));
        };
        hub.subscribe(close).unwrap();
        hub.subscribe(listener(log, "b")).unwrap();
        hub.emit(1).unwrap();
        log.expect(&["a saw closed", "a dropped", "b dropped"]);
    });
}

#[test]
fn a_running_closure_is_entered_again_only_if_it_is_fn() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        let (shared, unique) = (log.probe("fn"), log.probe("mut"));
        let count_down = move |hub: &Hub, event| {
            shared.saw(event);
            if event > 0 {
                hub.emit(event - 1).unwrap();
            }
        };
        let id = hub.subscribe_reentrant(count_down).unwrap();
        hub.emit(2).unwrap();
        hub.unsubscribe(id).unwrap();
        log.expect(&["fn saw 2", "fn saw 1", "fn saw 0", "fn dropped"]);

        let echo = move |hub: &Hub, event| {
            unique.saw(event);
            hub.emit(event + 1).unwrap();
        };
        hub.subscribe(echo).unwrap();
        hub.emit(5).unwrap();
        hub.close();
        log.expect(&["mut saw 5", "mut dropped"]);
    });
}

#[test]
fn the_first_panic_resumes_once_c_has_finished() {
    scenario(|log| {
        let hub = Hub::new().unwrap();
        hub.subscribe(|_, _| boom("first")).unwrap();
        hub.subscribe(|_, _| boom("second")).unwrap();
        // A call made between the panic and its resumption does not take it.
        let probe = log.probe("a");
        let call = move |hub: &Hub, _| probe.saw(brief(hub.unsubscribe(3)));
        hub.subscribe(call).unwrap();
        assert_eq!(panic_of(|| hub.emit(1)), "first");
        hub.unsubscribe(0).unwrap();
        assert_eq!(panic_of(|| hub.emit(2)), "second");
        hub.close();
        log.expect(&["a saw code -2", "a saw code -2", "a dropped"]);
    });
}

#[test]
fn a_panic_in_a_release_resumes_from_a_call_but_not_from_a_drop() {
    scenario(|log| {
        let armed = || {
            let (hub, bomb) = (Hub::new().unwrap(), Bomb);
            hub.subscribe(move |_, _| _ = (&bomb,)).unwrap();
            hub.subscribe(listener(log, "a")).unwrap();
            hub
        };
        let (first, second) = (armed(), armed());
        assert_eq!(panic_of(|| first.unsubscribe(0)), "bomb");
        assert_eq!(panic_of(|| second.close()), "bomb");
        drop((first, armed()));
        log.expect(&["a dropped"; 3]);
    });
}

#[test]
fn what_a_callback_must_free_is_freed_even_if_its_closure_is_skipped() {
    scenario(|log| {
        let (hub, probe) = (Hub::new().unwrap(), log.probe("a"));
        let read = move |hub: &Hub, text: String| {
            probe.saw(text);
            hub.emit(8).unwrap();
        };
        hub.read(read).unwrap();
        hub.emit(7).unwrap();
        assert_eq!(census::texts(), 0);
        hub.close();
        assert_eq!(census::texts(), 0);
        log.expect(&["a saw 7", "a dropped"]);
    });
}
