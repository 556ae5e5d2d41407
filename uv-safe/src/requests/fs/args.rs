//! Small arguments, kept clear of the values to which C gives another meaning.

use std::ffi::c_int;
use std::fs::Permissions;
use std::time::{SystemTime, UNIX_EPOCH};

use uv_codegen_runtime::v1 as rt;

use crate::sys;
use crate::values::{Error, ErrorCode, Result, version};

/// The most bytes that Linux moves in one call. libuv refuses a longer write or transfer.
pub(super) const MAX_TRANSFER: usize = 0x7fff_f000;

/// Past this many seconds, libuv's floating-point times cannot tell one second from the next.
const MAX_SECONDS: u64 = 1 << f64::MANTISSA_DIGITS;

/// What to make one of a file's times. A [`SystemTime`] converts to this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileTime {
    /// The time at which the request runs, or before libuv 1.51 that at which it is made.
    #[doc(alias = "UV_FS_UTIME_NOW")]
    Now,
    /// What it is already. Before libuv 1.51 this fails with `ENOSYS`.
    #[doc(alias = "UV_FS_UTIME_OMIT")]
    Unchanged,
    /// This time. libuv rounds it, by less than a microsecond for dates up to the year 2200.
    At(SystemTime),
}

impl From<SystemTime> for FileTime {
    fn from(time: SystemTime) -> Self {
        Self::At(time)
    }
}

rt::bitflags! {
    /// What [`access`](super::access) asks about. The empty set asks whether the path exists.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Access: u32 {
        /// Reading a file, or listing a directory.
        const READ = sys::fs::MAY_READ;
        /// Writing a file, or changing a directory's entries.
        const WRITE = sys::fs::MAY_WRITE;
        /// Running a file, or passing through a directory.
        const EXECUTE = sys::fs::MAY_EXECUTE;
    }
}

impl Access {
    pub(crate) fn to_c(self) -> c_int {
        (self & Self::all()).bits() as c_int
    }
}

/// Any negative offset means the file's position.
pub(crate) fn offset(offset: Option<u64>) -> Result<i64> {
    offset.map_or(Ok(-1), |offset| {
        i64::try_from(offset)
            .map_err(|_| Error::new(ErrorCode::EINVAL, "the offset is above `i64::MAX`"))
    })
}

pub(crate) fn transfer_length(length: usize) -> usize {
    length.min(MAX_TRANSFER)
}

pub(crate) fn time(time: impl Into<FileTime>) -> Result<f64> {
    let (sign, distance) = match time.into() {
        // An older libuv would take these two for dates.
        FileTime::Now if version::is_at_least(51) => return Ok(f64::INFINITY),
        FileTime::Unchanged if version::is_at_least(51) => return Ok(f64::NAN),
        FileTime::Now => return self::time(SystemTime::now()),
        FileTime::Unchanged => {
            let reason = "`FileTime::Unchanged` needs libuv 1.51";
            return Err(Error::new(ErrorCode::ENOSYS, reason));
        }
        FileTime::At(time) => match time.duration_since(UNIX_EPOCH) {
            Ok(after) => (1.0, after),
            Err(before) => (-1.0, before.duration()),
        },
    };
    if distance.as_secs() >= MAX_SECONDS {
        return Err(Error::new(
            ErrorCode::EINVAL,
            "the time is 2^53 seconds or more away from 1970",
        ));
    }
    Ok(sign * distance.as_secs_f64())
}

pub(super) fn mode(mode: u32) -> c_int {
    (mode & 0o7777) as c_int
}

pub(crate) fn permissions(permissions: Permissions) -> c_int {
    mode(sys::fs::mode(&permissions))
}

/// The highest id means "leave it".
pub(crate) fn owner(id: Option<u32>) -> Result<u32> {
    match id {
        Some(u32::MAX) => Err(Error::new(
            ErrorCode::EINVAL,
            "`u32::MAX` is not a user or group id",
        )),
        id => Ok(id.unwrap_or(u32::MAX)),
    }
}
