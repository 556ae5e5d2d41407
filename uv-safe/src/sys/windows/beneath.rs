//! Resolving a path beneath a directory.
//!
//! The kernel opens the path from the directory's handle, so none of Win32's readings of a name
//! apply: no drive, no device, and no dropping of dots and spaces. It is told to follow no link.

use std::ffi::CStr;
use std::fs::File;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::{Component, Path, PathBuf};
use std::{io, ptr};

use windows_sys::Wdk::Foundation::OBJECT_ATTRIBUTES;
use windows_sys::Wdk::Storage::FileSystem::{
    FILE_DIRECTORY_FILE, FILE_SYNCHRONOUS_IO_NONALERT, NtOpenFile,
};
use windows_sys::Win32::Foundation::{
    ERROR_DIRECTORY, ERROR_FILE_NOT_FOUND, ERROR_FILENAME_EXCED_RANGE, ERROR_NOT_SAME_DEVICE,
    OBJ_CASE_INSENSITIVE, OBJ_DONT_REPARSE, RtlNtStatusToDosError,
    STATUS_REPARSE_POINT_ENCOUNTERED, UNICODE_STRING,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_GENERIC_READ, FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE,
    FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_TRAVERSE, SYNCHRONIZE,
};
use windows_sys::Win32::System::IO::IO_STATUS_BLOCK;

use super::errno::{os_error, would_block};
use super::{BorrowedFd, OwnedFd, text};
use crate::sys::Stamp;

/// What a file is opened for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Read,
    /// Only its metadata can be read.
    Describe,
    /// It must be a directory.
    List,
}

/// Opens a directory to resolve paths beneath.
pub(crate) fn open_root(path: &Path) -> io::Result<OwnedFd> {
    let mut options = File::options();
    options.access_mode(FILE_TRAVERSE | FILE_READ_ATTRIBUTES);
    let directory = options
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)?;
    match directory.metadata()?.is_dir() {
        true => Ok(directory.into()),
        false => Err(os_error(ERROR_DIRECTORY)),
    }
}

/// Fails with [`io::ErrorKind::CrossesDevices`] if the path leads outside `root`, or through a link.
pub(crate) fn open(root: BorrowedFd<'_>, path: &CStr, purpose: Purpose) -> io::Result<OwnedFd> {
    let path = plain(text::from_bytes(path.to_bytes()).as_ref())?;
    let mut units = Vec::from_iter(path.as_os_str().encode_wide());
    let size = u16::try_from(size_of_val(&*units)).or(Err(os_error(ERROR_FILENAME_EXCED_RANGE)))?;
    let name = UNICODE_STRING {
        Length: size,
        MaximumLength: size,
        Buffer: units.as_mut_ptr(),
    };
    let object = OBJECT_ATTRIBUTES {
        Length: size_of::<OBJECT_ATTRIBUTES>() as u32,
        RootDirectory: root.as_raw_handle(),
        ObjectName: &raw const name,
        Attributes: OBJ_CASE_INSENSITIVE | OBJ_DONT_REPARSE,
        ..Default::default()
    };
    let (access, kind) = match purpose {
        Purpose::Read => (FILE_GENERIC_READ, 0),
        Purpose::Describe => (FILE_READ_ATTRIBUTES | SYNCHRONIZE, 0),
        Purpose::List => (FILE_GENERIC_READ, FILE_DIRECTORY_FILE),
    };
    let (mut file, mut outcome) = (ptr::null_mut(), IO_STATUS_BLOCK::default());
    let shared = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    let options = kind | FILE_SYNCHRONOUS_IO_NONALERT;
    // SAFETY: the pointers are valid for the call, which on success gives a handle of our own.
    unsafe {
        match NtOpenFile(
            &raw mut file,
            access,
            &raw const object,
            &raw mut outcome,
            shared,
            options,
        ) {
            0.. => Ok(OwnedFd::from_raw_handle(file)),
            STATUS_REPARSE_POINT_ENCOUNTERED => Err(os_error(ERROR_NOT_SAME_DEVICE)),
            status => Err(os_error(RtlNtStatusToDosError(status))),
        }
    }
}

/// No call resolves a path from memory alone.
pub(crate) fn open_cached(_: BorrowedFd<'_>, _: &CStr) -> io::Result<OwnedFd> {
    Err(would_block())
}

/// No call describes a path beneath a directory without opening it.
pub(crate) fn stamp(_: BorrowedFd<'_>, _: &CStr) -> Option<Stamp> {
    None
}

/// The path as nothing but names. With no link followed, `..` undoes the name before it.
fn plain(path: &Path) -> io::Result<PathBuf> {
    let mut names = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if names.pop() => {}
            // The kernel would take the rest for the name of an alternate stream.
            Component::Normal(name) if name.as_encoded_bytes().contains(&b':') => {
                return Err(os_error(ERROR_FILE_NOT_FOUND));
            }
            Component::Normal(name) => names.push(name),
            _ => return Err(os_error(ERROR_NOT_SAME_DEVICE)),
        }
    }
    Ok(names)
}
