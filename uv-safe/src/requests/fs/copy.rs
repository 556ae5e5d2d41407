//! Copying a file.
//!
//! libuv's copy never ends if the source turns out shorter than its size, and removes the
//! destination after any failure, even one that came before it wrote a byte.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::path::Path;

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use super::CopyFlags;
use super::args::{checked, owned};
use crate::generated::LoopRef;
use crate::requests::work::on_pool;
use crate::sys;
use crate::sys::fs::{check_sharing, set_permissions, share_blocks};
use crate::values::{Error, ErrorCode, Result};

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
    on_pool(event_loop, move || copy_blocking(from, to, flags), callback)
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
    future.of(copy(event_loop, from, to, flags, complete))
}

/// [`copy()`] on this thread, which waits for it.
#[doc(alias = "uv_fs_copyfile")]
pub fn copy_blocking(from: impl AsRef<Path>, to: impl AsRef<Path>, flags: CopyFlags) -> Result<()> {
    let (from, to) = (checked(from.as_ref())?, checked(to.as_ref())?);
    copy_file(from, to, flags).map_err(|error| error.during("copy").at_paths(from, to))
}

fn copy_file(from: &Path, to: &Path, flags: CopyFlags) -> Result<()> {
    let (source, original) = open_regular(from, File::options().read(true))?;
    let mut options = File::options();
    sys::fs::private_like(options.write(true), &original);
    match options.clone().create_new(true).open(to) {
        Ok(target) => fill(&target, &source, &original, flags).inspect_err(|_| {
            let _ = fs::remove_file(to);
        }),
        Err(error)
            if error.kind() == io::ErrorKind::AlreadyExists
                && !flags.contains(CopyFlags::CREATE_NEW) =>
        {
            // `create` is for a link that leads nowhere yet.
            let (target, _) = open_regular(to, options.create(true))?;
            match sys::fs::is_same_file(&target, &source)? {
                true => Ok(()),
                false => fill(&target, &source, &original, flags),
            }
        }
        Err(error) => Err(error.into()),
    }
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
    let file = sys::fs::without_waiting(options).open(path)?;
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
    let _ = sys::fs::copy_owner(target, original);
    set_permissions(target, original.permissions())?;
    if must_share {
        Ok(share_blocks(target, source)?)
    } else if flags.contains(CopyFlags::TRY_REFLINK) && share_blocks(target, source).is_ok() {
        Ok(())
    } else {
        Ok(io::copy(&mut source, &mut target).map(drop)?)
    }
}
