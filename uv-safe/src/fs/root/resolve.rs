//! Resolving a path beneath a directory: by the kernel, or else one name at a time.

use std::ffi::{CStr, CString};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{io, mem};

use libc::{EAGAIN, EINVAL, ELOOP, ENAMETOOLONG, ENOSYS, EPERM, EXDEV, c_int};

use crate::{Error, ErrorCode, Result, convert};

/// The kernel's own limits.
const MAX_LINKS: usize = 40;
const MAX_PATH: usize = libc::PATH_MAX as usize;

pub(super) fn open(root: BorrowedFd<'_>, path: &Path, flags: c_int) -> Result<OwnedFd> {
    let path = c_path(path)?;
    let opened = openat2(root, &path, flags, 0).or_else(|error| match error.raw_os_error() {
        // Sandboxes answer EPERM. EAGAIN means that a rename elsewhere left the kernel unsure.
        Some(ENOSYS | EPERM | EAGAIN) => walk(root, path.as_bytes(), flags),
        _ => Err(error),
    });
    opened.map_err(explain)
}

pub(super) fn open_cached(root: BorrowedFd<'_>, path: &Path, flags: c_int) -> Result<OwnedFd> {
    let opened = openat2(root, &c_path(path)?, flags, libc::RESOLVE_CACHED);
    opened.map_err(|error| match error.raw_os_error() {
        Some(ENOSYS | EPERM | EINVAL) => ErrorCode::EAGAIN.into(),
        _ => explain(error),
    })
}

fn c_path(path: &Path) -> Result<CString> {
    match path.as_os_str().is_empty() {
        true => Ok(c".".into()),
        false => convert::c_path(path),
    }
}

fn explain(error: io::Error) -> Error {
    match error.raw_os_error() {
        Some(EXDEV) => Error::new(ErrorCode::EXDEV, "the path leads outside its root"),
        _ => error.into(),
    }
}

fn openat2(root: BorrowedFd<'_>, path: &CStr, flags: c_int, resolve: u64) -> io::Result<OwnedFd> {
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    if IS_MISSING.load(Relaxed) {
        return fail(ENOSYS);
    }
    // SAFETY: the struct holds only integers.
    let mut how: libc::open_how = unsafe { mem::zeroed() };
    how.flags = (flags | libc::O_CLOEXEC) as u64;
    how.resolve = resolve | libc::RESOLVE_BENEATH | libc::RESOLVE_NO_MAGICLINKS;
    let (root, path, size) = (root.as_raw_fd(), path.as_ptr(), size_of_val(&how));
    // SAFETY: the pointers are valid for the call, which returns a new descriptor or -1.
    let opened =
        unsafe { adopt(|| libc::syscall(libc::SYS_openat2, root, path, &how, size) as RawFd) };
    opened.inspect_err(|error| {
        if error.raw_os_error() == Some(ENOSYS) {
            IS_MISSING.store(true, Relaxed);
        }
    })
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
                None => entered.push(open_name(here, &name, libc::O_PATH | libc::O_DIRECTORY)?),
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
    let flags = flags | libc::O_NOFOLLOW | libc::O_CLOEXEC;
    // SAFETY: the name ends in a NUL, and the call returns a new descriptor or -1.
    unsafe { adopt(|| libc::openat64(directory.as_raw_fd(), name.as_ptr(), flags)) }
}

/// # Safety
///
/// `open` returns a descriptor that has no owner, or -1 with errno set.
unsafe fn adopt(open: impl Fn() -> RawFd) -> io::Result<OwnedFd> {
    loop {
        match open() {
            -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            -1 => return Err(io::Error::last_os_error()),
            // SAFETY: the caller's promise.
            descriptor => return Ok(unsafe { OwnedFd::from_raw_fd(descriptor) }),
        }
    }
}

fn fail<T>(errno: c_int) -> io::Result<T> {
    Err(io::Error::from_raw_os_error(errno))
}
