//! Exits, signals, and children that outlive their handle or loop.

use std::cell::{Cell, RefCell};
use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use uv_safe::prelude::*;
use uv_safe::process::Command;
use uv_safe::{ErrorCode, Loop, Process, Signum, os};

use super::{
    assert_killed, exists, open_spare_descriptor, output_of, shell, status_of, wait_until, waiting,
};
use crate::support::{finish, in_own_process, with_loop};
use crate::system::open_descriptors;

fn wait_for_zombie(pid: u32) {
    let stat = || fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let has_exited = || {
        if cfg!(unix) {
            stat().contains(") Z ")
        } else {
            !exists(pid)
        }
    };
    wait_until("the child has exited", has_exited);
}

fn never(_: Process, _: std::process::ExitStatus) {
    panic!("the exit callback ran");
}

#[test]
fn the_exit_code_and_the_id_are_the_childs() {
    with_loop(|lp| {
        for code in [0, 1, 255] {
            assert_eq!(
                status_of(lp, &shell(&format!("exit {code}"))).code(),
                Some(code)
            );
        }
        let (mut reader, writer) = std::io::pipe().unwrap();
        let process = shell("echo $$")
            .stdout(writer)
            .spawn(lp, |own, _| own.close())
            .unwrap();
        lp.run().unwrap();
        let printed = std::io::read_to_string(&mut reader).unwrap();
        assert_eq!(printed, format!("{}\n", process.pid()));
        assert!(!exists(process.pid()));
    });
}

#[test]
fn a_signal_reaches_the_child_only_until_it_exits() {
    with_loop(|lp| {
        let (command, _input) = waiting();
        let (process, exit) = command.spawn_async(lp).unwrap();
        process.kill(Signum::TERM).unwrap();
        let status = finish(lp, exit).unwrap();
        assert_killed(status, Signum::TERM);
        assert_eq!(
            process.kill(Signum::TERM).unwrap_err().code(),
            ErrorCode::ESRCH
        );
        process.close();
        assert!(
            process
                .kill(Signum::TERM)
                .unwrap_err()
                .to_string()
                .contains("closed")
        );
    });
}

#[test]
fn kill_by_id_takes_only_another_process() {
    with_loop(|lp| {
        // Nobody minds this signal, should a guard fail.
        for pid in [0, std::process::id(), 1 << 31] {
            assert_eq!(
                os::kill(pid, Signum::WINCH).unwrap_err().code(),
                ErrorCode::EINVAL
            );
        }
        let (command, _input) = waiting();
        let (process, exit) = command.spawn_async(lp).unwrap();
        os::kill(process.pid(), Signum::KILL).unwrap();
        assert_killed(finish(lp, exit).unwrap(), Signum::KILL);
        process.close();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn kill_by_id_refuses_a_thread_of_this_process() {
    let outcome = std::thread::spawn(|| {
        // SAFETY: the call has no precondition.
        let thread = unsafe { libc::gettid() };
        os::kill(thread.cast_unsigned(), Signum::WINCH).map_err(|error| error.code())
    });
    assert_eq!(outcome.join().unwrap(), Err(ErrorCode::EINVAL));
}

#[test]
fn a_failed_spawn_leaves_no_handle_closure_child_or_descriptor() {
    let name = "process::lifetime::a_failed_spawn_leaves_no_handle_closure_child_or_descriptor";
    in_own_process(name, || {
        with_loop(|lp| {
            open_spare_descriptor(lp);
            let (before, captured) = (open_descriptors(), Rc::new(()));
            let fail = |command: &Command, code| {
                let inner = Rc::clone(&captured);
                let spawned = command.spawn(lp, move |_, _| panic!("this ran with {inner:?}"));
                assert_eq!(spawned.unwrap_err().code(), code);
                assert_eq!(
                    (Rc::strong_count(&captured), open_descriptors()),
                    (1, before)
                );
                assert_eq!(lp.objects(), []);
            };
            fail(&Command::new("no-such-program"), ErrorCode::ENOENT);
            #[cfg(unix)]
            fail(&Command::new("/dev/null"), ErrorCode::EACCES);
            fail(
                shell("").current_dir("/no/such/directory"),
                ErrorCode::ENOENT,
            );
            // SAFETY: the status may be null.
            #[cfg(unix)]
            unsafe {
                assert_eq!(libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG), -1);
            }
            assert_eq!(output_of(lp, &mut shell("echo fine")), "fine\n");
            assert_eq!(open_descriptors(), before);
        });
    });
}

#[test]
fn closing_early_leaves_the_child_running_and_then_no_zombie() {
    // The second round starts the background reaper anew.
    for _ in 0..2 {
        with_loop(|lp| {
            let children = [(); 3].map(|()| {
                let (command, input) = waiting();
                let (process, exit) = command.spawn_async(lp).unwrap();
                process.close();
                assert_eq!(finish(lp, exit).unwrap_err().code(), ErrorCode::ECANCELED);
                (process.pid(), input)
            });
            for (pid, input) in children {
                assert!(exists(pid));
                drop(input);
                wait_until("the child is reaped", || !exists(pid));
            }
        });
    }
}

#[test]
fn closing_after_an_unseen_exit_reaps_at_once() {
    with_loop(|lp| {
        let process = shell("").spawn(lp, never).unwrap();
        wait_for_zombie(process.pid());
        process.close();
        assert!(!exists(process.pid()));
    });
}

#[test]
fn a_child_is_reaped_after_its_loop_has_gone() {
    let (command, input) = waiting();
    let (mut dropped, mut closed) = (Loop::new().unwrap(), Loop::new().unwrap());
    let pids = [&dropped, &closed].map(|lp| command.spawn(lp, never).unwrap().pid());
    dropped.close_on_drop();
    drop(dropped);
    closed.close_on_drop();
    let report = closed.close().unwrap_err().to_string();
    assert!(
        report.contains("Process") && report.contains(file!()),
        "{report}"
    );
    assert!(pids.into_iter().all(exists));
    drop(input);
    wait_until("both are reaped", || !pids.into_iter().any(exists));
}

#[test]
fn an_exit_callback_may_close_children_that_exited_with_it() {
    with_loop(|lp| {
        let (all, calls) = (Rc::new(RefCell::new(Vec::new())), Rc::new(Cell::new(0)));
        for _ in 0..4 {
            let (others, calls) = (Rc::clone(&all), Rc::clone(&calls));
            let on_exit = move |_, _| {
                calls.set(calls.get() + 1);
                others.borrow().iter().for_each(Process::close);
            };
            let process = shell("").spawn(lp, on_exit).unwrap();
            wait_for_zombie(process.pid());
            all.borrow_mut().push(process);
        }
        lp.run().unwrap();
        assert_eq!((calls.get(), Rc::strong_count(&all)), (1, 1));
        assert!(!all.borrow().iter().any(|process| exists(process.pid())));
    });
}

#[test]
fn a_panic_in_the_exit_callback_resumes_from_run() {
    with_loop(|lp| {
        let process = shell("").spawn(lp, |_, _| panic::panic_any(5_u8)).unwrap();
        let panic = panic::catch_unwind(AssertUnwindSafe(|| lp.run())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&5_u8));
        process.close();
    });
}

#[test]
fn a_program_can_exit_while_a_child_is_still_to_be_reaped() {
    let name = "process::lifetime::a_program_can_exit_while_a_child_is_still_to_be_reaped";
    in_own_process(name, || {
        with_loop(|lp| {
            let (command, input) = waiting();
            // Only this process's exit ends the child.
            std::mem::forget(input);
            let process = command.spawn(lp, never).unwrap();
            process.close();
            assert!(exists(process.pid()));
        });
    });
}
