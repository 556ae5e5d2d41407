//! Child processes: describe one with a [`Command`], and spawn it to get a [`Process`].

mod command;
mod reaper;
mod spawn;
mod stdio;

pub use self::command::Command;
pub(crate) use self::spawn::abandon_child;
pub use self::stdio::Stdio;
#[doc(no_inline)]
pub use crate::Process;
#[doc(no_inline)]
pub use std::process::ExitStatus;
