//! Reading what the kernel already has in memory.

use uv_codegen_runtime::v1 as rt;

use crate::sys::{self, AsFd};
use crate::values::Result;

/// Reads from `offset` without waiting for the disk, so that a loop's thread can call it.
///
/// The read stops short at the first byte that is not in memory, and fails with `EAGAIN` if that is
/// the first of all; read it on the pool then. A file system that cannot tell, such as overlayfs,
/// fails with `ENOTSUP`, as every one does outside Linux. The file's position is left alone.
pub fn try_read_at(file: &impl AsFd, buffer: &mut [u8], offset: u64) -> Result<usize> {
    let offset = rt::convert::fit(offset)?;
    Ok(sys::fs::read_cached(file.as_fd(), buffer, offset)?)
}
