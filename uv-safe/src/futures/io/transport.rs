//! The handles that async code can own.

use self::sealed::Inside;
use crate::generated::{Pipe, Stream, Tcp};
use crate::values::Result;

/// The handles that async streams and listeners are built on: [`Tcp`] and [`Pipe`].
pub trait Transport: Stream + Unpin + sealed::Sealed {}

pub(super) mod sealed {
    use crate::values::Result;

    /// Keeps other crates from calling the methods, which a bound on `Transport` brings in scope.
    #[derive(Debug)]
    pub struct Inside;

    /// What both handles can do, though under no common trait.
    pub trait Sealed: Sized {
        fn start_listening(
            &self,
            _: Inside,
            backlog: u32,
            callback: impl FnMut(&Self, Result<()>) + 'static,
        ) -> Result<()>;

        fn take_connection(&self, _: Inside) -> Result<Self>;
    }
}

macro_rules! transport {
    ($($handle:ty),*) => {$(
        impl Transport for $handle {}

        impl sealed::Sealed for $handle {
            fn start_listening(
                &self,
                _: Inside,
                backlog: u32,
                callback: impl FnMut(&Self, Result<()>) + 'static,
            ) -> Result<()> {
                self.listen(backlog, callback)
            }

            fn take_connection(&self, _: Inside) -> Result<Self> {
                self.accept()
            }
        }
    )*};
}

transport!(Tcp, Pipe);
