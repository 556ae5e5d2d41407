//! Signals. Those that are raised go to a child process of the tests' own.

use uv_safe::{ErrorCode, Loop, Signal, Signum, prelude::*};

use crate::support::{Log, code, in_own_process, run_until, with_loop};

fn raise(signal: Signum) {
    // SAFETY: a handle is watching it, so this only writes to the loop's pipe.
    assert_eq!(unsafe { libc::raise(signal.as_raw()) }, 0);
}

fn watch(handle: &Signal, signal: Signum, log: &Log<Signum>) {
    let log = log.clone();
    handle.start(signal, move |_, got| log.push(got)).unwrap();
}

#[test]
fn a_second_start_replaces_the_watch_and_a_refused_one_keeps_it() {
    const NAME: &str = "signal::a_second_start_replaces_the_watch_and_a_refused_one_keeps_it";
    in_own_process(NAME, || {
        with_loop(|lp| {
            let (handle, log) = (Signal::new(lp).unwrap(), Log::new());
            handle.start(Signum::USR1, |_, _| unreachable!()).unwrap();
            watch(&handle, Signum::USR2, &log);
            let faults = [Signum::SEGV, Signum::BUS, Signum::ILL, Signum::FPE];
            for signal in [Signum::KILL, Signum::STOP, Signum::PIPE]
                .into_iter()
                .chain(faults)
            {
                let refused = handle.start(signal, |_, _| unreachable!());
                assert_eq!(code(refused), ErrorCode::EINVAL);
            }
            raise(Signum::USR2);
            run_until(lp, || log.len() == 1);
            assert_eq!(log.take(), [Signum::USR2]);
            handle.stop().unwrap();
            assert!(!lp.run_nowait().unwrap());
            handle.close();
            assert_eq!(code(handle.stop()), ErrorCode::EBADF);
            let refused = handle.start(Signum::USR1, |_, _| unreachable!());
            assert_eq!(code(refused), ErrorCode::EBADF);
        });
    });
}

#[test]
fn a_one_shot_watch_can_be_restarted_for_good() {
    in_own_process("signal::a_one_shot_watch_can_be_restarted_for_good", || {
        with_loop(|lp| {
            let (handle, log) = (Signal::new(lp).unwrap(), Log::new());
            let seen = log.clone();
            let once = move |handle: &Signal, signal| {
                assert!(!handle.is_active());
                seen.push(Signum::HUP);
                watch(handle, signal, &seen);
            };
            handle.start_once(Signum::USR1, once).unwrap();
            raise(Signum::USR1);
            for count in 2..=4 {
                raise(Signum::USR1);
                run_until(lp, || log.len() == count);
            }
            let (first, later) = (Signum::HUP, Signum::USR1);
            assert_eq!(log.take(), [first, later, later, later]);
            handle.close();
        });
    });
}

#[test]
fn teardown_waits_for_a_handle_with_an_undelivered_signal() {
    const NAME: &str = "signal::teardown_waits_for_a_handle_with_an_undelivered_signal";
    in_own_process(NAME, || {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let handle = Signal::new(&lp).unwrap();
        handle.start(Signum::USR1, |_, _| unreachable!()).unwrap();
        raise(Signum::USR1);
        drop(lp);
        assert_eq!(handle.ref_count(), 1);
    });
}

#[test]
fn only_real_signals_have_a_number() {
    assert_eq!(Signum::new(libc::SIGTERM).unwrap(), Signum::TERM);
    assert!(Signum::new(libc::SIGRTMIN()).is_ok());
    for number in [-1, 0, 32, 33, 65] {
        assert_eq!(code(Signum::new(number)), ErrorCode::EINVAL);
    }
}
