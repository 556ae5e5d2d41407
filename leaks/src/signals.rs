//! Gets each request to stop to the checked program exactly once, while our own processes go on.
//!
//! The program stays in our process group so that it keeps the terminal. A signal to the group has
//! therefore reached it already, and a second copy would kill a server that has begun to shut down.

use std::ffi::c_int;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use signal_hook::iterator::Signals;

const STOP_SIGNALS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

/// Time for the sender to get round the whole group, as `timeout` does in two steps.
const GROUP_DELIVERY: Duration = Duration::from_millis(50);

/// The name of a signal that asks a program to stop.
pub(crate) fn stop_signal_name(signal: c_int) -> Option<&'static str> {
    signal_hook::low_level::signal_name(signal).filter(|_| STOP_SIGNALS.contains(&signal))
}

/// Makes this process outlive stop signals. Its children start with the default behaviour.
pub(crate) fn survive() -> Result<()> {
    for signal in STOP_SIGNALS {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    Ok(())
}

/// Makes the process that `command` starts outlive stop signals.
pub(crate) fn shield(command: &mut Command) {
    let ignore = || {
        for signal in STOP_SIGNALS {
            // SAFETY: ignoring a signal installs no code.
            unsafe { libc::signal(signal, libc::SIG_IGN) };
        }
        Ok(())
    };
    // SAFETY: `signal` is async-signal-safe, and the closure calls nothing else.
    unsafe { command.pre_exec(ignore) };
}

pub(crate) fn send(process: u32, signal: c_int) {
    if let Ok(process @ 1..) = libc::pid_t::try_from(process) {
        // SAFETY: no preconditions. A process that has just ended needs no signal.
        unsafe { libc::kill(process, signal) };
    }
}

/// Who a signal was sent to.
#[derive(PartialEq)]
pub(crate) enum Addressee {
    ThisProcess,
    WholeGroup,
}

/// Catches stop signals from now on.
pub(crate) struct Listener {
    signals: Signals,
    witness: Witness,
}

impl Listener {
    pub(crate) fn new() -> Result<Listener> {
        let signals = Signals::new(STOP_SIGNALS)?;
        let witness = Witness::start().context("cannot start `cat`")?;
        Ok(Listener { signals, witness })
    }

    /// Hands each signal to `handle`, on another thread.
    pub(crate) fn serve(mut self, handle: impl Fn(c_int, Addressee) + Send + 'static) {
        thread::spawn(move || {
            for signal in self.signals.forever() {
                thread::sleep(GROUP_DELIVERY);
                handle(signal, self.witness.testify(signal));
            }
        });
    }
}

/// An idle member of our process group. The system does not say whether a signal was sent to a
/// whole group, but only such a signal kills the witness too. It ends when its input closes.
struct Witness(Child);

impl Witness {
    fn start() -> io::Result<Witness> {
        let mut cat = Command::new("cat");
        cat.stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        cat.spawn().map(Witness)
    }

    fn testify(&mut self, signal: c_int) -> Addressee {
        let successor = Witness::start();
        let fate = self.0.wait();
        if let Ok(successor) = successor {
            *self = successor;
        }
        match fate {
            Ok(status) if status.signal() == Some(signal) => Addressee::WholeGroup,
            _ => Addressee::ThisProcess,
        }
    }
}
