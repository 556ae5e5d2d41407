#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, symlink};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use uv_safe::fs::{self, Access, FileTime, FileType, Metadata};

use super::*;

// A symbolic link takes a privilege there, and Wine makes none.
#[cfg(windows)]
use std::fs::hard_link as symlink;

fn metadata(form: Form, path: &Path) -> Result<Metadata> {
    call!(form, metadata | metadata_async | metadata_blocking(path))
}

#[track_caller]
fn assert_same(ours: &Metadata, std: &std::fs::Metadata) {
    macro_rules! same {
        ($($method:ident)*) => { $(assert_eq!(ours.$method(), std.$method(), stringify!($method));)* };
    }
    same!(len is_file is_dir is_symlink);
    #[cfg(unix)]
    same!(permissions mode uid gid dev ino nlink rdev blksize blocks);
    assert_eq!(ours.accessed(), std.accessed().unwrap());
    assert_eq!(ours.modified(), std.modified().unwrap());
    #[cfg(unix)]
    assert_eq!(
        ours.changed(),
        UNIX_EPOCH + Duration::new(std.ctime() as u64, std.ctime_nsec() as u32)
    );
    if let Some(created) = std.created().ok().filter(|&time| time != UNIX_EPOCH) {
        assert_eq!(ours.created(), Some(created));
    }
}

#[test]
fn metadata_agrees_with_std() {
    each_form(|form, dir| {
        let (path, link) = (made(dir, "file", "abc"), dir.join("link"));
        symlink(&path, &link).unwrap();
        assert_same(&metadata(form, &link).unwrap(), &path.metadata().unwrap());
        assert_same(&metadata(form, dir).unwrap(), &dir.metadata().unwrap());
        let of_link = call!(
            form,
            symlink_metadata | symlink_metadata_async | symlink_metadata_blocking(&link)
        );
        assert_same(&of_link.unwrap(), &link.symlink_metadata().unwrap());
        let file = opened(&path);
        let of_file = call!(
            form,
            file_metadata | file_metadata_async | file_metadata_blocking(&file)
        );
        assert_same(&of_file.unwrap(), &path.metadata().unwrap());
        assert_eq!(code(metadata(form, &dir.join("none"))), ErrorCode::ENOENT);
    });
}

#[test]
fn special_files_have_their_types() {
    let of_pipe = fs::file_metadata_blocking(&std::io::pipe().unwrap().0);
    assert_eq!(of_pipe.unwrap().file_type(), FileType::Fifo);
    #[cfg(unix)]
    {
        let socket = std::os::unix::net::UnixDatagram::unbound().unwrap();
        let of_socket = fs::file_metadata_blocking(&socket);
        assert_eq!(of_socket.unwrap().file_type(), FileType::Socket);
    }
    let of_device = fs::metadata_blocking(crate::system::NULL_DEVICE).unwrap();
    assert_eq!(of_device.file_type(), FileType::CharDevice);
    #[cfg(target_os = "linux")]
    assert_eq!(of_device.rdev(), libc::makedev(1, 3));
}

#[test]
fn a_path_with_a_nul_byte_is_refused() {
    each_form(|form, dir| {
        let error = metadata(form, &dir.join("\0")).unwrap_err();
        assert!(error.to_string().contains("NUL"), "{error}");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn file_system_stats_agree_with_the_kernel() {
    each_form(|form, dir| {
        let stats = |path: &Path| {
            call!(
                form,
                file_system_stats | file_system_stats_async | file_system_stats_blocking(path)
            )
        };
        let path = std::ffi::CString::new(dir.as_os_str().as_bytes()).unwrap();
        // SAFETY: all zeros is a valid `statfs`, and the path ends with NUL.
        let kernel = unsafe {
            let mut kernel: libc::statfs = std::mem::zeroed();
            assert_eq!(libc::statfs(path.as_ptr(), &raw mut kernel), 0);
            kernel
        };
        let ours = stats(dir).unwrap();
        assert_eq!(ours.kind(), kernel.f_type as u64);
        assert_eq!(ours.block_size(), kernel.f_frsize as u64);
        assert_eq!(ours.transfer_size(), kernel.f_bsize as u64);
        assert_eq!(ours.blocks(), kernel.f_blocks);
        // The rest change as other programs write.
        assert!(ours.available_blocks() <= ours.free_blocks());
        assert!(ours.free_blocks() <= ours.blocks());
        assert!(ours.free_files() <= ours.files());
        assert_eq!(code(stats(&dir.join("none"))), ErrorCode::ENOENT);
    });
}

#[test]
fn permissions_are_set_and_decide_access() {
    each_form(|form, dir| {
        let path = made(dir, "file", "");
        let access =
            |path: &Path, how| call!(form, access | access_async | access_blocking(path, how));
        let (file, wanted) = (opened(&path), with_mode);
        call!(
            form,
            set_permissions
                | set_permissions_async
                | set_permissions_blocking(&path, wanted(0o640))
        )
        .unwrap();
        assert_mode(&path, 0o640);
        access(&path, Access::READ | Access::WRITE).unwrap();
        #[cfg(unix)]
        assert_eq!(code(access(&path, Access::EXECUTE)), ErrorCode::EACCES);
        call!(
            form,
            set_file_permissions
                | set_file_permissions_async
                | set_file_permissions_blocking(&file, wanted(0o100))
        )
        .unwrap();
        assert_mode(&path, 0o100);
        access(dir, Access::all()).unwrap();
        access(&path, Access::empty()).unwrap();
        let missing = access(&dir.join("none"), Access::empty());
        assert_eq!(code(missing), ErrorCode::ENOENT);
    });
}

#[test]
#[cfg(unix)]
fn changing_an_owner_does_what_std_does() {
    each_form(|form, dir| {
        let (path, link) = (made(dir, "file", ""), dir.join("link"));
        let (twin, file) = (made(dir, "twin", ""), opened(&path));
        symlink("none", &link).unwrap();
        let owners = |path: &Path| path.symlink_metadata().map(|m| (m.uid(), m.gid())).unwrap();
        let (uid, gid) = owners(&path);
        // Only a privileged user may give a file away, so std's outcome is the measure.
        for (uid, gid) in [
            (Some(uid), None),
            (None, Some(gid + 1)),
            (Some(uid + 1), None),
        ] {
            let allowed = std::os::unix::fs::chown(&twin, uid, gid).is_ok();
            let by_path = call!(form, chown | chown_async | chown_blocking(&path, uid, gid));
            assert_eq!((by_path.is_ok(), owners(&path)), (allowed, owners(&twin)));
            let of_link = call!(
                form,
                lchown | lchown_async | lchown_blocking(&link, uid, gid)
            );
            assert_eq!((of_link.is_ok(), owners(&link)), (allowed, owners(&twin)));
        }
        let (uid, gid) = (Some(uid + 2), Some(gid + 3));
        let allowed = std::os::unix::fs::chown(&twin, uid, gid).is_ok();
        let by_file = call!(
            form,
            fchown | fchown_async | fchown_blocking(&file, uid, gid)
        );
        assert_eq!((by_file.is_ok(), owners(&path)), (allowed, owners(&twin)));

        assert_eq!(
            code(fs::chown_blocking(&link, None, None)),
            ErrorCode::ENOENT
        );
        let reserved = fs::chown_blocking(&path, Some(u32::MAX), None);
        assert_eq!(code(reserved), ErrorCode::EINVAL);
    });
}

fn times(path: &Path) -> (SystemTime, SystemTime) {
    let metadata = path.symlink_metadata().unwrap();
    (metadata.accessed().unwrap(), metadata.modified().unwrap())
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Wine: it reads files by itself, which changes their access times"
)]
fn times_are_set_left_alone_or_made_current() {
    each_form(|form, dir| {
        let (path, link) = (made(dir, "file", ""), dir.join("link"));
        symlink(&path, &link).unwrap();
        let file = opened(&path);
        let early = UNIX_EPOCH - Duration::from_millis(1500);
        let late = UNIX_EPOCH + Duration::from_millis(1_000_000_000_250);
        call!(
            form,
            set_times | set_times_async | set_times_blocking(&link, late, early)
        )
        .unwrap();
        assert_eq!(times(&path), (late, early));
        assert_eq!(metadata(form, &path).unwrap().modified(), early);

        call!(
            form,
            set_symlink_times
                | set_symlink_times_async
                | set_symlink_times_blocking(&link, early, late)
        )
        .unwrap();
        assert_eq!(times(&link), (early, late));
        let (accessed_at, _) = times(&path);
        assert!(cfg!(windows) || times(&path) == (late, early));

        let accessed = FileTime::Unchanged;
        call!(
            form,
            set_file_times
                | set_file_times_async
                | set_file_times_blocking(&file, accessed, FileTime::Now)
        )
        .unwrap();
        assert_eq!(times(&path).0, accessed_at);
        assert!(times(&path).1 >= times(dir).1);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: std's time reaches that far")]
fn a_time_too_far_from_1970_is_refused() {
    in_dir(|dir| {
        let (before, far) = (times(dir), Duration::from_secs(i64::MAX as u64));
        for time in [UNIX_EPOCH + far, UNIX_EPOCH - far] {
            let refused = fs::set_times_blocking(dir, UNIX_EPOCH, time);
            assert_eq!(code(refused), ErrorCode::EINVAL);
        }
        assert_eq!(times(dir), before);
    });
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Wine: it reads files by itself, which changes their access times"
)]
fn times_read_back_to_the_nanosecond() {
    each_form(|form, dir| {
        let path = made(dir, "file", "");
        let file = opened(&path);
        for nanos in [1, 1_000_000, 3_000_000, 123_456_789, 999_999_999] {
            // Windows counts in hundreds.
            let nanos = if cfg!(unix) { nanos } else { nanos / 100 * 100 };
            let distance = Duration::new(1_700_000_000, nanos);
            let (late, early) = (UNIX_EPOCH + distance, UNIX_EPOCH - distance);
            call!(
                form,
                set_times | set_times_async | set_times_blocking(&path, late, early)
            )
            .unwrap();
            assert_eq!(times(&path), (late, early));
            call!(
                form,
                set_file_times | set_file_times_async | set_file_times_blocking(&file, early, late)
            )
            .unwrap();
            assert_eq!(times(&path), (early, late));
            call!(
                form,
                set_symlink_times
                    | set_symlink_times_async
                    | set_symlink_times_blocking(&path, late, early)
            )
            .unwrap();
            let read = metadata(form, &path).unwrap();
            assert_eq!((read.accessed(), read.modified()), (late, early));
        }
    });
}
