//! Signalling a child together with the processes that it has started.

use uv_codegen_runtime::v1::Wrapper;

use super::still_there;
use crate::generated::{Process, check};
use crate::values::{Error, ErrorCode, Result, Signum};

impl Process {
    /// Sends a signal to the process group that the child leads: to it, and to all that it has
    /// started. A child leads one if it was spawned [`detached`](super::Command::detached).
    ///
    /// # Errors
    ///
    /// `EINVAL` if it leads none. `ESRCH` once it has exited, as for [`kill`](Self::kill).
    #[doc(alias = "killpg")]
    pub fn kill_group(&self, signal: Signum) -> Result<()> {
        self.obj().open::<()>()?;
        still_there(self)?;
        let group = -self.pid().cast_signed();
        // SAFETY: the call takes plain numbers.
        match check(unsafe { uv_sys::uv_kill(group, signal.as_raw()) }) {
            // While the child has its id, no other process can lead a group of that number.
            Err(error) if error.code() == ErrorCode::ESRCH => {
                let cause = "the child leads no process group; spawn it with `detached(true)`";
                Err(Error::new(ErrorCode::EINVAL, cause))
            }
            outcome => outcome.map_err(|error| error.during("kill_group")),
        }
    }
}
