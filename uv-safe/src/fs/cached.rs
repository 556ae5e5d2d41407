//! Reading what the kernel already has in memory.

use std::os::fd::AsFd;

use crate::{Error, Result, descriptor, rt};

/// Reads from `offset` without waiting for the disk, so that a loop's thread can call it.
///
/// The read stops short at the first byte that is not in memory, and fails with `EAGAIN` if that is
/// the first of all; read it on the pool then. A file system that cannot tell, such as overlayfs,
/// fails with `ENOTSUP`. The file's position is left alone.
pub fn try_read_at(file: &impl AsFd, buffer: &mut [u8], offset: u64) -> Result<usize> {
    let offset = rt::convert::fit(offset)?;
    let room = libc::iovec {
        iov_base: buffer.as_mut_ptr().cast(),
        iov_len: buffer.len(),
    };
    let file = descriptor::number(file);
    // SAFETY: `room` describes the buffer, which is ours for the call.
    let count = unsafe { libc::preadv2(file, &room, 1, offset, libc::RWF_NOWAIT) };
    usize::try_from(count).map_err(|_| Error::last_os_error())
}
