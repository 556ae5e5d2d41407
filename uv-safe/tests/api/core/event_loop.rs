//! Running, stopping and looking into a loop, and what it does to the process.

use std::fs::File;
use std::io::{Read, Seek};
#[cfg(unix)]
use std::os::fd::AsRawFd;
use std::time::Duration;

use uv_safe::{Error, ErrorCode, Idle, Loop, Timer, prelude::*};

use super::{HOUR, NOW, soon};
#[cfg(unix)]
use crate::support::without_descriptors;
use crate::support::{Log, code, in_own_process, with_loop};

#[test]
fn stop_ends_a_run_that_has_more_to_do() {
    with_loop(|lp| {
        let (idle, log) = (Idle::new(lp).unwrap(), Log::new());
        let seen = log.clone();
        idle.start(move |idle| {
            seen.push(());
            idle.event_loop().stop();
        })
        .unwrap();
        lp.run().unwrap();
        assert_eq!(log.len(), 1);
        lp.stop();
        assert!(lp.run_once().unwrap());
        assert_eq!(log.len(), 1);
        idle.close();
    });
}

#[test]
fn run_returns_the_first_error_of_stop_with_once() {
    with_loop(|lp| {
        let timer = soon(lp, |timer| {
            timer.event_loop().stop_with(Error::other("first"));
            timer.event_loop().stop_with(ErrorCode::EIO);
        });
        assert_eq!(lp.run().unwrap_err().to_string(), "first");
        timer.close();
        assert!(!lp.run_nowait().unwrap());
    });
}

#[test]
fn the_clock_moves_only_when_told() {
    with_loop(|lp| {
        let before = lp.now().unwrap();
        std::thread::sleep(Duration::from_millis(20));
        assert_eq!(lp.now().unwrap(), before);
        lp.update_time().unwrap();
        assert!(lp.now().unwrap() > before);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn the_backend_can_be_embedded() {
    with_loop(|lp| {
        let link = format!("/proc/self/fd/{}", lp.backend_fd().unwrap());
        let target = std::fs::read_link(link).unwrap();
        assert_eq!(target.to_str(), Some("anon_inode:[eventpoll]"));
        let timer = Timer::new(lp).unwrap();
        timer.start(HOUR, NOW, |_| unreachable!()).unwrap();
        lp.run_nowait().unwrap();
        assert_eq!(lp.backend_timeout().unwrap(), timer.due_in().ok());
        let waker = uv_safe::Async::new(lp, |_| {}).unwrap();
        timer.close();
        lp.run_nowait().unwrap();
        assert_eq!(lp.backend_timeout().unwrap(), None);
        waker.close();
    });
}

#[test]
fn metrics_count_turns_events_and_idle_time() {
    with_loop(|lp| {
        lp.measure_idle_time().unwrap();
        #[cfg(unix)]
        lp.block_profiler_signal().unwrap();
        assert_eq!(lp.idle_time().unwrap(), Duration::ZERO);
        let waker = uv_safe::Async::new(lp, uv_safe::Async::close).unwrap();
        waker.send().unwrap();
        lp.run().unwrap();
        if crate::support::lacks(45, "counting turns and events") {
            assert_eq!(lp.metrics().unwrap_err().code(), uv_safe::ErrorCode::ENOSYS);
        } else {
            let metrics = lp.metrics().unwrap();
            assert_eq!((metrics.turns, metrics.events), (1, 1));
            assert_eq!(metrics.events_waiting, 1);
        }
        let (timer, pause) = (Timer::new(lp).unwrap(), Duration::from_millis(5));
        timer.start(pause, pause, |_| {}).unwrap();
        while lp.idle_time().unwrap().is_zero() {
            lp.run_once().unwrap();
        }
        timer.close();
    });
}

#[test]
fn handles_can_all_be_closed_from_a_list_that_has_closing_ones() {
    with_loop(|lp| {
        let (timer, idle) = (Timer::new(lp).unwrap(), Idle::new(lp).unwrap());
        timer.close();
        assert_eq!(lp.handles(), [timer.into(), idle.clone().into()]);
        lp.handles().iter().for_each(Handle::close);
        assert!(idle.is_closing());
        lp.run().unwrap();
        assert!(lp.handles().is_empty());
    });
}

#[test]
fn handles_are_printed_on_stderr() {
    in_own_process("core::event_loop::handles_are_printed_on_stderr", || {
        let mut file = tempfile::tempfile().unwrap();
        // SAFETY: this process has no other use for its stderr.
        unsafe {
            #[cfg(unix)]
            let number = file.as_raw_fd();
            #[cfg(windows)]
            let number = {
                use std::os::windows::io::IntoRawHandle;
                libc::open_osfhandle(file.try_clone().unwrap().into_raw_handle() as _, 0)
            };
            libc::dup2(number, 2);
        }
        with_loop(|lp| {
            soon(lp, Timer::close);
            let idle = Idle::new(lp).unwrap();
            lp.print_all_handles().unwrap();
            lp.print_active_handles().unwrap();
            idle.close();
        });
        // SAFETY: null stands for every stream.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        let mut text = String::new();
        file.rewind().unwrap();
        file.read_to_string(&mut text).unwrap();
        let count = |name| text.matches(name).count();
        assert_eq!((count("timer"), count("idle")), (2, 1));
    });
}

#[test]
#[cfg(unix)]
fn the_first_loop_fails_cleanly_without_descriptors() {
    const NAME: &str = "core::event_loop::the_first_loop_fails_cleanly_without_descriptors";
    in_own_process(NAME, || {
        let mut held = without_descriptors();
        for _ in 0..4 {
            assert_eq!(code(Loop::new()), ErrorCode::EMFILE);
            held.pop();
        }
        if crate::support::lost_until(52, "leaking nothing from a loop that fails") {
            return;
        }
        while Loop::new().is_err() {
            held.pop().unwrap();
        }
    });
}

#[test]
#[cfg(unix)]
fn a_loop_fills_closed_standard_streams_and_ignores_sigpipe() {
    const NAME: &str = "core::event_loop::a_loop_fills_closed_standard_streams_and_ignores_sigpipe";
    in_own_process(NAME, || {
        // SAFETY: this process reads no input, and has no handler for the signal.
        unsafe {
            libc::close(0);
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        }
        Loop::new().unwrap().close().unwrap();
        assert!(File::open("/dev/null").unwrap().as_raw_fd() > 2);
        let (reader, writer) = uv_safe::pipe().unwrap();
        drop(reader);
        let written = std::io::Write::write(&mut File::from(writer), b"x");
        assert_eq!(code(written), ErrorCode::EPIPE);
    });
}
