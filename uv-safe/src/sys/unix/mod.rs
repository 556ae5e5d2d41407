//! What every Unix does alike. The rest comes from the `flavor`, under the same module names.

pub(crate) mod addr;
pub(crate) mod beneath;
pub(crate) mod child;
pub(crate) mod descriptor;
pub(crate) mod disposition;
pub(crate) mod errno;
pub(crate) mod fs;
pub(crate) mod launch;
pub(crate) mod local;
pub(crate) mod module;
pub(crate) mod names;
pub(crate) mod net;
pub(crate) mod process;
pub(crate) mod reaper;
pub(crate) mod relay;
pub(crate) mod sharing;
pub(crate) mod signal;
pub(crate) mod stdio;
pub(crate) mod terminal;
pub(crate) mod text;
pub(crate) mod times;

pub(crate) use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};

#[cfg(all(target_os = "linux", not(uv_safe_portable)))]
use super::linux as flavor;
#[cfg(any(not(target_os = "linux"), uv_safe_portable))]
use super::portable as flavor;
