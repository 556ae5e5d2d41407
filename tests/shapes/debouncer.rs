//! A handle type from outside `uv_safe` behaves like one from inside.

use std::task::Poll;
use std::time::Duration;

use uv_safe::{ErrorCode, Loop, Object, Owned, Phase, Result, Scope};
use uv_toolkit::debouncer::Debouncer;

use crate::support::{Log, boom, panic_of, poll_once, scenario};

/// A quiet time that no test outlasts.
const FOREVER: Duration = Duration::from_secs(86_400);

/// Runs a test with a debouncer whose bursts end on the loop's next turn, then closes both.
fn with_debouncer(test: impl FnOnce(&mut Loop, &Debouncer, &Log)) {
    scenario(|log| {
        let mut lp = Loop::new().unwrap();
        let debouncer = Debouncer::new(&lp, Duration::ZERO).unwrap();
        test(&mut lp, &debouncer, log);
        debouncer.close();
        lp.close().unwrap();
    });
}

fn on_burst(log: &Log) -> impl FnMut(&Debouncer, u64) + use<> {
    let probe = log.probe("burst");
    move |_, pokes| probe.saw(pokes)
}

fn on_wait(log: &Log) -> impl FnOnce(Debouncer, Result<u64>) + use<> {
    let probe = log.probe("wait");
    move |_, pokes| probe.saw(format_args!("{:?}", pokes.map_err(|error| error.code())))
}

fn poke(debouncer: &Debouncer, times: usize) {
    (0..times).for_each(|_| debouncer.poke().unwrap());
}

#[test]
fn each_burst_calls_back_once() {
    with_debouncer(|lp, debouncer, log| {
        debouncer.start(on_burst(log)).unwrap();
        for pokes in [3, 1] {
            poke(debouncer, pokes);
            assert!(debouncer.is_active().unwrap());
            lp.run().unwrap();
            assert!(!debouncer.is_active().unwrap());
        }
        debouncer.stop().unwrap();
        poke(debouncer, 1);
        lp.run().unwrap();
        debouncer.start(|_, _| {}).unwrap();
        log.expect(&["burst saw 3", "burst saw 1", "burst dropped"]);
    });
}

#[test]
fn a_request_calls_back_once_unless_it_is_refused() {
    with_debouncer(|lp, debouncer, log| {
        assert_eq!(
            debouncer.wait(on_wait(log)).unwrap_err().code(),
            ErrorCode::EINVAL
        );
        log.expect(&["wait dropped"]);
        poke(debouncer, 2);
        let next = on_wait(log);
        let again = move |debouncer: Debouncer, pokes: Result<u64>| {
            poke(&debouncer, pokes.unwrap() as usize + 1);
            debouncer.wait(next).unwrap();
        };
        debouncer.wait(again).unwrap();
        debouncer.wait(on_wait(log)).unwrap();
        lp.run().unwrap();
        log.expect(&[
            "wait saw Ok(2)",
            "wait dropped",
            "wait saw Ok(3)",
            "wait dropped",
        ]);
    });
}

#[test]
fn a_close_cancels_requests_then_releases_closures_then_calls_back() {
    with_debouncer(|lp, debouncer, log| {
        debouncer.start(on_burst(log)).unwrap();
        poke(debouncer, 1);
        debouncer.wait(on_wait(log)).unwrap();
        let probe = log.probe("close");
        debouncer
            .close_with(move |closed| probe.saw(closed.record().phase))
            .unwrap();
        assert!(debouncer.poke().is_err() && debouncer.close_with(|_| {}).is_err());
        log.expect(&[]);
        lp.run().unwrap();
        log.expect(&[
            "wait saw Err(ECANCELED)",
            "wait dropped",
            "burst dropped",
            "close saw closed",
            "close dropped",
        ]);
    });
}

#[test]
fn the_loop_holds_it_until_its_own_callback_closes_it() {
    with_debouncer(|lp, _, log| {
        let (debouncer, probe) = (
            Debouncer::new(lp, Duration::ZERO).unwrap(),
            log.probe("burst"),
        );
        let (weak, captured) = (debouncer.downgrade(), debouncer.clone());
        let close = move |_: &Debouncer, pokes| {
            captured.close();
            probe.saw(pokes);
        };
        debouncer.start(close).unwrap();
        poke(&debouncer, 1);
        drop(debouncer);
        assert_eq!(weak.upgrade().unwrap().event_loop(), &**lp);
        lp.run().unwrap();
        assert_eq!(weak.upgrade(), None);
        log.expect(&["burst saw 1", "burst dropped"]);
    });
}

#[test]
fn a_panic_resumes_from_run_and_the_loop_stays_usable() {
    with_debouncer(|lp, debouncer, log| {
        debouncer.start(|_, _| boom("burst")).unwrap();
        poke(debouncer, 1);
        debouncer.wait(on_wait(log)).unwrap();
        assert_eq!(panic_of(|| lp.run()), "burst");
        log.expect(&["wait saw Ok(1)", "wait dropped"]);
        poke(debouncer, 1);
        assert_eq!(panic_of(|| lp.run()), "burst");
    });
}

#[test]
fn owners_and_scopes_close_it() {
    with_debouncer(|lp, _, _| {
        let make = || Debouncer::new(lp, FOREVER).unwrap();
        let (owned, scope) = (Owned::new(make()), Scope::new());
        let both = [owned.to_ref(), scope.add(make())];
        both.iter().for_each(|debouncer| poke(debouncer, 1));
        drop((owned, scope));
        lp.run().unwrap();
        assert_eq!(both.map(|one| one.record().phase), [Phase::Closed; 2]);
    });
}

#[test]
fn the_registry_lists_it_and_its_request_but_not_its_timer() {
    with_debouncer(|lp, debouncer, _| {
        let listed = || Vec::from_iter(lp.objects().iter().map(|one| (one.type_name, one.phase)));
        assert_eq!(listed(), [("Debouncer", Phase::Stopped)]);
        poke(debouncer, 1);
        debouncer.wait(|_, _| {}).unwrap();
        assert_eq!(
            listed(),
            [("Debouncer", Phase::Active), ("Wait", Phase::Pending)]
        );
    });
}

#[test]
fn teardown_closes_a_forgotten_one_and_says_where_it_was_made() {
    let forget = |lp: &Loop, log: &Log| {
        let (debouncer, line) = (Debouncer::new(lp, FOREVER).unwrap(), line!());
        debouncer.start(on_burst(log)).unwrap();
        poke(&debouncer, 1);
        debouncer.wait(on_wait(log)).unwrap();
        (debouncer, line)
    };
    let teardown = ["wait saw Err(ECANCELED)", "wait dropped", "burst dropped"];
    scenario(|log| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let (debouncer, line) = forget(&lp, log);
        let error = lp.close().unwrap_err();
        let [record] = error.forgotten() else {
            panic!("{error}");
        };
        assert_eq!((record.id, record.made_at.line()), (debouncer.id(), line));
        assert!(Debouncer::new(debouncer.event_loop(), FOREVER).is_err());
        log.expect(&teardown);

        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        forget(&lp, log);
        drop(lp);
        log.expect(&teardown);
    });
}

#[test]
fn it_has_futures_and_a_stream() {
    with_debouncer(|lp, debouncer, _| {
        let mut bursts = debouncer.bursts().unwrap();
        poke(debouncer, 2);
        let mut wait = debouncer.wait_async();
        assert!(poll_once(&mut wait).is_pending() && poll_once(bursts.next()).is_pending());
        lp.run().unwrap();
        assert!(matches!(poll_once(wait), Poll::Ready(Ok(2))));
        assert_eq!(poll_once(bursts.next()), Poll::Ready(Some(2)));

        let closed = debouncer.close_async();
        lp.run().unwrap();
        assert!(matches!(poll_once(closed), Poll::Ready(Ok(()))));
        assert_eq!(poll_once(bursts.next()), Poll::Ready(None));
    });
}
