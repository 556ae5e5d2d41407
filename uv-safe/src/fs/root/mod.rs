//! Opening files beneath one directory and nowhere else.

mod names;
mod resolve;

use std::fs::{File, Metadata};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Arc;

pub use self::names::Names;
use crate::Result;

/// Opening a FIFO does not wait for a writer, and a terminal does not become ours.
const READ: libc::c_int = libc::O_RDONLY | libc::O_NONBLOCK | libc::O_NOCTTY;

/// A directory that paths cannot leave, for names that come from strangers.
///
/// Paths are relative to the directory, and the empty path is the directory itself. `..` and
/// symbolic links are followed while they stay inside. An absolute path or link, and one that steps
/// outside even for a moment, fails with `EXDEV`. That holds while links are being changed, too.
/// Hard links and mounts inside the directory count as inside.
///
/// The kernel does the checking, in `openat2`. Where that call is missing or forbidden, the path is
/// opened one name at a time, with the same results.
///
/// A root follows its directory if that is renamed. Clones share one descriptor, and can be moved
/// into [`queue_work`](crate::queue_work) to keep the blocking calls off a loop.
///
/// ```
/// use uv_safe::{ErrorCode, fs::Root};
///
/// let source = Root::new("src")?;
/// assert!(source.open_blocking("fs/../lib.rs")?.metadata()?.is_file());
/// let outside = source.open_blocking("../Cargo.toml");
/// assert_eq!(outside.unwrap_err().code(), ErrorCode::EXDEV);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Root(Arc<OwnedFd>);

impl Root {
    /// Opens the directory at `path`, on the calling thread.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let flags = libc::O_PATH | libc::O_DIRECTORY;
        let directory = File::options().read(true).custom_flags(flags).open(path)?;
        Ok(Self(Arc::new(directory.into())))
    }

    /// Opens a file for reading, on the calling thread.
    ///
    /// The file may be of any type, so check its metadata. It is in non-blocking mode, which makes
    /// no difference to a regular file.
    pub fn open_blocking(&self, path: impl AsRef<Path>) -> Result<File> {
        resolve::open(self.as_fd(), path.as_ref(), READ).map(File::from)
    }

    /// Like [`open_blocking`](Self::open_blocking), but fails with `EAGAIN` unless the kernel can
    /// resolve the path from memory. That suits a loop's thread, with the pool as the fallback.
    ///
    /// Before Linux 5.12 it always fails with `EAGAIN`.
    pub fn try_open(&self, path: impl AsRef<Path>) -> Result<File> {
        resolve::open_cached(self.as_fd(), path.as_ref(), READ).map(File::from)
    }

    /// Describes what `path` leads to, on the calling thread. The file need not be readable.
    pub fn metadata_blocking(&self, path: impl AsRef<Path>) -> Result<Metadata> {
        let place = resolve::open(self.as_fd(), path.as_ref(), libc::O_PATH)?;
        Ok(File::from(place).metadata()?)
    }

    /// The names in a directory. Opening it and iterating both block the calling thread.
    pub fn names_blocking(&self, path: impl AsRef<Path>) -> Result<Names> {
        let flags = libc::O_RDONLY | libc::O_DIRECTORY;
        Names::new(resolve::open(self.as_fd(), path.as_ref(), flags)?)
    }
}

impl AsFd for Root {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
