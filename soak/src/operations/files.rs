//! The hand-written part of files and their watchers.

use std::time::Duration;

use uv_safe::fs::{Change, CopyFlags, DirEntry, File, FileSystemStats, Metadata};
use uv_safe::{FsEvent, FsPoll, Tcp};

use super::loops::sleep_and_run;
use super::streams::made;
use crate::driver::*;
use crate::sandbox;
use crate::supply;
use crate::system::OwnedFd;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::constructor("open-file", |call| supply::file(call).map(keep)).about("fs"),
    Operation::constructor("open-dir", |call| supply::dir(call).map(keep)).about("fs"),
    Operation::plain("unwrap-file", |call| {
        call.settle(OwnedFd::try_from(call.take::<File>()?))
            .map(keep)
    })
    .about("fs"),
    Operation::plain("read-results", |call| {
        call.with(|metadata: &mut Metadata| read_metadata(metadata));
        call.with(|stats: &mut FileSystemStats| {
            read!(stats, fs::FileSystemStats: available_blocks, block_size, blocks, files);
            read!(stats, fs::FileSystemStats: free_blocks, free_files, kind, transfer_size);
        });
        let entry = call.take::<Vec<DirEntry>>()?.pop()?;
        read!(&entry, fs::DirEntry: file_name, file_type);
        read!(entry, fs::DirEntry: into_file_name);
        Some(())
    })
    .about("fs")
    .weight(6),
    Operation::plain("use-root", |call| {
        let root = call.settle(reach!(fs::Root::new(supply::path(call)?)))?;
        let name = call.one_of(["inner", ".", "new", "../file", "a\0b"]);
        match call.choice() % 5 {
            0 => outcome(reach!(fs::Root::open_blocking(&root, name))).map(keep),
            1 => outcome(reach!(fs::Root::try_open(&root, name))).map(keep),
            2 => outcome(reach!(fs::Root::metadata_blocking(&root, name))).map(keep),
            3 => {
                let earlier =
                    uv_safe::fs::file_metadata_blocking(&root.open_blocking("inner").ok()?).ok()?;
                look(&reach!(fs::Root::is_unchanged_blocking(
                    &root, name, &earlier
                )));
                Some(())
            }
            _ => outcome(reach!(fs::Root::names_blocking(&root, name))).map(|mut names| {
                look(&names.next());
                keep(names);
            }),
        }
    })
    .about("fs")
    .weight(6),
    Operation::scripted("fs::copy", |call| {
        let (lp, from, to) = (call.object()?, supply::path(call)?, supply::path(call)?);
        let (flags, done) = (copy_flags(call), reported(call));
        call.needs_open(&lp);
        call.settle(reach!(fs::copy(&lp, from, to, flags, done)))
            .map(keep)
    }),
    Operation::scripted("fs::copy_async", |call| {
        let (lp, from, to) = (call.object()?, supply::path(call)?, supply::path(call)?);
        call.completion(
            reach!(fs::copy_async(&lp, from, to, copy_flags(call))),
            keep,
        )
    }),
    Operation::scripted("fs::copy_blocking", |call| {
        let (from, to) = (supply::path(call)?, supply::path(call)?);
        call.settle(reach!(fs::copy_blocking(from, to, copy_flags(call))))
    }),
    Operation::scripted("fs::set_times", |call| {
        let lp = call.object()?;
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        let done = reported(call);
        call.needs_open(&lp);
        call.settle(reach!(fs::set_times(&lp, &path, accessed, modified, done)))
            .map(keep)
    }),
    Operation::scripted("fs::set_times_async", |call| {
        let lp = call.object()?;
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.completion(
            reach!(fs::set_times_async(&lp, &path, accessed, modified)),
            keep,
        )
    }),
    Operation::scripted("fs::set_times_blocking", |call| {
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.settle(reach!(fs::set_times_blocking(&path, accessed, modified)))
            .map(keep)
    }),
    Operation::scripted("fs::set_symlink_times", |call| {
        let lp = call.object()?;
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        let done = reported(call);
        call.needs_open(&lp);
        call.settle(reach!(fs::set_symlink_times(
            &lp, &path, accessed, modified, done
        )))
        .map(keep)
    }),
    Operation::scripted("fs::set_symlink_times_async", |call| {
        let lp = call.object()?;
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.completion(
            reach!(fs::set_symlink_times_async(&lp, &path, accessed, modified)),
            keep,
        )
    }),
    Operation::scripted("fs::set_symlink_times_blocking", |call| {
        let path = supply::path(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.settle(reach!(fs::set_symlink_times_blocking(
            &path, accessed, modified
        )))
        .map(keep)
    }),
    Operation::scripted("fs::set_file_times", |call| {
        let lp = call.object()?;
        let file = supply::file(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        let done = reported(call);
        call.needs_open(&lp);
        call.settle(reach!(fs::set_file_times(
            &lp, &file, accessed, modified, done
        )))
        .map(keep)
    }),
    Operation::scripted("fs::set_file_times_async", |call| {
        let lp = call.object()?;
        let file = supply::file(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.completion(
            reach!(fs::set_file_times_async(&lp, &file, accessed, modified)),
            keep,
        )
    }),
    Operation::scripted("fs::set_file_times_blocking", |call| {
        let file = supply::file(call)?;
        let (accessed, modified) = (supply::file_time(call)?, supply::file_time(call)?);
        call.settle(reach!(fs::set_file_times_blocking(
            &file, accessed, modified
        )))
        .map(keep)
    }),
    Operation::scripted("fs::send_file", |call| {
        let lp = call.object()?;
        let (to, from) = (supply::file(call)?, supply::file(call)?);
        let (offset, length) = (supply::u64_offset(call)?, supply::transfer_length(call)?);
        let done = reported(call);
        call.needs_open(&lp);
        call.settle(reach!(fs::send_file(&lp, &to, &from, offset, length, done)))
            .map(keep)
    }),
    Operation::scripted("fs::send_file_async", |call| {
        let lp = call.object()?;
        let (to, from) = (supply::file(call)?, supply::file(call)?);
        let (offset, length) = (supply::u64_offset(call)?, supply::transfer_length(call)?);
        call.completion(
            reach!(fs::send_file_async(&lp, &to, &from, offset, length)),
            keep,
        )
    }),
    Operation::scripted("fs::send_file_blocking", |call| {
        let (to, from) = (supply::file(call)?, supply::file(call)?);
        let (offset, length) = (supply::u64_offset(call)?, supply::transfer_length(call)?);
        call.settle(reach!(fs::send_file_blocking(&to, &from, offset, length)))
            .map(keep)
    }),
    Operation::plain("fs::try_read_at", |call| {
        let (file, mut bytes) = (supply::file(call)?, supply::bytes_mut(call)?);
        call.settle(reach!(fs::try_read_at(
            &file,
            &mut bytes,
            supply::u64_offset(call)?
        )))
        .map(keep)
    }),
    Operation::plain("Tcp::try_send_file", |call| {
        let (this, file) = (call.receiver::<Tcp>(&["connected"])?, supply::file(call)?);
        let (offset, length) = (supply::u64_offset(call)?, supply::transfer_length(call)?);
        call.needs_open(&this);
        call.settle(reach!(Tcp::try_send_file(&this, &file, offset, length)))
            .map(keep)
    }),
    Operation::plain("Tcp::try_write_more", |call| {
        let this = call.receiver::<Tcp>(&["connected"])?;
        let bytes = supply::write_slice(call)?;
        call.needs_open(&this);
        call.settle(reach!(Tcp::try_write_more(&this, bytes)))
            .map(keep)
    }),
    Operation::plain("folder::change", |call| {
        let (path, other) = (supply::path(call)?, supply::path(call)?);
        look(&match call.choice() % 4 {
            0 | 1 => std::fs::write(path, supply::write_slice(call)?),
            2 => std::fs::remove_file(path),
            _ => std::fs::rename(path, other),
        });
        Some(())
    })
    .weight(10),
    Operation::plain("folder::read-change", |call| {
        call.with(|change: &mut Change| {
            read!(change, fs::Change: entry_name, is_modification, is_rename, path);
        })
    })
    .weight(3),
    Operation::constructor("watching-fs-event", |call| {
        let (watcher, probe) = (made(FsEvent::new(&call.object()?))?, call.many());
        outcome(watcher.start(sandbox::path("file")?, move |this, change| {
            outcome(change).into_iter().for_each(keep);
            probe.fire_on(this);
        }))?;
        std::fs::write(sandbox::path("file")?, "changed").ok()
    })
    .about("FsEvent"),
    Operation::plain("FsEvent::path", |call| {
        keep(reach!(FsEvent::path(&call.receiver(&[])?)));
        Some(())
    }),
    Operation::constructor("FsPoll::new", |call| {
        made(reach!(FsPoll::new(&call.object()?))).map(drop)
    }),
    // The first reading, on the thread pool, comes before the change.
    Operation::constructor("changed-fs-poll", |call| {
        let (watcher, probe) = (made(FsPoll::new(&call.object()?))?, call.many());
        outcome(watcher.start(
            sandbox::path("file")?,
            Duration::ZERO,
            move |this, change| {
                if let Some(change) = outcome(change) {
                    read!(&change, fs::MetadataChange: current, previous);
                }
                probe.fire_on(this);
            },
        ))?;
        sleep_and_run(call);
        std::fs::write(sandbox::path("file")?, "changed").ok()?;
        sleep_and_run(call)
    })
    .about("FsPoll"),
    Operation::scripted("FsPoll::start", |call| {
        let (this, path) = (call.receiver::<FsPoll>(&[])?, supply::path(call)?);
        let (interval, probe) = (supply::millis(call)?, call.many());
        call.needs_open(&this);
        call.settle(reach!(FsPoll::start(
            &this,
            path,
            interval,
            move |this, change| {
                outcome(change).into_iter().for_each(keep);
                probe.fire_on(this);
            }
        )))
    })
    .weight(8),
    Operation::scripted("FsPoll::changes", |call| {
        let (this, path) = (call.receiver::<FsPoll>(&[])?, supply::path(call)?);
        call.events(reach!(FsPoll::changes(&this, path, supply::millis(call)?)))
    }),
    Operation::plain("FsPoll::stop", |call| {
        call.settle(reach!(FsPoll::stop(&call.receiver(&[])?)))
    }),
    Operation::plain("FsPoll::path", |call| {
        keep(reach!(FsPoll::path(&call.receiver(&[])?)));
        Some(())
    }),
    Operation::plain("sleep-and-run", sleep_and_run)
        .about("FsPoll")
        .weight(6),
];

fn copy_flags(call: &Call<'_>) -> CopyFlags {
    call.some_of([
        CopyFlags::CREATE_NEW,
        CopyFlags::TRY_REFLINK,
        CopyFlags::REFLINK,
    ])
}

fn read_metadata(metadata: &Metadata) {
    read!(metadata, fs::Metadata: accessed, changed, created, modified);
    #[cfg(unix)]
    look(&reach!(fs::Metadata::permissions(metadata)));
    read!(metadata, fs::Metadata: blksize, blocks, dev, gid, ino, len, mode, nlink, rdev, uid);
    read!(metadata, fs::Metadata: file_type, is_dir, is_file, is_symlink);
}

/// The callback of a request that is made by hand.
fn reported<T: std::fmt::Debug>(call: &Call<'_>) -> impl FnOnce(uv_safe::Result<T>) + use<T> {
    let probe = call.once();
    move |result| {
        outcome(result);
        probe.fire();
    }
}
