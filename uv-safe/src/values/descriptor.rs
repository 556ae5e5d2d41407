//! Descriptors on their way to libuv and back.

use std::ffi::c_int;

use super::Result;
use crate::sys::descriptor::Duplicate;
use crate::sys::{self, AsFd, OwnedFd};

/// A private duplicate. std numbers it above the standard streams, which libuv will not close.
pub(crate) fn duplicate(fd: impl AsFd) -> Result<Duplicate> {
    Ok(sys::descriptor::duplicate(fd.as_fd())?)
}

/// The place for two descriptors that C makes.
pub(crate) struct Pair([c_int; 2]);

impl Default for Pair {
    fn default() -> Self {
        Self([-1; 2])
    }
}

impl Pair {
    pub(crate) fn as_mut_ptr(&mut self) -> *mut c_int {
        self.0.as_mut_ptr()
    }

    pub(crate) fn into_ends(self) -> (OwnedFd, OwnedFd) {
        // SAFETY: only C writes the numbers, and gives them away. `OwnedFd` refuses the initial -1.
        self.0.map(|fd| unsafe { sys::descriptor::own(fd) }).into()
    }
}
