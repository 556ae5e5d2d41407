//! Lending a handle's descriptor.

use crate::generated::Handle;
use crate::handles::descriptor;
use crate::sys::{self, AsFd, BorrowedFd};
use crate::values::Result;
use crate::values::descriptor::duplicate;

/// What every [`Handle`] can do besides.
pub trait HandleExt: Handle {
    /// Lends the handle's descriptor to `borrower`, as for a socket option that has no method here.
    ///
    /// What is lent is a duplicate, so that it stays valid if `borrower` closes the handle. Making
    /// it blocking would let the handle hold up its loop.
    ///
    /// # Errors
    ///
    /// Those of [`raw_fd`](Handle::raw_fd), and `EMFILE` if no descriptor is free.
    #[doc(alias = "as_fd")]
    fn with_fd<R>(&self, borrower: impl FnOnce(BorrowedFd<'_>) -> R) -> Result<R> {
        self.obj().open::<()>()?;
        // SAFETY: the descriptor is used for this one call.
        let fd = duplicate(unsafe { descriptor::of(self) }?)?;
        Ok(borrower(fd.as_fd()))
    }

    sys::windows_only! {
        /// [`with_fd`](Self::with_fd) for a socket, which Windows has another type for.
        #[doc(alias = "as_socket")]
        fn with_socket<R>(&self, borrower: impl FnOnce(sys::BorrowedSocket<'_>) -> R) -> Result<R> {
            self.with_fd(|fd| borrower(sys::net::as_socket(fd)))
        }
    }
}

impl<H: Handle> HandleExt for H {}
