//! Objects that C frees, requests that outlive them, and calls that are the loop.

use uv_codegen_runtime::{Error, Object};

use super::bindings::wire::{Anchor, Engine, Job, Piston, Pump, Wire, wires};
use crate::support::{Log, boom, brief, panic_of};

/// A scenario that also leaves C with nothing.
#[track_caller]
fn scenario(test: impl FnOnce(&Log)) {
    crate::support::scenario(test);
    assert_eq!(wires::objects(), 0);
}

fn wire() -> Wire {
    Wire::new("there").unwrap()
}

fn told(log: &Log, name: &'static str) -> impl FnOnce(Wire, Result<(), Error>) + use<> {
    let probe = log.probe(name);
    move |wire, status| probe.saw(format_args!("{}, open: {}", brief(status), wire.is_open()))
}

#[test]
fn a_failed_constructor_closes_what_it_made_and_keeps_its_words() {
    scenario(|_| {
        let error = Wire::new("").unwrap_err();
        assert_eq!((error.code(), error.message()), (Some(1), Some("no address")));
    });
}

#[test]
fn a_request_outlives_a_close_or_a_drop_unless_the_spec_says_otherwise() {
    for end in [|wire: Wire| wire.close(), drop] {
        scenario(|log| {
            let wire = wire();
            wire.send(told(log, "send")).unwrap();
            wire.dial(told(log, "dial")).unwrap();
            assert_eq!(wire.send(|_, _| unreachable!()).unwrap_err().message(), Some("still sending"));
            end(wire);
            log.expect(&["dial dropped"]);
            assert_eq!(wires::objects(), 0);
            wires::deliver();
            log.expect(&["send saw (), open: false", "send dropped"]);
        });
    }
}

#[test]
fn an_object_that_c_frees_after_a_failure_is_closed_only_then() {
    scenario(|log| {
        let wire = wire();
        wire.dial(told(log, "first")).unwrap();
        wire.step(0).unwrap();
        assert!(wire.is_open());
        wire.dial(told(log, "second")).unwrap();
        wire.step(5).unwrap();
        log.expect(&["first saw (), open: true", "first dropped", "second saw code 5, open: true", "second dropped"]);
        assert_eq!(brief(wire.step(0)), "closed");
    });
}

#[test]
fn an_object_that_c_frees_is_closed_whatever_its_callback_does() {
    let listeners: [fn(&Wire); 3] = [
        |_| (),
        |wire| wire.on_cut(|wire, _| wire.close()).unwrap(),
        |wire| wire.on_cut(|wire, _| assert_eq!(brief(wire.cut()), "in callback")).unwrap(),
    ];
    for listen in listeners {
        scenario(|_| {
            let wire = wire();
            listen(&wire);
            wire.cut().unwrap();
            assert!(!wire.is_open());
        });
    }
    scenario(|_| {
        let wire = wire();
        wire.on_cut(|_, _| boom("cut")).unwrap();
        assert_eq!(panic_of(|| wire.cut()), "cut");
        assert!(!wire.is_open());
    });
}

#[test]
fn an_object_that_c_has_freed_already_refuses_calls_from_its_callback() {
    scenario(|log| {
        let (wire, probe) = (wire(), log.probe("burnt"));
        wire.on_burnt(move |wire, _| probe.saw(brief(wire.step(0)))).unwrap();
        wire.burn().unwrap();
        log.expect(&["burnt saw closed", "burnt dropped"]);
    });
}

#[test]
fn a_call_that_frees_its_object_closes_it() {
    scenario(|_| {
        let pump = Pump::new().unwrap();
        let [answered, forwarded, _dropped] = [(); 3].map(|()| pump.take().unwrap());
        assert_eq!(brief(answered.answer(-1)), "code 1");
        assert_eq!(brief(answered.answer(0)), "()");
        assert_eq!(brief(answered.answer(0)), "closed");
        assert_eq!(brief(forwarded.forward(4)), "code 4");
        assert_eq!(brief(forwarded.forward(0)), "closed");
    });
}

#[test]
fn an_object_that_a_callback_is_handed_is_freed_once() {
    scenario(|_| {
        let pump = Pump::new().unwrap();
        pump.on_parcel(|_, parcel| parcel.answer(0).unwrap()).unwrap();
        pump.push().unwrap();
        pump.on_parcel(|_, _| boom("parcel")).unwrap();
        assert_eq!(panic_of(|| pump.push()), "parcel");
        assert_eq!(wires::objects(), 1);
    });
}

#[test]
fn the_loop_destroys_what_each_callback_closed() {
    scenario(|log| {
        let pump = Pump::new().unwrap();
        let job = |name| {
            let probe = log.probe(name);
            let run = move |job: &Job| {
                job.close();
                probe.saw(wires::objects());
            };
            Job::new(&pump, run).unwrap()
        };
        let _jobs = ["a", "b", "c"].map(job);
        pump.run().unwrap();
        log.expect(&["a saw 4", "a dropped", "b saw 3", "b dropped", "c saw 2", "c dropped"]);
    });
}

#[test]
fn the_loop_itself_and_what_cannot_go_inside_it_wait_for_its_return() {
    scenario(|log| {
        let pump = Pump::new().unwrap();
        let (anchor, probe) = (Anchor::new(&pump).unwrap(), log.probe("last"));
        let _first = Job::new(&pump, move |_| drop(anchor)).unwrap();
        let close = move |job: &Job| {
            probe.saw(wires::objects());
            job.parent().close();
        };
        let _last = Job::new(&pump, close).unwrap();
        pump.run().unwrap();
        log.expect(&["last saw 4", "last dropped"]);
        assert_eq!(wires::objects(), 0);
    });
}

#[test]
fn a_panic_stops_the_loop_which_can_run_again() {
    scenario(|log| {
        let (pump, probe) = (Pump::new().unwrap(), log.probe("later"));
        let _jobs = [Job::new(&pump, |_| boom("job")), Job::new(&pump, move |_| probe.saw("its turn"))];
        assert_eq!(panic_of(|| pump.run()), "job");
        log.expect(&[]);
        pump.run().unwrap();
        log.expect(&["later saw its turn", "later dropped"]);
    });
}

#[test]
fn a_loop_that_c_allocates_closes_only_after_its_handles() {
    scenario(|log| {
        let (engine, probe) = (Engine::new().unwrap(), log.probe("stroke"));
        let stroke = move |piston: &Piston| {
            probe.saw(brief(piston.event_loop().turn()));
            piston.close();
        };
        Piston::new(&engine).unwrap().start(stroke).unwrap();
        assert_eq!(brief(engine.close()), "in use");
        engine.turn().unwrap();
        log.expect(&["stroke saw in callback", "stroke dropped"]);
        engine.close().unwrap();
        assert_eq!(wires::objects(), 0);
    });
}
