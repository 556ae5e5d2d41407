//! Owned values from the fields of a request that has succeeded and is not yet cleaned up.

use std::ffi::CStr;
use std::path::PathBuf;
use std::{iter, mem, slice};

use uv_sys::{uv_dir_t, uv_dirent_t, uv_fs_t, uv_stat_t, uv_statfs_t};

use super::{DirEntry, File, FileSystemStats, FileType, Metadata};
use crate::sys::{self, RawFd};

/// # Safety
///
/// `result` is an open descriptor with no other owner.
pub(crate) unsafe fn file(result: isize) -> File {
    // SAFETY: the caller's promise.
    unsafe { File::from_c(result as RawFd) }
}

/// # Safety
///
/// As for [`file`] and [`path`].
pub(crate) unsafe fn temp_file<T>(result: isize, name: *const T) -> (File, PathBuf) {
    // SAFETY: the caller's promise.
    unsafe { (file(result), path(name)) }
}

/// # Safety
///
/// `text` points at bytes that end with NUL.
pub(crate) unsafe fn path<T>(text: *const T) -> PathBuf {
    // SAFETY: the caller's promise.
    sys::text::from_bytes(unsafe { CStr::from_ptr(text.cast()) }.to_bytes()).into()
}

pub(crate) fn metadata(stat: &uv_stat_t) -> Metadata {
    Metadata(*stat)
}

/// # Safety
///
/// `stats` points at a `uv_statfs_t`.
pub(crate) unsafe fn file_system_stats<T>(stats: *const T) -> FileSystemStats {
    // SAFETY: the caller's promise.
    unsafe { FileSystemStats::new(stats.cast::<uv_statfs_t>()) }
}

/// # Safety
///
/// `request` is that of a `uv_fs_scandir`.
pub(crate) unsafe fn scanned_entries(request: *mut uv_fs_t) -> Vec<DirEntry> {
    // SAFETY: the caller's promise. Each name is copied before the next step frees it.
    let next = || unsafe {
        let mut found = mem::zeroed();
        (uv_sys::uv_fs_scandir_next(request, &raw mut found) == 0).then(|| entry(&found))
    };
    iter::from_fn(next).collect()
}

/// # Safety
///
/// `dir` points at a `uv_dir_t` into which `uv_fs_readdir` has just read `count` entries.
pub(crate) unsafe fn read_entries<T>(count: isize, dir: *const T) -> Vec<DirEntry> {
    // SAFETY: the caller's promise.
    unsafe {
        let batch = slice::from_raw_parts((*dir.cast::<uv_dir_t>()).dirents, count as usize);
        batch.iter().map(|found| entry(found)).collect()
    }
}

/// # Safety
///
/// The entry's name has not been freed.
unsafe fn entry(found: &uv_dirent_t) -> DirEntry {
    DirEntry {
        // SAFETY: the caller's promise.
        name: unsafe { path(found.name) }.into(),
        file_type: FileType::from_c(found.type_.into()),
    }
}
