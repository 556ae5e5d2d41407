//! Copying a file.
//!
//! libuv's copy never ends if the source turns out shorter than its size, and removes the
//! destination after any failure, even one that came before it wrote a byte.

use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use super::CopyFlags;
use crate::convert::c_path;
use crate::{CancelToken, Completion, Error, ErrorCode, LoopRef, Result, queue_work, rt};

/// Copies the contents and permissions of the file `from` to `to`, and its owner where that is
/// allowed.
///
/// It overwrites `to` unless `flags` has `CREATE_NEW`. A copy of a file onto itself changes nothing.
///
/// Each must be a regular file, if it exists. The copy goes on until `from` ends, whatever its size
/// was at first. After a failure, a `to` that the copy made is removed; one that existed stays, and
/// is cut short only if writing had begun.
#[doc(alias = "uv_fs_copyfile")]
#[track_caller]
pub fn copy<F>(
    event_loop: &LoopRef,
    from: impl AsRef<Path>,
    to: impl AsRef<Path>,
    flags: CopyFlags,
    callback: F,
) -> Result<CancelToken>
where
    F: FnOnce(Result<()>) + 'static,
{
    let (from, to) = (owned(from)?, owned(to)?);
    let work = move || copy_blocking(from, to, flags);
    queue_work(event_loop, work, move |outcome| {
        callback(outcome.unwrap_or_else(|error| Err(error.into())));
    })
}

/// [`copy()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_fs_copyfile")]
#[track_caller]
pub fn copy_async(
    event_loop: &LoopRef,
    from: impl AsRef<Path>,
    to: impl AsRef<Path>,
    flags: CopyFlags,
) -> Completion<Result<()>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    let outcome = copy(event_loop, from, to, flags, complete);
    rt::submitted(future, outcome.map(Some).map_err(Err))
}

/// [`copy()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_copyfile")]
pub fn copy_blocking(from: impl AsRef<Path>, to: impl AsRef<Path>, flags: CopyFlags) -> Result<()> {
    let (from, to) = (owned(from)?, owned(to)?);
    let (source, original) = open_regular(&from, File::options().read(true))?;
    let mut options = File::options();
    options.write(true).mode(original.mode() & 0o700);
    match options.clone().create_new(true).open(&to) {
        Ok(target) => fill(&target, &source, &original, flags).inspect_err(|_| {
            let _ = fs::remove_file(&to);
        }),
        Err(error)
            if error.kind() == io::ErrorKind::AlreadyExists
                && !flags.contains(CopyFlags::CREATE_NEW) =>
        {
            // `create` is for a link that leads nowhere yet.
            let (target, found) = open_regular(&to, options.create(true))?;
            match (found.dev(), found.ino()) == (original.dev(), original.ino()) {
                true => Ok(()),
                false => fill(&target, &source, &original, flags),
            }
        }
        Err(error) => Err(error.into()),
    }
}

/// Refuses a NUL byte at once, as the other requests do.
fn owned(path: impl AsRef<Path>) -> Result<PathBuf> {
    let path = path.as_ref();
    c_path(path).map(|_| path.to_owned())
}

/// Looks before opening, which can set a device going, and after, since the name may have moved.
fn open_regular(path: &Path, options: &mut OpenOptions) -> Result<(File, Metadata)> {
    let regular = |found: Metadata| {
        let reason = "only regular files can be copied";
        match found.file_type() {
            kind if kind.is_file() => Ok(found),
            kind if kind.is_dir() => Err(Error::new(ErrorCode::EISDIR, reason)),
            _ => Err(Error::new(ErrorCode::EINVAL, reason)),
        }
    };
    path.metadata().ok().map(regular).transpose()?;
    let without_waiting = libc::O_NONBLOCK | libc::O_NOCTTY;
    let file = options.custom_flags(without_waiting).open(path)?;
    let found = regular(file.metadata()?)?;
    Ok((file, found))
}

fn fill(mut target: &File, mut source: &File, original: &Metadata, flags: CopyFlags) -> Result<()> {
    let must_share = flags.contains(CopyFlags::REFLINK);
    if must_share {
        check_sharing(target, source)?;
    }
    // The first change of mode fails, while nothing is lost, if the file is someone else's. Neither
    // contents may be readable under the other's permissions, even for a moment.
    let found = target.metadata()?;
    set_permissions(target, found.permissions())?;
    // Some file systems refuse to cut a read-only file, even one that was just made.
    if found.len() != 0 {
        target.set_len(0)?;
    }
    let _ = fchown(target, Some(original.uid()), Some(original.gid()));
    set_permissions(target, original.permissions())?;
    if must_share {
        share_blocks(target, source)
    } else if flags.contains(CopyFlags::TRY_REFLINK) && share_blocks(target, source).is_ok() {
        Ok(())
    } else {
        Ok(io::copy(&mut source, &mut target).map(drop)?)
    }
}

/// A Windows share may refuse every change of mode, and has none to protect.
fn set_permissions(file: &File, permissions: Permissions) -> io::Result<()> {
    const SMB_TYPES: [u32; 3] = [0x517b, 0xfe53_4d42, 0xff53_4d42];
    // SAFETY: all zeros is a valid `statfs`, and the descriptor is open.
    let is_on_share = || unsafe {
        let mut found: libc::statfs = std::mem::zeroed();
        libc::fstatfs(file.as_raw_fd(), &raw mut found) == 0
            && SMB_TYPES.contains(&(found.f_type as u32))
    };
    match file.set_permissions(permissions) {
        Err(error) if error.raw_os_error() == Some(libc::EPERM) && is_on_share() => Ok(()),
        outcome => outcome,
    }
}

/// Fails if the files cannot share blocks. It asks for a range that no file reaches, which changes
/// nothing, and which only a file system that can share gets as far as to call invalid.
fn check_sharing(target: &File, source: &File) -> Result<()> {
    let nothing = libc::file_clone_range {
        src_fd: source.as_raw_fd().into(),
        src_offset: 1 << 62,
        src_length: 0,
        dest_offset: 0,
    };
    // SAFETY: the request takes that type, and both descriptors are open.
    let status = unsafe { libc::ioctl(target.as_raw_fd(), libc::FICLONERANGE, &raw const nothing) };
    match (status != 0).then(Error::last_os_error) {
        Some(error) if error.code() != ErrorCode::EINVAL => Err(error),
        _ => Ok(()),
    }
}

fn share_blocks(target: &File, source: &File) -> Result<()> {
    // SAFETY: the request takes a descriptor, and both are open.
    match unsafe { libc::ioctl(target.as_raw_fd(), libc::FICLONE, source.as_raw_fd()) } {
        0 => Ok(()),
        _ => Err(Error::last_os_error()),
    }
}
