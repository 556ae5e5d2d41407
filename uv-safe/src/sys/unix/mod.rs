//! What every Unix does alike. The rest comes from the `flavor`, under the same module names.

pub(crate) mod beneath;
pub(crate) mod child;
pub(crate) mod descriptor;
pub(crate) mod disposition;
pub(crate) mod errno;
pub(crate) mod fs;
pub(crate) mod inet;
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
pub(crate) use std::os::fd::{
    AsFd as AsSocket, BorrowedFd as BorrowedSocket, RawFd as RawDescriptor,
};

/// libuv's API, which needs no guards beneath the wrappers' own.
pub(crate) mod libuv {
    pub(crate) use uv_sys::*;

    /// Comes before a call of ours on a stream's descriptor, which libuv never holds up here.
    #[inline]
    pub(crate) unsafe fn before_read(_: *mut uv_stream_t) {}
}

/// Implements std's traits for a type that lends a descriptor.
macro_rules! lender {
    ($lender:ty, |$this:ident| $inner:expr) => {
        impl $crate::sys::AsFd for $lender {
            fn as_fd(&self) -> $crate::sys::BorrowedFd<'_> {
                let $this = self;
                $crate::sys::AsFd::as_fd($inner)
            }
        }

        impl $crate::sys::AsRawFd for $lender {
            fn as_raw_fd(&self) -> $crate::sys::RawFd {
                $crate::sys::descriptor::number(self)
            }
        }
    };
}
pub(crate) use lender;

#[cfg(all(target_os = "linux", not(uv_safe_portable)))]
use super::linux as flavor;
#[cfg(any(not(target_os = "linux"), uv_safe_portable))]
use super::portable as flavor;
