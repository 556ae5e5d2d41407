//! Files.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::ptr::NonNull;
use std::{io, mem};

use crate::sys::errno::checked;

/// Reads from `offset` for as long as the bytes are in memory. Would block if the first is not.
pub(crate) fn read_cached(
    file: BorrowedFd<'_>,
    buffer: &mut [u8],
    offset: i64,
) -> io::Result<usize> {
    let room = libc::iovec {
        iov_base: buffer.as_mut_ptr().cast(),
        iov_len: buffer.len(),
    };
    #[allow(clippy::useless_conversion, reason = "`off_t` may have 32 bits")]
    let offset =
        libc::off_t::try_from(offset).or(Err(io::Error::from_raw_os_error(libc::EINVAL)))?;
    // SAFETY: `room` describes the buffer, which is ours for the call.
    checked(unsafe { libc::preadv2(file.as_raw_fd(), &room, 1, offset, libc::RWF_NOWAIT) })
        .map(isize::cast_unsigned)
}

pub(in crate::sys) fn is_on_windows_share(file: &File) -> bool {
    const SMB_TYPES: [u32; 3] = [0x517b, 0xfe53_4d42, 0xff53_4d42];
    // SAFETY: all zeros is a valid `statfs`.
    unsafe {
        let mut found: libc::statfs = mem::zeroed();
        libc::fstatfs(file.as_raw_fd(), &raw mut found) == 0
            && SMB_TYPES.contains(&(found.f_type as u32))
    }
}

/// Fails if the files cannot share blocks. It asks for a range that no file reaches, which changes
/// nothing, and which only a file system that can share gets as far as to call invalid.
pub(crate) fn check_sharing(target: &File, source: &File) -> io::Result<()> {
    let nothing = libc::file_clone_range {
        src_fd: source.as_raw_fd().into(),
        src_offset: 1 << 62,
        src_length: 0,
        dest_offset: 0,
    };
    // SAFETY: the request takes that type.
    let status = unsafe { libc::ioctl(target.as_raw_fd(), libc::FICLONERANGE, &raw const nothing) };
    match checked(status) {
        Err(error) if error.raw_os_error() != Some(libc::EINVAL) => Err(error),
        _ => Ok(()),
    }
}

/// Gives `target` the contents of `source` without copying them.
pub(crate) fn share_blocks(target: &File, source: &File) -> io::Result<()> {
    // SAFETY: the request takes a descriptor.
    checked(unsafe { libc::ioctl(target.as_raw_fd(), libc::FICLONE, source.as_raw_fd()) }).map(drop)
}

/// The next name in a directory, or `None` at its end.
///
/// # Safety
///
/// The stream is open, and no other thread uses it.
pub(in crate::sys) unsafe fn next_name(stream: NonNull<libc::DIR>) -> io::Result<Option<CString>> {
    // SAFETY: errno is this thread's, and the stream is open. Only errno tells an error from the end.
    let entry = unsafe {
        *libc::__errno_location() = 0;
        libc::readdir64(stream.as_ptr())
    };
    if entry.is_null() {
        let error = io::Error::last_os_error();
        return match error.raw_os_error() {
            Some(0) => Ok(None),
            _ => Err(error),
        };
    }
    // SAFETY: the entry lasts until the next read, and its name ends in a NUL. It may be shorter
    // than its type, so no reference to the whole is made.
    let name = unsafe { CStr::from_ptr((&raw const (*entry).d_name).cast()) };
    Ok(Some(name.into()))
}
