//! Signal numbers.

use std::ffi::c_int;

use super::{Error, ErrorCode, Result};
use crate::sys::signal;

/// The number of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signum(c_int);

macro_rules! signals {
    ($($name:ident = $value:ident, $doc:literal;)*) => {
        impl Signum {
            $(
                #[doc = concat!("`", stringify!($value), "`: ", $doc)]
                pub const $name: Self = Self(signal::$value);
            )*
        }
    };
}

signals! {
    HUP = SIGHUP, "the terminal has gone, or a daemon should reload.";
    INT = SIGINT, "Ctrl-C.";
    QUIT = SIGQUIT, "quit with a core dump.";
    ILL = SIGILL, "an illegal instruction.";
    ABRT = SIGABRT, "an abort.";
    BUS = SIGBUS, "a bad access to mapped memory.";
    FPE = SIGFPE, "an arithmetic fault.";
    KILL = SIGKILL, "end at once.";
    USR1 = SIGUSR1, "free for the program's use.";
    SEGV = SIGSEGV, "a bad access to memory.";
    USR2 = SIGUSR2, "free for the program's use.";
    PIPE = SIGPIPE, "a write that no one will read.";
    ALRM = SIGALRM, "an alarm has run out.";
    TERM = SIGTERM, "a request to end.";
    CHLD = SIGCHLD, "a child has ended or stopped.";
    CONT = SIGCONT, "go on after a stop.";
    STOP = SIGSTOP, "stop until `CONT`.";
    TSTP = SIGTSTP, "Ctrl-Z.";
    WINCH = SIGWINCH, "the terminal's size has changed.";
}

impl Signum {
    /// The signal with this number. Fails if there is none, or the C library keeps it for itself.
    pub fn new(number: i32) -> Result<Self> {
        if signal::exists(number) {
            Ok(Self(number))
        } else {
            Err(Error::new(ErrorCode::EINVAL, "no signal has this number"))
        }
    }

    /// The number.
    pub const fn as_raw(self) -> i32 {
        self.0
    }

    pub(crate) const fn from_c(number: c_int) -> Self {
        Self(number)
    }
}
