//! Having the kernel resolve a path beneath a directory.

use std::ffi::{CStr, c_int};
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{io, mem};

use libc::{EAGAIN, EINVAL, ENOSYS, EPERM};

use crate::sys::Stamp;
use crate::sys::descriptor::opened_by;

/// Opens a file as a place only, which needs no permission on it and has no effect.
pub(in crate::sys) const PLACE_ONLY: c_int = libc::O_PATH;
/// Lets a file of 2 GiB or more be opened where offsets have 32 bits by default.
pub(in crate::sys) const ANY_SIZE: c_int = libc::O_LARGEFILE;

/// `None` if the kernel cannot answer.
pub(in crate::sys) fn open(
    root: BorrowedFd<'_>,
    path: &CStr,
    flags: c_int,
) -> Option<io::Result<OwnedFd>> {
    // Sandboxes answer EPERM. EAGAIN means that a rename elsewhere left the kernel unsure.
    unless(&[ENOSYS, EPERM, EAGAIN], openat2(root, path, flags, 0))
}

/// `None` if the kernel cannot answer from memory.
pub(in crate::sys) fn open_cached(
    root: BorrowedFd<'_>,
    path: &CStr,
    flags: c_int,
) -> Option<io::Result<OwnedFd>> {
    let opened = openat2(root, path, flags, libc::RESOLVE_CACHED);
    unless(&[ENOSYS, EPERM, EINVAL, EAGAIN], opened)
}

fn unless(no_answers: &[c_int], opened: io::Result<OwnedFd>) -> Option<io::Result<OwnedFd>> {
    match opened.as_ref().map_err(io::Error::raw_os_error) {
        Err(Some(errno)) if no_answers.contains(&errno) => None,
        _ => Some(opened),
    }
}

fn openat2(root: BorrowedFd<'_>, path: &CStr, flags: c_int, resolve: u64) -> io::Result<OwnedFd> {
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    if IS_MISSING.load(Relaxed) {
        return Err(io::Error::from_raw_os_error(ENOSYS));
    }
    // SAFETY: the struct holds only integers.
    let mut how: libc::open_how = unsafe { mem::zeroed() };
    how.flags = (flags | libc::O_CLOEXEC) as u64;
    how.resolve = resolve | libc::RESOLVE_BENEATH | libc::RESOLVE_NO_MAGICLINKS;
    let (root, path, size) = (root.as_raw_fd(), path.as_ptr(), size_of_val(&how));
    // SAFETY: the pointers are valid for the call, which returns a new descriptor or -1.
    let opened =
        unsafe { opened_by(|| libc::syscall(libc::SYS_openat2, root, path, &how, size) as RawFd) };
    opened.inspect_err(|error| {
        if error.raw_os_error() == Some(ENOSYS) {
            IS_MISSING.store(true, Relaxed);
        }
    })
}

/// Describes `path` itself, even if it is a link. As an open does, this asks a network file
/// system's server. Links before the last name are followed, wherever they lead.
pub(crate) fn stamp(root: BorrowedFd<'_>, path: &CStr) -> Option<Stamp> {
    const FORCE_SYNC: c_int = 0x2000;
    /// The type, the mode, the change time, the inode and the size.
    const WANTED: u32 = 0x1 | 0x2 | 0x80 | 0x100 | 0x200;
    let flags = libc::AT_SYMLINK_NOFOLLOW | libc::AT_NO_AUTOMOUNT | FORCE_SYNC;
    let (root, path, mut it) = (root.as_raw_fd(), path.as_ptr(), Statx::default());
    // SAFETY: the path ends in a NUL, and `it` has the kernel's layout.
    let status = unsafe { libc::syscall(libc::SYS_statx, root, path, flags, WANTED, &raw mut it) };
    (status == 0 && it.mask & WANTED == WANTED).then(|| Stamp {
        dev: libc::makedev(it.dev_major, it.dev_minor),
        ino: it.ino,
        mode: it.mode.into(),
        size: it.size,
        changed: (it.changed_seconds, it.changed_nanos),
    })
}

/// The kernel's `struct statx`, which the libc crate lacks for musl.
#[derive(Default)]
#[repr(C)]
struct Statx {
    mask: u32,
    _blksize_to_gid: [u32; 6],
    mode: u16,
    _padding: u16,
    ino: u64,
    size: u64,
    _blocks_to_btime: [u64; 6],
    changed_seconds: i64,
    changed_nanos: u32,
    _reserved_to_rdev: [u32; 7],
    dev_major: u32,
    dev_minor: u32,
    _rest: [u64; 14],
}

const _: () = assert!(size_of::<Statx>() == 256);
