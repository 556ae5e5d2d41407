//! Signal numbers, and watching a signal once.

use std::ffi::c_int;

use crate::{Error, ErrorCode, Result, Signal};

/// The number of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signum(c_int);

macro_rules! signals {
    ($($name:ident = $value:ident, $doc:literal;)*) => {
        impl Signum {
            $(
                #[doc = concat!("`", stringify!($value), "`: ", $doc)]
                pub const $name: Self = Self(libc::$value);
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
        #[cfg(target_os = "linux")]
        let real_time = (libc::SIGRTMIN()..=libc::SIGRTMAX()).contains(&number);
        #[cfg(not(target_os = "linux"))]
        let real_time = false;
        if real_time || (1..32).contains(&number) {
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

/// Checks before the call, because libuv stops the earlier watch before it does.
pub(crate) fn watchable(signal: Signum) -> Result<c_int> {
    let reason = match signal {
        Signum::KILL | Signum::STOP => "this signal cannot be caught",
        Signum::SEGV | Signum::BUS | Signum::ILL | Signum::FPE => {
            "a fault's signal cannot wait for the loop"
        }
        Signum::PIPE => "SIGPIPE must stay ignored",
        _ => return Ok(Signum::new(signal.0)?.0),
    };
    Err(Error::new(ErrorCode::EINVAL, reason))
}

impl Signal {
    /// [`start`](Self::start) for one delivery: the handle is stopped before `callback` runs.
    #[doc(alias = "uv_signal_start_oneshot")]
    pub fn start_once(
        &self,
        signal: Signum,
        callback: impl FnOnce(&Self, Signum) + 'static,
    ) -> Result<()> {
        let mut callback = Some(callback);
        self.start(signal, move |this, signal| {
            if let (Ok(()), Some(callback)) = (this.stop(), callback.take()) {
                callback(this, signal);
            }
        })
    }
}
