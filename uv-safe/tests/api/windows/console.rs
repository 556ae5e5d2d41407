use std::fs::File;
use std::os::windows::io::AsRawHandle;

use uv_safe::prelude::*;
use uv_safe::terminal::{self, TtyMode, VtermState};
use uv_safe::{ErrorCode, Owned, Signal, Signum, Tty};
use windows_sys::Win32::System::Console::{
    GetConsoleMode, INPUT_RECORD, KEY_EVENT, KEY_EVENT_RECORD, KEY_EVENT_RECORD_0,
    WriteConsoleInputW,
};

use crate::support::{code, in_own_process, ready, with_loop};
use crate::system::open_descriptors;

/// Runs `test` with the input and output of a new console.
fn with_console(name: &str, test: impl FnOnce(File, File)) {
    in_own_process(&format!("windows::console::{name}"), || {
        let open = |name| File::options().read(true).write(true).open(name).unwrap();
        test(open("CONIN$"), open("CONOUT$"));
    });
}

fn mode(console: &File) -> u32 {
    let mut mode = 0;
    // SAFETY: the handle is open.
    let status = unsafe { GetConsoleMode(console.as_raw_handle(), &mut mode) };
    assert_ne!(status, 0);
    mode
}

fn press(input: &File, keys: &str) {
    for unit in keys.encode_utf16() {
        let mut record = INPUT_RECORD {
            EventType: KEY_EVENT as u16,
            ..Default::default()
        };
        record.Event.KeyEvent = KEY_EVENT_RECORD {
            bKeyDown: 1,
            wRepeatCount: 1,
            // The return key's code is its character.
            wVirtualKeyCode: if unit == 13 { unit } else { 0 },
            uChar: KEY_EVENT_RECORD_0 { UnicodeChar: unit },
            ..Default::default()
        };
        // SAFETY: the handle is open, and there is one record.
        let status = unsafe { WriteConsoleInputW(input.as_raw_handle(), &record, 1, &mut 0) };
        assert_ne!(status, 0);
    }
}

#[test]
fn keys_are_read_singly_or_as_a_line() {
    with_console("keys_are_read_singly_or_as_a_line", |input, _| {
        for (mode, keys, expected) in [
            (TtyMode::Raw, "é", "é"),
            (TtyMode::Normal, "line\r", "line\r\n"),
        ] {
            with_loop(|lp| {
                let tty = Owned::new(Tty::new(lp, &input).unwrap());
                tty.set_mode(mode).unwrap();
                press(&input, keys);
                let read = ready(lp, tty.reads().unwrap().next());
                assert_eq!(read.unwrap().unwrap(), expected.as_bytes());
            });
        }
    });
}

#[test]
fn a_close_ends_a_read_that_has_only_just_started() {
    with_console(
        "a_close_ends_a_read_that_has_only_just_started",
        |input, _| {
            let read_and_close = || {
                with_loop(|lp| {
                    let tty = Owned::new(Tty::new(lp, &input).unwrap());
                    tty.set_mode(TtyMode::Raw).unwrap();
                    tty.read_start(|_, _| {}).unwrap();
                })
            };
            read_and_close();
            let before = open_descriptors();
            (0..50).for_each(|_| read_and_close());
            assert_eq!(open_descriptors(), before);
        },
    );
}

#[test]
fn two_handles_restore_the_console_in_either_order() {
    with_console(
        "two_handles_restore_the_console_in_either_order",
        |input, _| {
            let before = mode(&input);
            for order in [[0, 1], [1, 0]] {
                with_loop(|lp| {
                    let ttys = [(); 2].map(|()| Tty::new(lp, &input).unwrap());
                    ttys.iter()
                        .for_each(|tty| tty.set_mode(TtyMode::Raw).unwrap());
                    assert!(ttys[0].try_write(b"x").is_err());
                    order.iter().for_each(|&index| ttys[index].close());
                    assert_eq!(mode(&input), before);
                });
            }
        },
    );
}

#[test]
fn the_vterm_state_is_kept() {
    with_console("the_vterm_state_is_kept", |_, _| {
        for state in [VtermState::Supported, VtermState::Unsupported] {
            terminal::set_vterm_state(state);
            assert_eq!(terminal::vterm_state().unwrap(), state);
        }
    });
}

#[test]
fn a_close_restores_the_mode() {
    with_console("a_close_restores_the_mode", |input, _| {
        let mode = || mode(&input);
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
