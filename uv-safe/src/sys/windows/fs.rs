//! Files: their numbers, modes and flags, and what libuv has no call for.

use std::ffi::c_int;
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io::{self, Seek, SeekFrom};
use std::mem::{self, ManuallyDrop};
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle, IntoRawHandle};

use windows_sys::Win32::Foundation::ERROR_TOO_MANY_OPEN_FILES;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_TYPE_DISK, GetFileInformationByHandle, GetFileType,
};

use super::errno::{checked, os_error, unsupported};
use super::{AsFd, BorrowedFd, OwnedFd, RawFd, descriptor};

pub(crate) const MAY_READ: u32 = 4;
pub(crate) const MAY_WRITE: u32 = 2;
pub(crate) const MAY_EXECUTE: u32 = 1;

/// A file with a number of the C runtime's, which libuv knows it by.
#[derive(Debug)]
pub(crate) struct Open(Result<Numbered, OwnedFd>);

/// A number of the C runtime's, which owns a handle.
#[derive(Debug)]
pub(super) struct Numbered(pub(super) RawFd);

impl Drop for Numbered {
    fn drop(&mut self) {
        // SAFETY: the number is ours.
        unsafe { libc::close(self.0) };
    }
}

impl Numbered {
    /// Gives the handle back if the runtime has no number to spare.
    fn new(handle: OwnedFd) -> Result<Self, OwnedFd> {
        // SAFETY: the handle is open. If the call succeeds, the number takes it over below.
        match unsafe { libc::open_osfhandle(handle.as_raw_handle() as isize, 0) } {
            -1 => Err(handle),
            number => {
                let _ = handle.into_raw_handle();
                Ok(Self(number))
            }
        }
    }

    /// A number for a duplicate of `handle`.
    pub(super) fn of(handle: BorrowedFd<'_>) -> io::Result<Self> {
        Self::new(handle.try_clone_to_owned()?).or(Err(os_error(ERROR_TOO_MANY_OPEN_FILES)))
    }
}

impl From<OwnedFd> for Open {
    fn from(handle: OwnedFd) -> Self {
        Self(Numbered::new(handle))
    }
}

impl AsHandle for Open {
    fn as_handle(&self) -> BorrowedFd<'_> {
        match &self.0 {
            // SAFETY: the number keeps its handle open.
            Ok(Numbered(number)) => unsafe {
                descriptor::borrow(libc::get_osfhandle(*number) as _)
            },
            Err(handle) => handle.as_handle(),
        }
    }
}

/// # Safety
///
/// libuv has opened `number`, and it has no other owner.
pub(crate) unsafe fn own(number: RawFd) -> Open {
    Open(Ok(Numbered(number)))
}

/// The number by which libuv knows `file`. One that the runtime had none for is `EBADF` to libuv.
pub(crate) fn number(file: &Open) -> RawFd {
    file.0.as_ref().map_or(-1, |numbered| numbered.0)
}

/// Leaves `file` for libuv to close.
pub(crate) fn give_away(file: Open) -> RawFd {
    let number = number(&file);
    mem::forget(file.0.ok());
    number
}

/// The runtime never lets go of a handle, so this is a duplicate.
pub(crate) fn into_descriptor(file: Open) -> io::Result<OwnedFd> {
    file.as_fd().try_clone_to_owned()
}

/// A number for a file that is borrowed for one call.
pub(crate) struct Lent(Option<Numbered>);

impl Lent {
    pub(crate) fn new(file: &impl AsFd) -> Self {
        Self(Numbered::of(file.as_fd()).ok())
    }

    pub(crate) fn number(&self) -> RawFd {
        self.0.as_ref().map_or(-1, |numbered| numbered.0)
    }
}

/// What a file is.
#[expect(
    dead_code,
    reason = "Windows has no sockets or block devices among its files"
)]
pub(crate) enum Kind {
    File,
    Dir,
    Symlink,
    Fifo,
    Socket,
    CharDevice,
    BlockDevice,
}

/// The kind that the type bits of one of libuv's modes stand for.
pub(crate) fn kind(mode: u32) -> Option<Kind> {
    Some(match mode >> 12 {
        0x8 => Kind::File,
        0x4 => Kind::Dir,
        0xa => Kind::Symlink,
        0x1 => Kind::Fifo,
        0x2 => Kind::CharDevice,
        _ => return None,
    })
}

pub(crate) fn mode(permissions: &Permissions) -> u32 {
    if permissions.readonly() { 0o444 } else { 0o666 }
}

/// The flags of every open.
pub(in crate::sys) const ALWAYS: c_int = 0;
/// The flags that a caller's own may not set. libuv keeps a mapping by the file's number, and frees
/// it only in its own close.
pub(in crate::sys) const NOT_CUSTOM: c_int =
    libc::O_RDWR | libc::O_WRONLY | uv_sys::UV_FS_O_FILEMAP as c_int;

/// Calls `user` with a file that is never closed.
pub(super) fn with_file<T>(file: BorrowedFd<'_>, user: impl FnOnce(&File) -> T) -> T {
    // SAFETY: the handle is open for the call, and this never closes it.
    user(&ManuallyDrop::new(unsafe {
        File::from_raw_handle(file.as_raw_handle())
    }))
}

/// Moves a file's position, and returns the new one.
pub(crate) fn seek(file: BorrowedFd<'_>, to: SeekFrom) -> io::Result<u64> {
    // SAFETY: the handle is open. A seek on any other kind reports success, and does nothing.
    match unsafe { GetFileType(file.as_raw_handle()) } {
        FILE_TYPE_DISK => with_file(file, |mut file| file.seek(to)),
        _ => Err(io::ErrorKind::NotSeekable.into()),
    }
}

/// No open waits.
pub(crate) fn without_waiting(options: &mut OpenOptions) -> &mut OpenOptions {
    options
}

/// A new file has its folder's access list.
pub(crate) fn private_like(_: &mut OpenOptions, _: &Metadata) {}

pub(crate) fn is_same_file(one: &File, other: &File) -> io::Result<bool> {
    let identity = |file: &File| {
        let mut found = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and the result has room.
        checked(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut found) })?;
        io::Result::Ok([
            found.dwVolumeSerialNumber,
            found.nFileIndexHigh,
            found.nFileIndexLow,
        ])
    };
    Ok(identity(one)? == identity(other)?)
}

pub(crate) fn copy_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Err(unsupported())
}

/// Copies the one permission, and leaves the other attributes.
pub(crate) fn set_permissions(file: &File, permissions: Permissions) -> io::Result<()> {
    let mut own = file.metadata()?.permissions();
    if own.readonly() == permissions.readonly() {
        return Ok(());
    }
    own.set_readonly(permissions.readonly());
    file.set_permissions(own)
}

/// No call can tell whether a read would wait for the disk.
pub(crate) fn read_cached(_: BorrowedFd<'_>, _: &mut [u8], _: i64) -> io::Result<usize> {
    Err(unsupported())
}

pub(crate) fn check_sharing(_: &File, _: &File) -> io::Result<()> {
    Err(unsupported())
}

pub(crate) use self::check_sharing as share_blocks;
