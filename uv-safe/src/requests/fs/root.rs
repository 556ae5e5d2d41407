//! Opening files beneath one directory and nowhere else.

use std::ffi::{CStr, CString, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::sys::beneath::{self, Purpose};
use crate::sys::fs::Kind;
use crate::sys::{self, AsFd, OwnedFd};
use crate::values::context::on_path;
use crate::values::{Error, ErrorCode, Result, convert};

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
/// assert!(source.open_blocking("sys/../lib.rs")?.metadata()?.is_file());
/// let outside = source.open_blocking("../Cargo.toml");
/// assert_eq!(outside.unwrap_err().code(), ErrorCode::EXDEV);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Root(Arc<OwnedFd>);

impl Root {
    /// Opens the directory at `path`, on the calling thread.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let root = beneath::open_root(path).map_err(on_path("open", path))?;
        Ok(Self(Arc::new(root)))
    }

    /// Opens a file for reading, on the calling thread.
    ///
    /// The file may be of any type, so check its metadata. It is in non-blocking mode, which makes
    /// no difference to a regular file.
    pub fn open_blocking(&self, path: impl AsRef<Path>) -> Result<File> {
        self.open(path.as_ref(), Purpose::Read).map(File::from)
    }

    /// Like [`open_blocking`](Self::open_blocking), but fails with `EAGAIN` unless the kernel can
    /// resolve the path from memory. That suits a loop's thread, with the pool as the fallback.
    ///
    /// Before Linux 5.12 it always fails with `EAGAIN`.
    pub fn try_open(&self, path: impl AsRef<Path>) -> Result<File> {
        let path = path.as_ref();
        let opened = beneath::open_cached(self.as_fd(), &c_path(path)?);
        opened.map(File::from).map_err(|it| explain(it, path))
    }

    /// Describes what `path` leads to, on the calling thread. The file need not be readable.
    pub fn metadata_blocking(&self, path: impl AsRef<Path>) -> Result<Metadata> {
        let place = self.open(path.as_ref(), Purpose::Describe)?;
        Ok(File::from(place).metadata()?)
    }

    /// Whether `path` still leads to the file that `earlier` describes, and that has not changed.
    ///
    /// A file that is kept open can then stand in for opening `path` again. This takes one system
    /// call for each name in the path, on the calling thread. It is false whenever it cannot tell:
    /// for a path with a link or `..` in it, after an error, and outside Linux.
    ///
    /// It goes by the inode, mode, size and [change time](super::Metadata::changed). That time misses
    /// a second change in one tick of the file system's clock, and most writes through a mapping.
    pub fn is_unchanged_blocking(&self, path: impl AsRef<Path>, earlier: &super::Metadata) -> bool {
        let Ok(mut path) = c_path(path.as_ref()).map(CString::into_bytes_with_nul) else {
            return false;
        };
        let mut start = 0;
        for end in 0..path.len() {
            let separator = path[end];
            if !matches!(separator, b'/' | 0) {
                continue;
            } else if matches!(&path[start..end], b"" | b"..") {
                break;
            }
            path[end] = 0;
            let so_far = CStr::from_bytes_until_nul(&path).ok();
            match so_far.and_then(|so_far| beneath::stamp(self.as_fd(), so_far)) {
                Some(found) if separator == 0 => return found == earlier.stamp(),
                Some(found) if matches!(sys::fs::kind(found.mode), Some(Kind::Dir)) => {}
                _ => break,
            }
            (path[end], start) = (separator, end + 1);
        }
        false
    }

    /// The names in a directory. Opening it and iterating both block the calling thread.
    pub fn names_blocking(&self, path: impl AsRef<Path>) -> Result<Names> {
        let directory = self.open(path.as_ref(), Purpose::List)?;
        Ok(Names(sys::names::Names::new(directory)?))
    }

    fn open(&self, path: &Path, purpose: Purpose) -> Result<OwnedFd> {
        beneath::open(self.as_fd(), &c_path(path)?, purpose).map_err(|it| explain(it, path))
    }
}

fn c_path(path: &Path) -> Result<CString> {
    match path.as_os_str().is_empty() {
        true => Ok(c".".into()),
        false => convert::c_path(path),
    }
}

fn explain(error: io::Error, path: &Path) -> Error {
    let error = match error.kind() {
        io::ErrorKind::CrossesDevices => {
            Error::new(ErrorCode::EXDEV, "the path leads outside its root")
        }
        _ => error.into(),
    };
    error.during("open").at_path(path)
}

sys::lender!(Root, |root| &*root.0);

/// The names in a directory, in no order and without `.` and `..`. It ends after an error.
///
/// From [`Root::names_blocking`].
#[derive(Debug)]
pub struct Names(sys::names::Names);

impl Iterator for Names {
    type Item = Result<OsString>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|name| Ok(name?))
    }
}
