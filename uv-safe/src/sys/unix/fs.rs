//! Files: their modes and flags, and what libuv has no call for.

use std::ffi::c_int;
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io::{self, Seek, SeekFrom};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};

pub(crate) use super::flavor::fs::{check_sharing, read_cached, share_blocks};

pub(crate) use super::descriptor::{give_away, number, own};

/// A file with the number that libuv knows it by.
pub(crate) type Open = OwnedFd;

pub(crate) fn into_descriptor(file: Open) -> io::Result<OwnedFd> {
    Ok(file)
}

/// A number for a file that is borrowed for one call.
pub(crate) struct Lent(RawFd);

impl Lent {
    #[inline]
    pub(crate) fn new(file: &impl AsFd) -> Self {
        Self(number(file))
    }

    #[inline]
    pub(crate) fn number(&self) -> RawFd {
        self.0
    }
}

pub(crate) const MAY_READ: u32 = libc::R_OK as u32;
pub(crate) const MAY_WRITE: u32 = libc::W_OK as u32;
pub(crate) const MAY_EXECUTE: u32 = libc::X_OK as u32;

/// What a file is.
pub(crate) enum Kind {
    File,
    Dir,
    Symlink,
    Fifo,
    Socket,
    CharDevice,
    BlockDevice,
}

/// The kind that the type bits of a mode stand for.
pub(crate) fn kind(mode: u32) -> Option<Kind> {
    Some(match mode as libc::mode_t & libc::S_IFMT {
        libc::S_IFREG => Kind::File,
        libc::S_IFDIR => Kind::Dir,
        libc::S_IFLNK => Kind::Symlink,
        libc::S_IFIFO => Kind::Fifo,
        libc::S_IFSOCK => Kind::Socket,
        libc::S_IFCHR => Kind::CharDevice,
        libc::S_IFBLK => Kind::BlockDevice,
        _ => return None,
    })
}

pub(crate) fn permissions(mode: u32) -> Permissions {
    Permissions::from_mode(mode)
}

pub(crate) fn mode(permissions: &Permissions) -> u32 {
    permissions.mode()
}

/// The flags of every open.
pub(in crate::sys) const ALWAYS: c_int = libc::O_CLOEXEC;
/// The flags that a caller's own may not set.
pub(in crate::sys) const NOT_CUSTOM: c_int = libc::O_ACCMODE;

/// Moves a file's position, and returns the new one.
pub(crate) fn seek(file: BorrowedFd<'_>, to: SeekFrom) -> io::Result<u64> {
    // SAFETY: the descriptor is open for the call, and this never closes it.
    ManuallyDrop::new(unsafe { File::from_raw_fd(file.as_raw_fd()) }).seek(to)
}

/// Opening a FIFO then does not wait for its other end, and a terminal does not become ours.
pub(crate) fn without_waiting(options: &mut OpenOptions) -> &mut OpenOptions {
    options.custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
}

/// A file that these options make gives its owner what `original` does, and others nothing.
pub(crate) fn private_like(options: &mut OpenOptions, original: &Metadata) {
    options.mode(original.mode() & 0o700);
}

pub(crate) fn is_same_file(one: &File, other: &File) -> io::Result<bool> {
    let (one, other) = (one.metadata()?, other.metadata()?);
    Ok((one.dev(), one.ino()) == (other.dev(), other.ino()))
}

pub(crate) fn copy_owner(target: &File, original: &Metadata) -> io::Result<()> {
    fchown(target, Some(original.uid()), Some(original.gid()))
}

/// A Windows share may refuse every change of mode, and has none to protect.
pub(crate) fn set_permissions(file: &File, permissions: Permissions) -> io::Result<()> {
    let is_on_share = || super::flavor::fs::is_on_windows_share(file);
    match file.set_permissions(permissions) {
        Err(error) if error.raw_os_error() == Some(libc::EPERM) && is_on_share() => Ok(()),
        outcome => outcome,
    }
}
