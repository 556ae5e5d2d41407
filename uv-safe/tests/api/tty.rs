//! `Tty`, on pseudo-terminals of the tests' own.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::rc::Rc;
use std::sync::Mutex;

use uv_safe::prelude::*;
use uv_safe::terminal::{self, TtyMode, VtermState};
use uv_safe::{ErrorCode, Loop, Tty};

use crate::support::{in_own_process, with_loop};
use crate::system::open_descriptors;

/// A new pseudo-terminal: its master, and the side that programs see.
pub(crate) fn pty() -> (File, File) {
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    // The name is in a buffer that all threads share.
    static NAMING: Mutex<()> = Mutex::new(());
    let _turn = NAMING.lock().unwrap();
    // SAFETY: the first call returns a new descriptor, and the others take that.
    unsafe {
        let fd = libc::posix_openpt(libc::O_RDWR | libc::O_NOCTTY | libc::O_CLOEXEC);
        assert!(fd >= 0 && libc::grantpt(fd) == 0 && libc::unlockpt(fd) == 0);
        let name = CStr::from_ptr(libc::ptsname(fd)).to_str().unwrap();
        (File::from_raw_fd(fd), options.open(name).unwrap())
    }
}

/// The mode that the kernel says a terminal is in.
fn mode(terminal: &File) -> TtyMode {
    // SAFETY: all zeros is a valid `termios`, and the descriptor is open.
    let settings = unsafe {
        let mut settings = std::mem::zeroed();
        assert_eq!(libc::tcgetattr(terminal.as_raw_fd(), &raw mut settings), 0);
        settings
    };
    match (
        settings.c_lflag & libc::ICANON,
        settings.c_oflag & libc::OPOST,
    ) {
        (0, 0) => TtyMode::Binary,
        (0, _) => TtyMode::Raw,
        _ => TtyMode::Normal,
    }
}

/// Whether a descriptor is non-blocking, and whether it is closed on `exec`.
fn flags(file: impl AsFd) -> (bool, bool) {
    // SAFETY: these only read the flags of an open descriptor.
    let get = |what| unsafe { libc::fcntl(file.as_fd().as_raw_fd(), what) };
    (
        get(libc::F_GETFL) & libc::O_NONBLOCK != 0,
        get(libc::F_GETFD) != 0,
    )
}

fn in_mode(lp: &Loop, terminal: &File, mode: TtyMode) -> Tty {
    let tty = Tty::new(lp, terminal).unwrap();
    tty.set_mode(mode).unwrap();
    tty
}

/// Runs the loop until `tty` has read `count` bytes.
fn receive(lp: &mut Loop, tty: &Tty, count: usize) -> Vec<u8> {
    let received = Rc::new(RefCell::new(Vec::new()));
    let sink = Rc::clone(&received);
    tty.read_start(move |tty, read| {
        sink.borrow_mut().extend(read.unwrap().unwrap());
        if sink.borrow().len() >= count {
            tty.read_stop().unwrap();
        }
    })
    .unwrap();
    lp.run().unwrap();
    received.take()
}

#[test]
fn a_terminal_is_read_and_written() {
    with_loop(|lp| {
        let (mut master, slave) = pty();
        let tty = in_mode(lp, &slave, TtyMode::Raw);
        master.write_all(b"q\x03").unwrap();
        assert_eq!(receive(lp, &tty, 2), b"q\x03");

        tty.write("hi\n", |_, status, _| status.unwrap()).unwrap();
        lp.run().unwrap();
        let mut shown = [0; 4];
        master.read_exact(&mut shown).unwrap();
        assert_eq!(&shown, b"hi\r\n");
        tty.close();
    });
}

#[test]
fn only_a_terminal_is_accepted() {
    with_loop(|lp| {
        let others: [OwnedFd; 4] = [
            tempfile::tempfile().unwrap().into(),
            File::open("/dev/null").unwrap().into(),
            std::io::pipe().unwrap().0.into(),
            std::os::unix::net::UnixDatagram::unbound().unwrap().into(),
        ];
        for other in others {
            assert_eq!(Tty::new(lp, &other).unwrap_err().code(), ErrorCode::EINVAL);
            assert_eq!(flags(&other), (false, true));
        }
    });
}

#[test]
fn each_handle_has_and_closes_one_descriptor_of_its_own() {
    let name = "tty::each_handle_has_and_closes_one_descriptor_of_its_own";
    in_own_process(name, || {
        with_loop(|lp| {
            let (master, slave) = pty();
            // A loop's first stream makes it set a descriptor aside.
            Tty::new(lp, &slave).unwrap().close();
            let before = open_descriptors();
            let ttys = [&master, &master, &slave, &slave].map(|side| Tty::new(lp, side).unwrap());
            assert_eq!(open_descriptors(), before + 4);
            ttys.iter().for_each(Tty::close);
            assert_eq!(open_descriptors(), before);
            assert_eq!(
                (flags(&master), flags(&slave)),
                ((false, true), (false, true))
            );
        });
    });
}

#[test]
fn standard_input_is_left_as_it_was() {
    let name = "tty::standard_input_is_left_as_it_was";
    in_own_process(name, || {
        let (mut master, slave) = pty();
        // SAFETY: this process runs one test, and nothing in it reads standard input.
        assert_eq!(unsafe { libc::dup2(slave.as_raw_fd(), 0) }, 0);
        with_loop(|lp| {
            let tty = Tty::new(lp, std::io::stdin()).unwrap();
            master.write_all(b"line\n").unwrap();
            assert_eq!(receive(lp, &tty, 5), b"line\n");
            tty.close();
        });
        assert_eq!(flags(std::io::stdin()), (false, false));
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_write_may_follow_a_failed_one_that_has_not_called_back() {
    let name = "tty::a_write_may_follow_a_failed_one_that_has_not_called_back";
    in_own_process(name, || {
        with_loop(|lp| {
            let (master, slave) = pty();
            // With the device locked again, libuv cannot open it anew.
            let lock: libc::c_int = 1;
            // SAFETY: the descriptor is open, and the request takes a pointer to that type.
            let status =
                unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSPTLCK, &raw const lock) };
            assert_eq!(status, 0);
            let (tty, failures) = (Tty::new(lp, &slave).unwrap(), Rc::new(Cell::new(0)));
            drop(master);
            for _ in 0..3 {
                let failures = Rc::clone(&failures);
                tty.write("lost", move |_, status, _| {
                    assert_eq!(status.unwrap_err().code(), ErrorCode::EIO);
                    failures.set(failures.get() + 1);
                })
                .unwrap();
            }
            lp.run().unwrap();
            assert_eq!(failures.get(), 3);
            tty.close();
        });
    });
}

#[test]
fn writes_to_a_full_master_are_queued() {
    with_loop(|lp| {
        let (master, slave) = pty();
        let (reader, writer) = (
            in_mode(lp, &slave, TtyMode::Binary),
            Tty::new(lp, master).unwrap(),
        );
        let bytes = Vec::from_iter((0..=u8::MAX).cycle().take(1 << 18));
        for half in bytes.chunks(bytes.len() / 2) {
            writer
                .write(half.to_vec(), |_, status, _| status.unwrap())
                .unwrap();
        }
        assert!(writer.write_queue_size() > bytes.len() / 2);
        assert!(receive(lp, &reader, bytes.len()) == bytes);
        reader.close();
        writer.close();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_read_only_terminal_refuses_writes() {
    with_loop(|lp| {
        let (_master, slave) = pty();
        let mut options = File::options();
        options.read(true).custom_flags(libc::O_NOCTTY);
        let path = std::fs::read_link(format!("/proc/self/fd/{}", slave.as_raw_fd())).unwrap();
        let tty = Tty::new(lp, options.open(path).unwrap()).unwrap();
        assert_eq!(tty.try_write(b"x").unwrap_err().code(), ErrorCode::EPIPE);
        tty.close();
    });
}

#[test]
fn the_window_size_is_the_kernels() {
    with_loop(|lp| {
        let (master, slave) = pty();
        let tty = Tty::new(lp, slave).unwrap();
        let set = libc::winsize {
            ws_row: 50,
            ws_col: 40_000,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: the descriptor is open, and the request takes a pointer to that type.
        let status = unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSWINSZ, &raw const set) };
        assert_eq!(status, 0);
        let size = tty.window_size().unwrap();
        assert_eq!((size.columns, size.rows), (40_000, 50));
        tty.close();
        assert!(tty.window_size().is_err() && tty.set_mode(TtyMode::Raw).is_err());
    });
}

#[test]
fn each_mode_reaches_the_kernel() {
    with_loop(|lp| {
        let (_master, slave) = pty();
        let tty = Tty::new(lp, &slave).unwrap();
        for wanted in [
            TtyMode::Raw,
            TtyMode::Binary,
            TtyMode::Normal,
            TtyMode::Binary,
        ] {
            tty.set_mode(wanted).unwrap();
            assert_eq!(mode(&slave), wanted);
        }
        tty.close();
    });
}

#[test]
fn closing_restores_every_terminal() {
    let (mut lp, ptys) = (Loop::new().unwrap(), [pty(), pty(), pty()]);
    lp.close_on_drop();
    let ttys = ptys
        .each_ref()
        .map(|(_, slave)| in_mode(&lp, slave, TtyMode::Raw));
    let modes = || ptys.each_ref().map(|(_, slave)| mode(slave));
    ttys[1].close();
    assert_eq!(modes(), [TtyMode::Raw, TtyMode::Normal, TtyMode::Raw]);
    assert!(lp.close().is_err());
    assert_eq!(modes(), [TtyMode::Normal; 3]);
}

#[test]
fn two_handles_restore_their_terminal_in_either_order() {
    for order in [[0, 1], [1, 0]] {
        with_loop(|lp| {
            let (_master, slave) = pty();
            let ttys = [TtyMode::Raw, TtyMode::Binary].map(|mode| in_mode(lp, &slave, mode));
            order.iter().for_each(|&index| ttys[index].close());
            assert_eq!(mode(&slave), TtyMode::Normal);
        });
    }
}

// libuv keeps one terminal's settings for the whole process, and applies them on a close.
#[test]
fn a_close_applies_no_stale_settings() {
    in_own_process("tty::a_close_applies_no_stale_settings", || {
        with_loop(|lp| {
            let ((_master, slave), (_other_master, other)) = (pty(), pty());
            let elsewhere = in_mode(lp, &other, TtyMode::Raw);
            let first = in_mode(lp, &slave, TtyMode::Raw);
            elsewhere.close();
            let second = in_mode(lp, &slave, TtyMode::Binary);
            first.close();
            second.close();
            assert_eq!(mode(&slave), TtyMode::Normal);

            let finished = in_mode(lp, &slave, TtyMode::Raw);
            finished.set_mode(TtyMode::Normal).unwrap();
            let working = in_mode(lp, &slave, TtyMode::Raw);
            finished.close();
            assert_eq!(mode(&slave), TtyMode::Raw);
            working.close();
        });
    });
}

#[test]
fn closing_a_handle_that_set_no_mode_undoes_nobody_elses_change() {
    let (_master, slave) = pty();
    std::thread::scope(|scope| {
        let closer = scope.spawn(|| {
            with_loop(|lp| (0..500).for_each(|_| Tty::new(lp, &slave).unwrap().close()));
        });
        with_loop(|lp| {
            let tty = Tty::new(lp, &slave).unwrap();
            for wanted in [TtyMode::Raw, TtyMode::Normal].into_iter().cycle() {
                tty.set_mode(wanted).unwrap();
                std::thread::yield_now();
                assert_eq!(mode(&slave), wanted);
                if closer.is_finished() {
                    break;
                }
            }
            tty.close();
        });
    });
}

#[test]
fn reset_mode_restores_the_first_terminal_from_any_thread() {
    let name = "tty::reset_mode_restores_the_first_terminal_from_any_thread";
    in_own_process(name, || {
        with_loop(|lp| {
            let (_master, slave) = pty();
            let tty = in_mode(lp, &slave, TtyMode::Raw);
            std::thread::spawn(terminal::reset_mode)
                .join()
                .unwrap()
                .unwrap();
            assert_eq!(mode(&slave), TtyMode::Normal);
            tty.close();
            if !crate::support::lacks(49, "forgetting a closed terminal") {
                terminal::reset_mode().unwrap();
            }
        });
    });
}

#[test]
fn the_vterm_state_is_for_windows_only() {
    terminal::set_vterm_state(VtermState::Supported);
    assert_eq!(
        terminal::vterm_state().unwrap_err().code(),
        ErrorCode::ENOTSUP
    );
}

#[test]
fn the_close_of_the_other_side_is_an_end_however_it_is_read() {
    use crate::support::{Log, ready};
    with_loop(|lp| {
        for way in 0..3 {
            let (master, mut slave) = pty();
            let (tty, reads) = (Tty::new(lp, master).unwrap(), Log::new());
            slave.write_all(b"bye").unwrap();
            drop(slave);
            let log = reads.clone();
            let note = move |read: Option<&[u8]>| log.push(read.map(<[u8]>::to_vec));
            match way {
                0 => tty.read_start(move |_, read| note(read.unwrap())).unwrap(),
                1 => (tty.read_start_into([0; 8], move |_, read| note(read.unwrap().as_deref())))
                    .unwrap(),
                _ => {
                    let mut stream = tty.reads().unwrap();
                    for _ in 0..2 {
                        note(ready(lp, stream.next()).transpose().unwrap().as_deref());
                    }
                }
            }
            lp.run().unwrap();
            assert_eq!(reads.take(), [Some(b"bye".to_vec()), None]);
            tty.close();
        }
    });
}
