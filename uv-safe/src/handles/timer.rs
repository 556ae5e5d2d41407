//! A timer for one call.

use std::time::Duration;

use uv_codegen_runtime::Owned;

use crate::generated::{Handle, LoopRef, Timer};
use crate::values::Result;

impl Timer {
    /// Calls `callback` after `delay`, from a new timer that has closed itself by then.
    ///
    /// Closing the timer sooner drops `callback`. The delay counts as for [`start`](Self::start).
    ///
    /// ```
    /// use std::time::Duration;
    /// use uv_safe::{Loop, Timer};
    ///
    /// let mut lp = Loop::new()?;
    /// Timer::once(&lp, Duration::from_millis(1), |_lp| println!("time is up"))?;
    /// lp.run()?;
    /// lp.close()?;
    /// # Ok::<(), uv_safe::Error>(())
    /// ```
    #[track_caller]
    pub fn once(
        event_loop: &LoopRef,
        delay: Duration,
        callback: impl FnOnce(&LoopRef) + 'static,
    ) -> Result<Self> {
        let timer = Owned::new(Self::new(event_loop)?);
        let mut callback = Some(callback);
        timer.start(delay, Duration::ZERO, move |timer| {
            timer.close();
            if let Some(callback) = callback.take() {
                callback(timer.event_loop());
            }
        })?;
        Ok(timer.into_inner())
    }
}
