//! Terminals.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::fs::File;
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

unsafe extern "C" {
    /// POSIX has it from 2024, and `libc` lacks it for macOS.
    fn ptsname_r(master: c_int, name: *mut c_char, size: usize) -> c_int;
}

/// A number that all descriptors of one terminal share, by whichever name or side they were opened.
pub(crate) fn device(terminal: BorrowedFd<'_>) -> Option<u64> {
    /// `/dev/tty` has a number of its own, so the controlling terminal is told by its session.
    const CONTROLLING: u64 = u64::MAX;
    // SAFETY: the calls take no pointer, and the file is never dropped.
    let (is_controlling, file) = unsafe {
        let file = ManuallyDrop::new(File::from_raw_fd(terminal.as_raw_fd()));
        (libc::tcgetsid(file.as_raw_fd()) == libc::getsid(0), file)
    };
    if is_controlling {
        return Some(CONTROLLING);
    }
    let found = other_side(terminal).map_or_else(|| file.metadata(), |path| path.metadata());
    found.ok().map(|found| found.rdev())
}

/// Whether this is the master side of a pseudo-terminal.
pub(in crate::sys) fn is_master(terminal: BorrowedFd<'_>) -> bool {
    other_side(terminal).is_some()
}

fn other_side(master: BorrowedFd<'_>) -> Option<PathBuf> {
    let mut name = [0_u8; 256];
    // SAFETY: the buffer has this much room.
    let status = unsafe { ptsname_r(master.as_raw_fd(), name.as_mut_ptr().cast(), name.len()) };
    let name = CStr::from_bytes_until_nul(&name).ok();
    Some(OsStr::from_bytes(name.filter(|_| status == 0)?.to_bytes()).into())
}
