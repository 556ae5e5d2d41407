//! What children mean for the parent's signals, and how signals end them.

use std::os::unix::process::ExitStatusExt;
use std::sync::atomic::{AtomicUsize, Ordering};

use uv_safe::Signum;
use uv_safe::prelude::*;

use super::{shell, status_of, waiting};
use crate::signal::{action, mask};
use crate::support::{finish, in_own_process, with_loop};

#[test]
fn the_programs_own_handler_comes_back_and_is_told_to_look() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: libc::c_int) {
        CALLS.fetch_add(1, Ordering::SeqCst);
    }
    let name = "process::signals::the_programs_own_handler_comes_back_and_is_told_to_look";
    in_own_process(name, || {
        let own = count as extern "C" fn(_) as libc::sighandler_t;
        // SAFETY: the handler only counts.
        unsafe { libc::signal(libc::SIGCHLD, own) };
        with_loop(|lp| {
            let (command, input) = waiting();
            let (slow, exit) = command.spawn_async(lp).unwrap();
            let quick = shell("").spawn(lp, move |child, _| {
                child.close();
                drop(input);
            });
            quick.unwrap();
            assert!(finish(lp, exit).unwrap().success());
            assert_eq!(CALLS.load(Ordering::SeqCst), 0);
            slow.close();
            assert_eq!(action(Signum::CHLD), own);
            while CALLS.load(Ordering::SeqCst) == 0 {
                std::thread::yield_now();
            }
            let missing = uv_safe::process::Command::new("/no/such/program");
            missing.spawn(lp, |_, _| unreachable!()).unwrap_err();
            assert_eq!(action(Signum::CHLD), own);
        });
    });
}

#[test]
fn an_exit_is_heard_although_its_signal_was_blocked() {
    let name = "process::signals::an_exit_is_heard_although_its_signal_was_blocked";
    in_own_process(name, || {
        mask(libc::SIG_BLOCK, Signum::CHLD);
        with_loop(|lp| {
            let child = shell("exit 3")
                .spawn(lp, |_, status| assert_eq!(status.code(), Some(3)))
                .unwrap();
            assert!(!mask(libc::SIG_UNBLOCK, Signum::CHLD));
            assert_eq!(status_of(lp, &shell("exit 4")).code(), Some(4));
            child.close();
        });
        assert!(mask(libc::SIG_BLOCK, Signum::CHLD));
    });
}

#[test]
fn a_core_dump_is_reported_as_std_reports_it() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        for blocks in [0, 64] {
            let script = format!("ulimit -c {blocks}; kill -ABRT $$");
            let mut by_std = std::process::Command::new("/bin/sh");
            let expected = by_std
                .args(["-c", &script])
                .current_dir(&dir)
                .status()
                .unwrap();
            let status = status_of(lp, shell(&script).current_dir(&dir));
            assert_eq!(status.signal(), Some(libc::SIGABRT));
            assert_eq!(status.core_dumped(), expected.core_dumped());
        }
    });
}

#[test]
fn a_child_ignores_what_its_parent_does_and_is_otherwise_the_same() {
    let name = "process::signals::a_child_ignores_what_its_parent_does_and_is_otherwise_the_same";
    in_own_process(name, || {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
        with_loop(|lp| {
            let check = |child: uv_safe::Process, status: std::process::ExitStatus| {
                assert_eq!(status.code(), Some(5));
                child.close();
            };
            shell("kill -HUP $$; exit 5").spawn(lp, check).unwrap();
            let status = status_of(lp, &shell("kill -HUP $$; kill -PIPE $$"));
            assert_eq!(status.signal(), Some(libc::SIGPIPE));

            let mut command = shell("kill -0 -$$ && echo $0 $WORD $PWD >&7");
            command
                .arg0("named")
                .env("WORD", "a=b")
                .current_dir("/")
                .detached(true);
            assert_eq!(super::written_to(lp, &mut command, 7), b"named a=b /\n");

            let (command, _input) = waiting();
            let (child, exit) = command.spawn_async(lp).unwrap();
            child.kill(Signum::TERM).unwrap();
            assert_eq!(finish(lp, exit).unwrap().signal(), Some(libc::SIGTERM));
            child.close();

            let missing = uv_safe::process::Command::new("no-such-program").spawn_async(lp);
            assert_eq!(missing.unwrap_err().code(), uv_safe::ErrorCode::ENOENT);
        });
    });
}
