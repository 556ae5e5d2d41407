//! Setting when a file was accessed and modified.

use std::ffi::CStr;
use std::fs::{File, FileTimes};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_WRITE_ATTRIBUTES,
};

use super::BorrowedFd;

/// One of a file's times.
#[derive(Clone, Copy)]
pub(crate) enum Stamp {
    Now,
    Unchanged,
    At(SystemTime),
}

impl Stamp {
    pub(crate) fn now() -> Self {
        Self::Now
    }

    pub(crate) fn unchanged() -> Self {
        Self::Unchanged
    }

    /// This many nanoseconds after 1970, if the system can count so far.
    pub(crate) fn at(nanos: i128) -> Option<Self> {
        const SECOND: u128 = 1_000_000_000;
        let distance = nanos.unsigned_abs();
        let distance = Duration::new(
            (distance / SECOND).try_into().ok()?,
            (distance % SECOND) as u32,
        );
        let time = match nanos < 0 {
            true => UNIX_EPOCH.checked_sub(distance),
            false => UNIX_EPOCH.checked_add(distance),
        };
        time.map(Self::At)
    }

    fn time(self) -> Option<SystemTime> {
        match self {
            Self::Now => Some(SystemTime::now()),
            Self::Unchanged => None,
            Self::At(time) => Some(time),
        }
    }
}

pub(crate) fn set(path: &CStr, times: [Stamp; 2]) -> io::Result<()> {
    apply(&open(path, 0)?, times)
}

pub(crate) fn set_of_link(path: &CStr, times: [Stamp; 2]) -> io::Result<()> {
    apply(&open(path, FILE_FLAG_OPEN_REPARSE_POINT)?, times)
}

pub(crate) fn set_of_file(file: BorrowedFd<'_>, times: [Stamp; 2]) -> io::Result<()> {
    super::fs::with_file(file, |file| apply(file, times))
}

fn open(path: &CStr, flags: u32) -> io::Result<File> {
    let mut options = File::options();
    options
        .access_mode(FILE_WRITE_ATTRIBUTES)
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | flags);
    options.open(super::text::from_bytes(path.to_bytes()))
}

fn apply(file: &File, [accessed, modified]: [Stamp; 2]) -> io::Result<()> {
    let times = accessed
        .time()
        .into_iter()
        .fold(FileTimes::new(), FileTimes::set_accessed);
    file.set_times(
        modified
            .time()
            .into_iter()
            .fold(times, FileTimes::set_modified),
    )
}
