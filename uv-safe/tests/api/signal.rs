//! Signals. Those that are raised go to a child process of the tests' own.

use uv_safe::{ErrorCode, Loop, Signal, Signum, prelude::*};

use crate::support::{Log, code, in_own_process, run_until, with_loop};
use crate::system::{SIGNALS, raise};

const RAISED: Signum = SIGNALS[0];
const OTHER: Signum = SIGNALS[1];

/// The signal's handler, or `SIG_DFL` or `SIG_IGN`.
#[cfg(unix)]
pub(crate) fn action(signal: Signum) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid action, which the call only fills in.
    unsafe {
        let mut found: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal.as_raw(), std::ptr::null(), &raw mut found);
        found.sa_sigaction
    }
}

/// Blocks or unblocks a signal for this thread, and returns whether it was blocked.
#[cfg(unix)]
pub(crate) fn mask(how: libc::c_int, signal: Signum) -> bool {
    // SAFETY: the sets hold only integers, and are valid for each call.
    unsafe {
        let (mut set, mut earlier) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigaddset(&raw mut set, signal.as_raw());
        libc::pthread_sigmask(how, &raw const set, &raw mut earlier);
        libc::sigismember(&raw const earlier, signal.as_raw()) == 1
    }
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
            handle.start(OTHER, |_, _| unreachable!()).unwrap();
            watch(&handle, RAISED, &log);
            let refused = [Signum::KILL, Signum::SEGV, Signum::ILL, Signum::FPE].into_iter();
            #[cfg(unix)]
            let refused = refused.chain([Signum::STOP, Signum::PIPE, Signum::BUS]);
            for signal in refused {
                let refused = handle.start(signal, |_, _| unreachable!());
                assert_eq!(code(refused), ErrorCode::EINVAL);
            }
            raise(RAISED);
            run_until(lp, || log.len() == 1);
            assert_eq!(log.take(), [RAISED]);
            handle.stop().unwrap();
            assert!(!lp.run_nowait().unwrap());
            handle.close();
            assert_eq!(code(handle.stop()), ErrorCode::EBADF);
            let refused = handle.start(OTHER, |_, _| unreachable!());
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
            handle.start_once(RAISED, once).unwrap();
            raise(RAISED);
            run_until(lp, || log.len() == 1);
            for count in 2..=4 {
                raise(RAISED);
                run_until(lp, || log.len() == count);
            }
            let (first, later) = (Signum::HUP, RAISED);
            assert_eq!(log.take(), [first, later, later, later]);
            handle.close();
        });
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a signal has arrived when `raise` returns")]
fn teardown_waits_for_a_handle_with_an_undelivered_signal() {
    const NAME: &str = "signal::teardown_waits_for_a_handle_with_an_undelivered_signal";
    in_own_process(NAME, || {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let handle = Signal::new(&lp).unwrap();
        handle.start(RAISED, |_, _| unreachable!()).unwrap();
        raise(RAISED);
        drop(lp);
        assert_eq!(handle.ref_count(), 1);
    });
}

#[test]
fn only_real_signals_have_a_number() {
    assert_eq!(Signum::new(libc::SIGTERM).unwrap(), Signum::TERM);
    #[cfg(target_os = "linux")]
    assert!(Signum::new(libc::SIGRTMIN()).is_ok());
    for number in [-1, 0, 32, 33, 65] {
        assert_eq!(code(Signum::new(number)), ErrorCode::EINVAL);
    }
}

#[test]
#[cfg(unix)]
fn a_delivery_to_one_shot_watches_alone_brings_the_default_action_back_at_once() {
    const NAME: &str =
        "signal::a_delivery_to_one_shot_watches_alone_brings_the_default_action_back_at_once";
    in_own_process(NAME, || {
        with_loop(|lp| {
            let ([once, lasting], log) = ([(); 2].map(|()| Signal::new(lp).unwrap()), Log::new());
            let is_last_to_be_caught = || {
                raise(Signum::USR1);
                action(Signum::USR1) == libc::SIG_DFL
            };
            let seen = log.clone();
            once.start_once(Signum::USR1, move |_, _| seen.push(Signum::HUP))
                .unwrap();
            assert!(is_last_to_be_caught());
            watch(&lasting, Signum::USR1, &log);
            assert!(!is_last_to_be_caught());
            lasting.stop().unwrap();
            assert!(is_last_to_be_caught());
            lp.run().unwrap();
            assert_eq!(log.take(), [Signum::HUP]);
            assert_eq!(action(Signum::USR1), libc::SIG_DFL);
            assert!(!mask(libc::SIG_UNBLOCK, Signum::USR1));
            [once, lasting].iter().for_each(Signal::close);
        });
    });
}

#[test]
#[cfg(unix)]
fn the_earlier_action_and_mask_come_back_after_the_last_watch() {
    const NAME: &str = "signal::the_earlier_action_and_mask_come_back_after_the_last_watch";
    in_own_process(NAME, || {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(libc::SIGUSR1, libc::SIG_IGN) };
        mask(libc::SIG_BLOCK, Signum::USR1);
        let ends: [fn(&Signal); 3] = [
            Signal::close,
            |handle| handle.stop().unwrap(),
            |handle| handle.start(Signum::USR2, |_, _| {}).unwrap(),
        ];
        for end in ends {
            with_loop(|lp| {
                let ([first, last], log) = ([(); 2].map(|()| Signal::new(lp).unwrap()), Log::new());
                let mut signals = first.signals(Signum::USR1).unwrap();
                watch(&last, Signum::USR1, &log);
                raise(Signum::USR1);
                assert_eq!(
                    crate::support::ready(lp, signals.next()),
                    Some(Signum::USR1)
                );
                drop(signals);
                raise(Signum::USR1);
                run_until(lp, || log.len() == 2);
                end(&last);
                assert_eq!(action(Signum::USR1), libc::SIG_IGN);
                assert!(mask(libc::SIG_BLOCK, Signum::USR1));
                [first, last].iter().for_each(Signal::close);
            });
        }
    });
}

#[test]
#[cfg(unix)]
fn threads_that_start_and_stop_at_once_leave_the_earlier_action() {
    const NAME: &str = "signal::threads_that_start_and_stop_at_once_leave_the_earlier_action";
    let churn = |is_once| {
        with_loop(|lp| {
            let handle = Signal::new(lp).unwrap();
            for _ in 0..500 {
                match is_once {
                    true => handle.start_once(Signum::USR1, |_, _| {}).unwrap(),
                    false => handle.start(Signum::USR1, |_, _| {}).unwrap(),
                }
                assert!(![libc::SIG_DFL, libc::SIG_IGN].contains(&action(Signum::USR1)));
                handle.stop().unwrap();
            }
            handle.close();
        });
    };
    in_own_process(NAME, || {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(libc::SIGUSR1, libc::SIG_IGN) };
        std::thread::scope(|scope| {
            for is_once in [false, false, true, true] {
                scope.spawn(move || churn(is_once));
            }
        });
        assert_eq!(action(Signum::USR1), libc::SIG_IGN);
    });
}
