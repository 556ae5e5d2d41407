//! What the operating system says of the machine, its users, this process and this thread.
//!
//! These calls need no loop. For the environment, directories, process ids and clocks, use std.

pub(crate) mod machine;
mod resources;
pub(crate) mod text;
pub(crate) mod thread;
pub(crate) mod usage;
mod users;

pub use self::machine::{Cpu, CpuTimes, InterfaceAddress, Uname};
pub use self::resources::{raise_descriptor_limit, release_free_memory};
pub use self::usage::ResourceUsage;
pub use self::users::User;
pub use crate::generated::ThreadPriority;
pub use crate::generated::os::*;
use crate::sys::process::is_own_thread;
use crate::values::{Error, ErrorCode, Result};

crate::sys::unix_only! { pub use self::users::Group; }

/// An id to signal. The kernel takes zero and negative ones for groups, or for every process.
pub(crate) fn other_process(pid: u32) -> Result<i32> {
    match i32::try_from(pid) {
        Ok(other @ 1..) if pid != std::process::id() && !is_own_thread(other) => Ok(other),
        _ => Err(Error::new(
            ErrorCode::EINVAL,
            "this is not the id of another process",
        )),
    }
}

pub(crate) fn version(packed: u32) -> (u8, u8, u8) {
    let [_, major, minor, patch] = packed.to_be_bytes();
    (major, minor, patch)
}
