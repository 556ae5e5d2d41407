//! Which signals can be watched, and watching one once.

use std::ffi::c_int;

use crate::generated::Signal;
use crate::values::{Error, ErrorCode, Result, Signum};

/// Checks before the call, because libuv stops the earlier watch before it does.
pub(crate) fn watchable(signal: Signum) -> Result<c_int> {
    let reason = match signal {
        Signum::KILL | Signum::STOP => "this signal cannot be caught",
        Signum::SEGV | Signum::BUS | Signum::ILL | Signum::FPE => {
            "a fault's signal cannot wait for the loop"
        }
        Signum::PIPE => "SIGPIPE must stay ignored",
        _ => return Ok(Signum::new(signal.as_raw())?.as_raw()),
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
