//! Callbacks on other threads.

use std::sync::{Arc, Barrier};
use std::thread;

use super::bindings::crew::Crew;
use crate::support::{Bomb, Log, boom, brief, scenario};

const FALLBACK: i64 = -100;

/// A job that returns its input, and panics on the thread that made it.
fn job(log: &Log) -> impl Fn(i32) -> i32 + Send + Sync + use<> {
    let (probe, home) = (log.probe("job"), thread::current().id());
    move |input| {
        assert_ne!(thread::current().id(), home);
        probe.saw(input);
        input
    }
}

#[test]
fn a_one_shot_closure_moves_to_the_other_thread() {
    scenario(|log| {
        let crew = Crew::new().unwrap();
        crew.run(7, job(log)).unwrap();
        assert_eq!(crew.join(), Ok(7));
        log.expect(&["job saw 7", "job dropped"]);
    });
}

#[test]
fn a_multi_shot_closure_lasts_until_c_releases_it_or_the_object_goes() {
    scenario(|log| {
        let crew = Crew::new().unwrap();
        crew.hire(2, job(log)).unwrap();
        assert_eq!(crew.join(), Ok(3));
        log.expect(&["job saw 1", "job saw 2", "job dropped"]);
        crew.count(2, job(log)).unwrap();
        assert_eq!(crew.join(), Ok(3));
        log.expect(&["job saw 1", "job saw 2"]);
        drop(crew);
        log.expect(&["job dropped"]);
    });
}

#[test]
fn an_object_dropped_while_its_closure_runs_frees_the_closure_afterwards() {
    scenario(|log| {
        let (crew, running) = (Crew::new().unwrap(), Arc::new(Barrier::new(2)));
        let (started, job) = (Arc::clone(&running), job(log));
        let wait = move |input| {
            started.wait();
            job(input)
        };
        crew.count(1, wait).unwrap();
        running.wait();
        drop(crew);
        log.expect(&["job saw 1", "job dropped"]);
    });
}

#[test]
fn a_refused_closure_is_dropped_once() {
    scenario(|log| {
        let crew = Crew::new().unwrap();
        while crew.run(0, |input| input).is_ok() {}
        let attempts = || [crew.run(1, job(log)), crew.count(1, job(log)), crew.hire(1, job(log))];
        assert_eq!(attempts().map(brief), ["code -1"; 3]);
        crew.close();
        assert_eq!(attempts().map(brief), ["closed"; 3]);
        log.expect(&["job dropped"; 6]);
    });
}

#[test]
fn a_panic_on_another_thread_gives_c_the_fallback() {
    scenario(|_| {
        let (crew, bomb) = (Crew::new().unwrap(), Bomb);
        crew.run(1, |_| boom("once")).unwrap();
        assert_eq!(crew.join(), Ok(FALLBACK));
        crew.count(3, |n| if n == 2 { boom("many") } else { n }).unwrap();
        assert_eq!(crew.join(), Ok(1 + FALLBACK + 3));
        crew.hire(1, move |input| (&bomb, input).1).unwrap();
        assert_eq!(crew.join(), Ok(1));
    });
}
