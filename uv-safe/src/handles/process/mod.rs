//! Child processes: describe one with a [`Command`], and spawn it to get a [`Process`].

mod command;
mod group;
mod output;
mod relay;
mod spawn;
mod stdio;

pub use self::command::Command;
pub(crate) use self::spawn::{Ties, abandon_child, closed, still_there};
pub use self::stdio::Stdio;
#[doc(no_inline)]
pub use crate::generated::Process;
#[doc(no_inline)]
pub use std::process::{ExitStatus, Output};
