//! Handing descriptors to a child.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::os::windows::io::HandleOrInvalid;
use std::{io, process, ptr};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_FIRST_PIPE_INSTANCE, FILE_FLAG_OVERLAPPED, PIPE_ACCESS_DUPLEX,
};
use windows_sys::Win32::System::Pipes::{CreateNamedPipeW, PIPE_REJECT_REMOTE_CLIENTS};

use super::fs::Numbered;
use super::relay::Detour;
use super::{BorrowedFd, OwnedFd, RawFd};

/// The two ends of a channel to a child, each of which reads and writes. Only ours is overlapped,
/// which a child would not expect.
pub(crate) fn duplex() -> io::Result<(OwnedFd, OwnedFd)> {
    const SIZE: u32 = 64 * 1024;
    let name = format!(
        r"\\.\pipe\LOCAL\uv-safe-{}-{:x}",
        process::id(),
        RandomState::new().hash_one(())
    );
    let units = Vec::from_iter(name.encode_utf16().chain([0]));
    let access = PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE;
    // SAFETY: the name ends in a NUL, and the call returns a new handle or the invalid one.
    let ours = unsafe {
        let mode = PIPE_REJECT_REMOTE_CLIENTS;
        HandleOrInvalid::from_raw_handle(CreateNamedPipeW(
            units.as_ptr(),
            access,
            mode,
            1,
            SIZE,
            SIZE,
            0,
            ptr::null(),
        ))
    };
    let ours = OwnedFd::try_from(ours).map_err(|_| io::Error::last_os_error())?;
    // The pipe has one instance, so this fails if anyone else has got there first.
    Ok((
        ours,
        File::options().read(true).write(true).open(name)?.into(),
    ))
}

/// What one child inherits, by its number in the child. Drop it once the spawn has returned.
pub(crate) struct Inheritance(Vec<Option<Numbered>>);

impl Inheritance {
    /// For a child whose numbers are below `count`.
    pub(crate) fn new(count: RawFd) -> Self {
        Self((0..count).map(|_| None).collect())
    }

    /// Gives the child a copy of `source` as `number`.
    pub(crate) fn set(&mut self, number: RawFd, source: BorrowedFd<'_>) -> io::Result<()> {
        self.0[number as usize] = Some(Numbered::of(source)?);
        Ok(())
    }

    /// Follows the last [`set`](Self::set).
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Ends the spawn.
    pub(crate) fn into_detours(self) -> Vec<Detour> {
        Vec::new()
    }

    /// What libuv is to pass on for each of the child's numbers, valid while `self` is.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = Option<RawFd>> {
        self.0.iter().map(|slot| slot.as_ref().map(|it| it.0))
    }
}
