//! Buffers, paths and descriptors that run a script when the library asks for their contents.

use std::fmt;
#[cfg(unix)]
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
#[cfg(windows)]
use std::os::windows::io::{
    AsHandle, AsSocket, BorrowedHandle, BorrowedSocket, OwnedHandle, OwnedSocket,
};
use std::path::{Path, PathBuf};

use uv_codegen_runtime::sequences::probe::Probe;

/// A path or descriptor whose `as_ref` or `as_fd` runs a script.
#[derive(Debug)]
pub(crate) struct Lender<T>(T, Probe);

impl<T> Lender<T> {
    pub(crate) fn new(value: T, probe: Probe) -> Self {
        // Its drop stays plain: std's own functions leak their result if an argument's drop panics.
        probe.drop_plainly();
        Self(value, probe)
    }

    /// The value, with no script run.
    pub(crate) fn value(&self) -> &T {
        &self.0
    }
}

impl AsRef<Path> for Lender<PathBuf> {
    fn as_ref(&self) -> &Path {
        self.1.lend();
        &self.0
    }
}

macro_rules! lend {
    ($owned:ty, $lends:ident :: $method:ident -> $borrowed:ty) => {
        impl $lends for Lender<$owned> {
            fn $method(&self) -> $borrowed {
                self.1.lend();
                self.0.$method()
            }
        }
    };
}

#[cfg(unix)]
lend!(OwnedFd, AsFd::as_fd -> BorrowedFd<'_>);
#[cfg(windows)]
lend!(OwnedHandle, AsHandle::as_handle -> BorrowedHandle<'_>);
#[cfg(windows)]
lend!(OwnedSocket, AsSocket::as_socket -> BorrowedSocket<'_>);

/// Bytes whose `as_ref` runs a script. A few are stored in place, so they move with the buffer.
pub(crate) struct Buffer {
    probe: Probe,
    length: usize,
    few: [u8; 16],
    many: Vec<u8>,
}

impl Buffer {
    /// The byte that programs write.
    pub(crate) const BYTE: u8 = b'x';

    pub(crate) fn new(probe: Probe, length: usize) -> Self {
        let few = [Self::BYTE; 16];
        let many = vec![Self::BYTE; if length > few.len() { length } else { 0 }];
        Self {
            probe,
            length,
            few,
            many,
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self.probe.lend();
        self.few.get(..self.length).unwrap_or(&self.many)
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        self.probe.lend();
        self.few.get_mut(..self.length).unwrap_or(&mut self.many)
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.length)
    }
}
