//! Child processes: describe one with a [`Command`], and spawn it to get a [`Process`].

mod command;
mod output;
mod relay;
mod spawn;
mod stdio;

crate::sys::unix_only! {
    mod group;
    mod hand_over;
}

pub use self::command::Command;
pub(crate) use self::spawn::{Ties, abandon_child, closed, still_there};
pub use self::stdio::Stdio;
#[doc(no_inline)]
pub use crate::generated::Process;
#[doc(no_inline)]
pub use std::process::{ExitStatus, Output};
