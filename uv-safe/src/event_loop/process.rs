//! What a loop needs of the whole process.

use std::ffi::c_int;
use std::sync::{Mutex, PoisonError};

use crate::generated::check;
use crate::generated::descriptor::pipe;
use crate::sys;
use crate::values::{Result, version};

/// Whether libuv has made its process-wide state, which it does with the first loop.
static STARTED: Mutex<bool> = Mutex::new(false);

/// Prepares the process, then calls `init`, which is `uv_loop_init`.
pub(super) fn init_loop(init: impl FnOnce() -> c_int) -> Result<()> {
    version::require(44, "uv-safe needs libuv 1.44 or later")?;
    let mut started = STARTED.lock().unwrap_or_else(PoisonError::into_inner);
    sys::process::prepare()?;
    if !*started {
        // The first loop aborts if it cannot make its fourth descriptor.
        drop((pipe()?, pipe()?));
    }
    check(init())?;
    *started = true;
    Ok(())
}
