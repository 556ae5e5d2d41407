//! Windows, under the module names of `unix/`.
//!
//! A descriptor here is a handle or a socket, and its number is its value, which Windows keeps within
//! 32 bits. libuv wants the C runtime's numbers for files; `fs::Open` and `pinned` make those.

pub(crate) mod beneath;
pub(crate) mod child;
pub(crate) mod descriptor;
pub(crate) mod errno;
pub(crate) mod fs;
pub(crate) mod inet;
pub(crate) mod launch;
pub(crate) mod module;
pub(crate) mod names;
mod needless;
pub(crate) mod net;
pub(crate) mod pinned;
pub(crate) mod process;
pub(crate) mod signal;
pub(crate) mod stdio;
pub(crate) mod terminal;
pub(crate) mod text;
pub(crate) mod times;

use std::os::windows::io::AsHandle;
pub(crate) use std::os::windows::io::{
    AsSocket, BorrowedHandle as BorrowedFd, BorrowedSocket, OwnedHandle as OwnedFd,
    RawHandle as RawDescriptor,
};

pub(crate) use self::descriptor::AsRawFd;
pub(crate) use self::needless::{disposition, local, reaper, relay, sharing};
pub(crate) use self::pinned as libuv;

/// The number of a descriptor, in a call to libuv or in a child.
pub(crate) type RawFd = std::ffi::c_int;

/// Every [`AsHandle`], under the name that Unix has for it.
pub trait AsFd: AsHandle {
    /// [`AsHandle::as_handle`].
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.as_handle()
    }
}

impl<T: AsHandle + ?Sized> AsFd for T {}

/// Implements std's traits for a type that lends a descriptor.
macro_rules! lender {
    ($lender:ty, |$this:ident| $inner:expr) => {
        impl std::os::windows::io::AsHandle for $lender {
            fn as_handle(&self) -> $crate::sys::BorrowedFd<'_> {
                let $this = self;
                $crate::sys::AsFd::as_fd($inner)
            }
        }

        impl std::os::windows::io::AsRawHandle for $lender {
            fn as_raw_handle(&self) -> $crate::sys::RawDescriptor {
                $crate::sys::AsFd::as_fd(self).as_raw_handle()
            }
        }
    };
}
pub(crate) use lender;
