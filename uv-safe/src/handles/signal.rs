//! Which signals can be watched, watching one once, and what a signal does afterwards.

use std::cell::RefCell;

use uv_codegen_runtime::v1::Concrete;

use crate::generated::Signal;
use crate::sys::disposition::Claim;
use crate::sys::signal::{FAULTS, IGNORED, UNCATCHABLE};
use crate::values::{Error, ErrorCode, Result, Signum};

/// A started handle's part in its signal.
#[derive(Debug, Default)]
pub struct Interest(RefCell<Option<Claim>>);

/// Checks before the call, because libuv stops the earlier watch before it does.
pub(crate) fn watchable(signal: Signum) -> Result<Claim> {
    let reason = match signal.as_raw() {
        number if UNCATCHABLE.contains(&number) => "this signal cannot be caught",
        number if FAULTS.contains(&number) => "a fault's signal cannot wait for the loop",
        number if IGNORED.contains(&number) => "SIGPIPE must stay ignored",
        _ => return Ok(Claim::new(Signum::new(signal.as_raw())?.as_raw())),
    };
    Err(Error::new(ErrorCode::EINVAL, reason))
}

pub(crate) fn started(mut claim: Claim, handle: &Signal) {
    claim.start();
    handle.fields().0.replace(Some(claim));
}

/// Comes before any call in which libuv may stop the watch.
pub(crate) fn stopping(handle: &Signal) -> Result<()> {
    closing(handle);
    Ok(())
}

pub(crate) fn stopped(handle: &Signal) -> Result<()> {
    closed(handle);
    Ok(())
}

pub(crate) fn closing(handle: &Signal) {
    if let Some(claim) = &mut *handle.fields().0.borrow_mut() {
        claim.prepare_to_stop();
    }
}

pub(crate) fn closed(handle: &Signal) {
    handle.fields().0.take();
}

impl Signal {
    /// [`start`](Self::start) for one delivery: the handle is stopped before `callback` runs.
    ///
    /// Unless another handle watches it with `start`, a second `signal` that comes before then gets
    /// the default action. A second Ctrl-C thus ends a program whose loop is busy.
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
        })?;
        if let Some(claim) = &mut *self.fields().0.borrow_mut() {
            claim.only_once();
        }
        Ok(())
    }
}
