//! The lifecycle tests that every generated type can be put through.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::{Object, Phase, assert_nothing_left, live_objects};

/// A loop for handles to be tested on. Objects have `()`.
pub trait Host {
    /// Makes a loop.
    fn open() -> Self;

    /// Runs it until it has nothing left to do.
    fn run(&mut self);

    /// Closes it with whatever it still holds.
    fn tear_down(self);
}

impl Host for () {
    fn open() {}

    fn run(&mut self) {}

    fn tear_down(self) {}
}

/// A type under test. Every closure that these functions pass holds a clone of the probe.
pub trait Subject: Object {
    /// What it is made on.
    type Host: Host;

    /// Makes one.
    fn make_one(host: &Self::Host, probe: &Probe) -> Self;

    /// Has an open one store closures.
    fn give_closures(_this: &Self, _probe: &Probe) {}

    /// Asserts that the methods of a closed one fail.
    fn call_closed(_this: &Self, _probe: &Probe) {}
}

/// Tells whether the closures that hold its clones are still there.
#[derive(Clone, Debug, Default)]
pub struct Probe(Arc<()>);

impl Probe {
    /// The body of a closure that may be called.
    pub fn answer<T>(&self, answer: T) -> T {
        answer
    }

    /// The body of a closure that was refused.
    pub fn unreachable<T>(&self) -> T {
        panic!("a refused closure was called")
    }

    #[track_caller]
    fn assert_released(&self) {
        // A closure for another thread may be released there, a little later.
        let (start, held) = (Instant::now(), || Arc::strong_count(&self.0) - 1);
        while held() != 0 && start.elapsed() < Duration::from_secs(10) {
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(held() == 0, "{} closure(s) were never released", held());
    }
}

/// Asserts that a method of a closed object failed.
#[track_caller]
pub fn assert_refused<T, E>(method: &str, result: Result<T, E>) {
    assert!(result.is_err(), "`{method}` succeeded after close");
}

/// [`assert_refused`] where the caller's line tells which method it is.
#[track_caller]
pub fn assert_fails<T, E>(result: Result<T, E>) {
    assert_refused("this method", result);
}

/// Gives `test` a new `S` that holds closures, and checks that nothing outlives it.
fn with_one<S: Subject>(test: impl FnOnce(S, S::Host, &Probe)) {
    let probe = Probe::default();
    assert_nothing_left(|| {
        let host = S::Host::open();
        let this = S::make_one(&host, &probe);
        S::give_closures(&this, &probe);
        test(this, host, &probe);
    });
    probe.assert_released();
}

#[track_caller]
fn assert_finalized(this: &impl Object, probe: &Probe) {
    assert_eq!(this.record().phase, Phase::Closed);
    probe.assert_released();
    assert_eq!(this.ref_count(), 1, "something else still refers to it");
}

/// A second close does nothing, and closures go while a reference remains.
pub fn closes_twice<S: Subject>() {
    with_one(|this: S, mut host, probe| {
        assert!(this.is_open());
        assert!(live_objects().iter().any(|live| live.id == this.id()));
        this.obj().close();
        assert!(!this.is_open());
        this.obj().close();
        host.run();
        assert_finalized(&this, probe);
        this.obj().close();
        host.tear_down();
    });
}

/// Methods fail while it is closing, once it is finalized, and once its loop has gone.
pub fn refuses_calls_after_close<S: Subject>() {
    with_one(|this: S, mut host, probe| {
        this.obj().close();
        S::call_closed(&this, probe);
        host.run();
        S::call_closed(&this, probe);
        host.tear_down();
        S::call_closed(&this, probe);
        assert_finalized(&this, probe);
    });
}

/// The last reference destroys an object.
pub fn object_is_dropped<S: Subject<Host = ()>>() {
    with_one(|this: S, (), _| {
        let weak = this.downgrade();
        drop(this);
        assert!(
            weak.upgrade().is_none(),
            "something else still refers to it"
        );
    });
}

/// A handle stays open without references, since its loop holds it.
pub fn handle_is_dropped<S: Subject>() {
    with_one(|this: S, mut host, _| {
        let weak = this.downgrade();
        drop(this);
        let this = weak.upgrade().expect("the loop holds the handle");
        assert!(this.is_open());
        this.obj().close();
        drop(this);
        host.run();
        assert!(weak.upgrade().is_none(), "it was never finalized");
        host.tear_down();
    });
}

type CloseCallback<S> = Box<dyn FnOnce(S)>;

/// A close callback runs once and is released, though it holds its own handle. `close_with` is the
/// handle's method, and tells whether it succeeded.
pub fn calls_back_on_close<S: Subject>(close_with: fn(&S, CloseCallback<S>) -> bool) {
    with_one(|this: S, mut host, probe| {
        let calls = Rc::new(Cell::new(0));
        let callback = || {
            let (calls, own) = (Rc::clone(&calls), this.clone());
            Box::new(move |closed: S| {
                assert_eq!(closed.id(), own.id());
                calls.set(calls.get() + 1);
            })
        };
        assert!(close_with(&this, callback()));
        assert!(!close_with(&this, callback()), "it closed a second time");
        assert_eq!(calls.get(), 0, "it called back inside `close_with`");
        host.run();
        assert_eq!(calls.get(), 1);
        assert_finalized(&this, probe);
        host.tear_down();
    });
}

/// Closing the loop finalizes a handle that nobody closed.
pub fn is_left_to_teardown<S: Subject>() {
    with_one(|this: S, host, probe| {
        crate::checker::excused(|| host.tear_down());
        assert_finalized(&this, probe);
        S::call_closed(&this, probe);
    });
}

/// Declares the tests of a [`Subject`].
#[doc(hidden)]
#[macro_export]
macro_rules! __lifecycle_tests {
    (Object, $subject:ty) => {
        $crate::__lifecycle_tests!(@each $subject:
            closes_twice = closes_twice(),
            refuses_calls_after_close = refuses_calls_after_close(),
            is_dropped = object_is_dropped()
        );
    };
    (Handle, $subject:ty) => {
        $crate::__lifecycle_tests!(@each $subject:
            closes_twice = closes_twice(),
            refuses_calls_after_close = refuses_calls_after_close(),
            is_dropped = handle_is_dropped(),
            calls_back_on_close = calls_back_on_close(|this, then| this.close_with(then).is_ok()),
            is_left_to_teardown = is_left_to_teardown()
        );
    };
    (@each $subject:ty: $($test:ident = $check:ident($($argument:expr)?)),*) => {$(
        #[test]
        fn $test() {
            $crate::v1::lifecycle::$check::<$subject>($($argument)?);
        }
    )*};
}
