//! Signal numbers.

use std::ffi::c_int;

use super::{Error, ErrorCode, Result};
use crate::sys::{signal, unix_only, windows_only};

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
    FPE = SIGFPE, "an arithmetic fault.";
    KILL = SIGKILL, "end at once.";
    SEGV = SIGSEGV, "a bad access to memory.";
    TERM = SIGTERM, "a request to end.";
    WINCH = SIGWINCH, "the terminal's size has changed.";
}

unix_only! {
    signals! {
        BUS = SIGBUS, "a bad access to mapped memory.";
        USR1 = SIGUSR1, "free for the program's use.";
        USR2 = SIGUSR2, "free for the program's use.";
        PIPE = SIGPIPE, "a write that no one will read.";
        ALRM = SIGALRM, "an alarm has run out.";
        CHLD = SIGCHLD, "a child has ended or stopped.";
        CONT = SIGCONT, "go on after a stop.";
        STOP = SIGSTOP, "stop until `CONT`.";
        TSTP = SIGTSTP, "Ctrl-Z.";
    }
}

windows_only! {
    signals! {
        BREAK = SIGBREAK, "Ctrl-Break.";
    }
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
