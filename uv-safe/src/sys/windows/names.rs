//! Reading a directory through its handle, which libuv cannot do.

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;
use std::{io, slice};

use windows_sys::Win32::Foundation::{ERROR_FILE_NOT_FOUND, ERROR_NO_MORE_FILES};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ID_BOTH_DIR_INFO, FileIdBothDirectoryInfo, GetFileInformationByHandleEx,
};

use super::OwnedFd;
use super::errno::{checked, is};

/// The names in a directory, in no order and without `.` and `..`. It ends after an error.
#[derive(Debug)]
pub(crate) struct Names {
    /// `None` after the end.
    directory: Option<OwnedFd>,
    batch: Vec<OsString>,
}

impl Names {
    pub(crate) fn new(directory: OwnedFd) -> io::Result<Self> {
        let (directory, batch) = (Some(directory), Vec::new());
        Ok(Self { directory, batch })
    }
}

fn read_batch(directory: &OwnedFd) -> io::Result<Vec<OsString>> {
    let (mut room, mut names) = ([0_u64; 1024], Vec::new());
    let (size, mut entry) = (
        size_of_val(&room) as u32,
        room.as_mut_ptr().cast::<FILE_ID_BOTH_DIR_INFO>(),
    );
    // SAFETY: there is this much room, which the call fills with a chain of whole entries. Some
    // file systems do not align them.
    unsafe {
        let (directory, class) = (directory.as_raw_handle(), FileIdBothDirectoryInfo);
        checked(GetFileInformationByHandleEx(
            directory,
            class,
            entry.cast(),
            size,
        ))?;
        loop {
            let length = (&raw const (*entry).FileNameLength).read_unaligned() as usize;
            let bytes = slice::from_raw_parts((&raw const (*entry).FileName).cast::<u8>(), length);
            let units = bytes
                .chunks_exact(2)
                .map(|it| u16::from_ne_bytes([it[0], it[1]]));
            names.push(OsString::from_wide(&Vec::from_iter(units)));
            match (&raw const (*entry).NextEntryOffset).read_unaligned() {
                0 => break,
                offset => entry = entry.byte_add(offset as usize),
            }
        }
    }
    names.retain(|name| name != "." && name != "..");
    Ok(names)
}

impl Iterator for Names {
    type Item = io::Result<OsString>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.batch.is_empty() {
            match read_batch(self.directory.as_ref()?) {
                Ok(batch) => self.batch = batch,
                Err(error) => {
                    self.directory = None;
                    let is_end =
                        is(&error, ERROR_NO_MORE_FILES) || is(&error, ERROR_FILE_NOT_FOUND);
                    return (!is_end).then_some(Err(error));
                }
            }
        }
        self.batch.pop().map(Ok)
    }
}
