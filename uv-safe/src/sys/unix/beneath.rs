//! Resolving a path beneath a directory: by the kernel, or else one name at a time.

use std::ffi::{CStr, CString, c_int};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use libc::{EAGAIN, EINVAL, ELOOP, ENAMETOOLONG, EXDEV};

use super::descriptor::opened_by;
pub(crate) use super::flavor::beneath::stamp;
use super::flavor::beneath::{self as kernel, ANY_SIZE, PLACE_ONLY};

/// The kernel's own limits.
const MAX_LINKS: usize = 40;
const MAX_PATH: usize = libc::PATH_MAX as usize;

/// What a file is opened for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Opening a FIFO does not wait for a writer, and a terminal does not become ours.
    Read,
    /// Only its metadata can be read.
    Describe,
    /// It must be a directory.
    List,
}

impl Purpose {
    fn flags(self) -> c_int {
        match self {
            Self::Read => libc::O_RDONLY | libc::O_NONBLOCK | libc::O_NOCTTY,
            Self::Describe => PLACE_ONLY,
            Self::List => libc::O_RDONLY | libc::O_DIRECTORY,
        }
    }
}

/// Opens a directory to resolve paths beneath.
pub(crate) fn open_root(path: &Path) -> io::Result<OwnedFd> {
    let flags = PLACE_ONLY | libc::O_DIRECTORY;
    let directory = File::options().read(true).custom_flags(flags).open(path)?;
    Ok(directory.into())
}

/// Fails with [`io::ErrorKind::CrossesDevices`] if the path leads outside `root`.
pub(crate) fn open(root: BorrowedFd<'_>, path: &CStr, purpose: Purpose) -> io::Result<OwnedFd> {
    let flags = purpose.flags();
    kernel::open(root, path, flags).unwrap_or_else(|| walk(root, path.to_bytes(), flags))
}

/// [`open`] for reading, which would block unless the path can be resolved from memory.
pub(crate) fn open_cached(root: BorrowedFd<'_>, path: &CStr) -> io::Result<OwnedFd> {
    kernel::open_cached(root, path, Purpose::Read.flags()).unwrap_or_else(|| fail(EAGAIN))
}

/// The kernel is never asked to follow a link or `..`. Links are read and walked here, and `..`
/// returns to a directory that is still held open, so nothing that changes meanwhile leads outside.
fn walk(root: BorrowedFd<'_>, path: &[u8], flags: c_int) -> io::Result<OwnedFd> {
    let mut entered: Vec<OwnedFd> = Vec::new();
    let (mut ahead, mut links) = (Vec::new(), 0);
    push_names(&mut ahead, path)?;
    loop {
        let here = entered.last().map_or(root, AsFd::as_fd);
        let Some(name) = ahead.pop() else {
            return open_name(here, c".", flags);
        };
        match name.as_bytes() {
            b"" | b"." => {}
            b".." => drop(entered.pop().ok_or(io::Error::from_raw_os_error(EXDEV))?),
            _ => match read_link(here, &name)? {
                Some(_) if links == MAX_LINKS => return fail(ELOOP),
                Some(target) => {
                    links += 1;
                    push_names(&mut ahead, &target)?;
                }
                None if ahead.is_empty() => return open_name(here, &name, flags),
                None => entered.push(open_name(here, &name, PLACE_ONLY | libc::O_DIRECTORY)?),
            },
        }
    }
}

/// Leaves the first name of `path` on top of the stack.
fn push_names(stack: &mut Vec<CString>, path: &[u8]) -> io::Result<()> {
    if path.len() >= MAX_PATH {
        return fail(ENAMETOOLONG);
    } else if path.starts_with(b"/") {
        return fail(EXDEV);
    }
    for name in path.rsplit(|&byte| byte == b'/') {
        stack.push(CString::new(name)?);
    }
    Ok(())
}

/// `None` if `name` is not a link.
fn read_link(directory: BorrowedFd<'_>, name: &CStr) -> io::Result<Option<Vec<u8>>> {
    let mut target = [0_u8; MAX_PATH];
    let (directory, room) = (directory.as_raw_fd(), target.as_mut_ptr().cast());
    // SAFETY: the name ends in a NUL, and there is room for `MAX_PATH` bytes.
    let length = unsafe { libc::readlinkat(directory, name.as_ptr(), room, MAX_PATH) };
    match usize::try_from(length).map_err(|_| io::Error::last_os_error()) {
        Ok(length) => Ok(Some(target[..length].to_vec())),
        Err(error) if error.raw_os_error() == Some(EINVAL) => Ok(None),
        Err(error) => Err(error),
    }
}

fn open_name(directory: BorrowedFd<'_>, name: &CStr, flags: c_int) -> io::Result<OwnedFd> {
    let flags = flags | libc::O_NOFOLLOW | libc::O_CLOEXEC | ANY_SIZE;
    // SAFETY: the name ends in a NUL, and the call returns a new descriptor or -1.
    unsafe { opened_by(|| libc::openat(directory.as_raw_fd(), name.as_ptr(), flags)) }
}

fn fail<T>(errno: c_int) -> io::Result<T> {
    Err(io::Error::from_raw_os_error(errno))
}
