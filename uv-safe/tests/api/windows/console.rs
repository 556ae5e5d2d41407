use std::fs::File;
use std::os::windows::io::{AsRawHandle, RawHandle};

use uv_safe::prelude::*;
use uv_safe::terminal::TtyMode;
use uv_safe::{ErrorCode, Owned, Signal, Signum, Tty};

use crate::support::{code, in_own_process, with_loop};

unsafe extern "system" {
    fn GetConsoleMode(console: RawHandle, mode: &mut u32) -> i32;
}

/// Runs `test` with the input and output of a new console.
fn with_console(name: &str, test: impl FnOnce(File, File)) {
    in_own_process(&format!("windows::console::{name}"), || {
        let open = |name| File::options().read(true).write(true).open(name).unwrap();
        test(open("CONIN$"), open("CONOUT$"));
    });
}

#[test]
fn a_close_restores_the_mode() {
    with_console("a_close_restores_the_mode", |input, _| {
        let mode = || {
            let mut mode = 0;
            // SAFETY: the handle is open.
            assert_ne!(
                unsafe { GetConsoleMode(input.as_raw_handle(), &mut mode) },
                0
            );
            mode
        };
        let before = mode();
        with_loop(|lp| {
            let tty = Owned::new(Tty::new(lp, &input).unwrap());
            tty.set_mode(TtyMode::Raw).unwrap();
            assert_ne!(mode(), before);
            assert_eq!(code(tty.readable_start(|_| {})), ErrorCode::ENOTSUP);
            tty.read_start(|_, _| {}).unwrap();
            lp.run_nowait().unwrap();
        });
        assert_eq!(mode(), before);
    });
}

#[test]
fn the_screen_has_a_size_and_takes_text() {
    with_console("the_screen_has_a_size_and_takes_text", |_, output| {
        with_loop(|lp| {
            let tty = Owned::new(Tty::new(lp, output).unwrap());
            assert!(tty.window_size().unwrap().columns > 0);
            assert_eq!(tty.try_write("é\n".as_bytes()).unwrap(), 3);
            assert_eq!(
                code(Tty::new(lp, tempfile::tempfile().unwrap())),
                ErrorCode::EINVAL
            );
        });
    });
}

#[test]
fn the_signals_of_the_console_can_be_watched() {
    with_loop(|lp| {
        let handle = Owned::new(Signal::new(lp).unwrap());
        for signal in [Signum::INT, Signum::BREAK, Signum::HUP, Signum::WINCH] {
            handle.start(signal, |_, _| {}).unwrap();
        }
        for signal in [Signum::KILL, Signum::SEGV] {
            assert_eq!(code(handle.start(signal, |_, _| {})), ErrorCode::EINVAL);
        }
        assert_eq!(code(Signum::new(5)), ErrorCode::EINVAL);
    });
}
