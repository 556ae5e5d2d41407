//! Closing and dropping a loop with things still on it.

use std::cell::RefCell;
use std::future::{pending, poll_fn};
use std::process::Command;
use std::task::Poll;

use uv_safe::{ErrorCode, Idle, Loop, Tcp, Timer, assert_nothing_left, prelude::*, time::sleep};

use super::{HOUR, NOW, soon};
use crate::support::{Drops, Log, OnDrop, code, panic_of};

#[test]
fn close_names_each_forgotten_handle_and_cleans_it_up() {
    assert_nothing_left(|| {
        let (mut lp, drops) = (Loop::new().unwrap(), Drops::default());
        lp.close_on_drop();
        let (timer, line) = (Timer::new(&lp).unwrap(), line!());
        let token = drops.token();
        timer.start(HOUR, NOW, move |_| token.hold()).unwrap();
        timer.stop().unwrap();
        Idle::new(&lp).unwrap().start(|_| unreachable!()).unwrap();
        Tcp::new(&lp).unwrap();
        Timer::new(&lp).unwrap().close();

        let error = lp.close().unwrap_err();
        let names: Vec<_> = error.forgotten().iter().map(|it| it.type_name).collect();
        assert_eq!(names, ["Timer", "Idle", "Tcp"]);
        let message = error.to_string();
        let start = format!("Timer made at {}:{line}:", file!());
        assert!(message.starts_with(&start), "{message}");
        for state in ["stopped but", "active and", "fresh and"] {
            assert!(message.contains(&format!("was {state} never closed")));
        }
        assert_eq!((drops.count(), timer.ref_count()), (1, 1));
    });
}

#[test]
fn teardown_refuses_new_work() {
    assert_nothing_left(|| {
        let (lp, log) = (Loop::new().unwrap(), Log::new());
        let seen = log.clone();
        let closed = move |timer: Timer| seen.push(code(Timer::new(timer.event_loop())));
        Timer::new(&lp).unwrap().close_with(closed).unwrap();
        lp.stop();
        lp.close().unwrap();
        assert_eq!(log.take(), [ErrorCode::EBADF]);
    });
}

#[test]
fn a_loop_in_a_thread_local_is_torn_down_with_its_thread() {
    thread_local!(static LOOP: RefCell<Option<Loop>> = const { RefCell::new(None) });
    let (sender, dropped) = std::sync::mpsc::channel();
    let thread = std::thread::spawn(move || {
        // This registers the destructor before any that the loop needs.
        LOOP.set(None);
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let token = OnDrop::new(move || {
            sender.send(()).unwrap();
            panic!("in a thread-local's destructor");
        });
        soon(&lp, move |_| token.hold());
        LOOP.set(Some(lp));
    });
    thread.join().unwrap();
    assert_eq!(dropped.try_recv(), Ok(()));
}

/// Runs `program` in a child that runs only the test `name`. In the parent, returns what the child
/// filed for a leak check, and its stderr.
fn filed_by(name: &str, program: impl FnOnce()) -> Option<(String, String)> {
    if std::env::var_os("FORGET_A_HANDLE").is_some() {
        program();
        return None;
    }
    let report = tempfile::NamedTempFile::new().unwrap();
    let child = Command::new(std::env::current_exe().unwrap())
        .args([name, "--exact", "--nocapture"])
        .env("FORGET_A_HANDLE", "1")
        .env("UV_LEAKS_REPORT", report.path())
        .output()
        .unwrap();
    assert!(child.status.success(), "{child:?}");
    let filed = std::fs::read_to_string(report.path()).unwrap();
    Some((filed, String::from_utf8_lossy(&child.stderr).into_owned()))
}

fn reports_one_timer(name: &str, forget: impl FnOnce()) {
    let Some((filed, stderr)) = filed_by(name, forget) else {
        return;
    };
    assert!(filed.starts_with(&format!("Timer made at {}:", file!())));
    assert!(filed.ends_with(" was stopped but never closed\n") && filed.lines().count() == 1);
    if cfg!(debug_assertions) {
        assert!(stderr.contains(&filed));
    }
}

#[test]
fn a_drop_reports_forgotten_handles_unless_told_not_to() {
    const NAME: &str = "core::teardown::a_drop_reports_forgotten_handles_unless_told_not_to";
    reports_one_timer(NAME, || {
        let (reported, mut quiet) = (Loop::new().unwrap(), Loop::new().unwrap());
        quiet.close_on_drop();
        Timer::new(&reported).unwrap();
        Idle::new(&quiet).unwrap();
    });
}

#[test]
fn a_close_that_panics_reports_the_handles_that_it_cannot_return() {
    const NAME: &str =
        "core::teardown::a_close_that_panics_reports_the_handles_that_it_cannot_return";
    reports_one_timer(NAME, || {
        let lp = Loop::new().unwrap();
        Timer::new(&lp).unwrap();
        let idle = Idle::new(&lp).unwrap();
        idle.close_with(|_| panic!("in teardown")).unwrap();
        assert_eq!(panic_of(|| lp.close()), "in teardown");
    });
}

#[test]
fn the_error_of_close_has_one_line_for_each_place() {
    let mut lp = Loop::new().unwrap();
    lp.close_on_drop();
    for _ in 0..50 {
        Timer::new(&lp).unwrap();
        Idle::new(&lp).unwrap();
    }
    let error = lp.close().unwrap_err();
    let message = error.to_string();
    let counted = message
        .lines()
        .map(|line| line.contains("never closed (50 times)"));
    assert_eq!(Vec::from_iter(counted), [true, true], "{message}");
    assert_eq!(error.forgotten().len(), 100);
}

#[test]
fn a_leak_check_hears_of_handles_whose_error_was_ignored() {
    const NAME: &str = "core::teardown::a_leak_check_hears_of_handles_whose_error_was_ignored";
    let program = || {
        let (reported, mut quiet) = (Loop::new().unwrap(), Loop::new().unwrap());
        quiet.close_on_drop();
        Timer::new(&reported).unwrap();
        Idle::new(&quiet).unwrap();
        drop((reported.close(), quiet.close()));
    };
    if let Some((filed, _)) = filed_by(NAME, program) {
        assert!(filed.starts_with(&format!("forgotten\tTimer made at {}:", file!())));
        assert_eq!(filed.lines().count(), 1, "{filed}");
    }
}

#[test]
fn a_leak_check_hears_only_of_tasks_that_can_never_end() {
    const NAME: &str = "core::teardown::a_leak_check_hears_only_of_tasks_that_can_never_end";
    let (endless, line) = (|lp: &Loop| lp.spawn(pending::<()>()), line!());
    let program = || {
        for closes in [true, false] {
            let mut lp = Loop::new().unwrap();
            drop(endless(&lp));
            let _held = endless(&lp);
            lp.spawn(endless(&lp));
            let owned = lp.spawn(pending::<()>());
            let owner = OnDrop::new(move || owned.abort());
            let shared = lp.to_ref();
            lp.spawn(async move {
                let _owner = owner;
                sleep(&shared, HOUR).await
            });
            lp.spawn(poll_fn(|cx| {
                cx.waker().wake_by_ref();
                Poll::<()>::Pending
            }));
            let _finished = lp.spawn(async {});
            let aborted = lp.spawn(pending::<()>());
            lp.run_nowait().unwrap();
            aborted.abort();
            drop(aborted);
            lp.spawn(async { unreachable!("it is never polled") });
            if closes {
                lp.close().unwrap();
            }
        }
    };
    if let Some((filed, _)) = filed_by(NAME, program) {
        let place = format!("task spawned at {}:{line}:", file!());
        let named = filed.lines().map(|line| line.contains(&place));
        assert_eq!(Vec::from_iter(named), [true; 6], "{filed}");
    }
}
