//! `Root`, both as the kernel resolves paths and as it does without `openat2`; and `try_read_at`.

use std::ffi::CString;
#[cfg(unix)]
use std::os::fd::{AsFd, AsRawFd};
#[cfg(unix)]
use std::os::unix::{ffi::OsStrExt, fs::FileTypeExt, fs::symlink};
#[cfg(windows)]
use std::os::windows::fs::symlink_dir as symlink;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fs, io, thread};

use uv_safe::ErrorCode;
use uv_safe::fs::{Root, try_read_at};

use super::in_dir;

/// Has the kernel answer EPERM to this thread's `openat2` calls, as some sandboxes do.
#[cfg(target_os = "linux")]
fn forbid_openat2() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W};
    let step = |code: u32, k, jf| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    let mut steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_openat2 as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let filter = libc::sock_fprog {
        len: steps.len() as u16,
        filter: steps.as_mut_ptr(),
    };
    // SAFETY: the filter outlives the calls, and binds only this thread.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        let mode = libc::SECCOMP_MODE_FILTER;
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, mode, &filter, 0, 0), 0);
    }
}

/// Runs `test` on a root with a secret beside it, with and without `openat2`.
fn both_ways(test: impl Fn(&Root, &Path) + Sync) {
    let run = || {
        in_dir(|outside| {
            let dir = outside.join("root");
            fs::create_dir_all(dir.join("sub/deep")).unwrap();
            fs::write(outside.join("file"), "secret").unwrap();
            fs::write(dir.join("file"), "top").unwrap();
            fs::write(dir.join("sub/file"), "sub").unwrap();
            test(&Root::new(&dir).unwrap(), &dir);
        });
    };
    run();
    #[cfg(target_os = "linux")]
    thread::scope(|scope| {
        let without_openat2 = || {
            forbid_openat2();
            run();
        };
        scope.spawn(without_openat2).join().unwrap();
    });
}

fn text(opened: uv_safe::Result<fs::File>) -> Result<String, ErrorCode> {
    let file = opened.map_err(|error| error.code())?;
    Ok(io::read_to_string(file).unwrap_or("a directory".into()))
}

#[test]
#[cfg(unix)]
fn paths_and_links_are_followed_only_while_they_stay_inside() {
    both_ways(|root, dir| {
        for (link, target) in [
            ("sub/up", "../file"),
            ("down", "sub/deep"),
            ("chain", "sub/up"),
            ("out", "../file"),
            ("sub/parent", "../.."),
            ("out-and-in", "../root/file"),
            ("cycle", "cycle"),
            ("dangling", "nothing"),
        ] {
            symlink(target, dir.join(link)).unwrap();
        }
        symlink(dir.join("file"), dir.join("absolute")).unwrap();
        let (long_name, long_path) = ("n".repeat(256), "./".repeat(2048));
        for (path, expected) in [
            ("file", Ok("top")),
            ("./sub//deep/.././file", Ok("sub")),
            ("chain", Ok("top")),
            ("down/../file", Ok("sub")),
            ("", Ok("a directory")),
            ("sub/..", Ok("a directory")),
            ("down/", Ok("a directory")),
            ("..", Err(ErrorCode::EXDEV)),
            ("sub/../../file", Err(ErrorCode::EXDEV)),
            ("/", Err(ErrorCode::EXDEV)),
            ("out", Err(ErrorCode::EXDEV)),
            ("sub/parent/file", Err(ErrorCode::EXDEV)),
            ("out-and-in", Err(ErrorCode::EXDEV)),
            ("absolute", Err(ErrorCode::EXDEV)),
            ("cycle", Err(ErrorCode::ELOOP)),
            ("dangling", Err(ErrorCode::ENOENT)),
            ("nothing/../file", Err(ErrorCode::ENOENT)),
            ("file/", Err(ErrorCode::ENOTDIR)),
            ("chain/..", Err(ErrorCode::ENOTDIR)),
            ("file\0", Err(ErrorCode::EINVAL)),
            (&long_name, Err(ErrorCode::ENAMETOOLONG)),
            (&long_path, Err(ErrorCode::ENAMETOOLONG)),
        ] {
            let expected = expected.map(String::from);
            assert_eq!(text(root.open_blocking(path)), expected, "{path}");
            let described = root.metadata_blocking(path).map_err(|error| error.code());
            assert_eq!(described.err(), expected.clone().err(), "{path}");
            let tried = text(root.try_open(path));
            assert!(
                tried == expected || tried == Err(ErrorCode::EAGAIN),
                "{path}"
            );
        }
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: it makes no symbolic link")]
fn a_directory_swapped_for_a_link_never_leads_outside() {
    both_ways(|root, dir| {
        symlink("..", dir.join("link")).unwrap();
        let done = AtomicBool::new(false);
        let mut seen = thread::scope(|scope| {
            scope.spawn(|| {
                for name in ["sub", "link"].iter().cycle() {
                    fs::rename(dir.join(name), dir.join("swapped")).unwrap();
                    thread::yield_now();
                    fs::rename(dir.join("swapped"), dir.join(name)).unwrap();
                    if done.load(Relaxed) {
                        break;
                    }
                }
            });
            let results = (0..).map(|_| text(root.open_blocking("swapped/file")));
            let present = results.filter(|result| *result != Err(ErrorCode::ENOENT));
            let seen: Vec<_> = present.take(2000).flatten().collect();
            done.store(true, Relaxed);
            seen
        });
        seen.retain(|text| text == "secret");
        assert_eq!(seen.len(), 0);
    });
}

#[test]
fn names_are_listed_exactly() {
    both_ways(|root, dir| {
        #[cfg(unix)]
        let odd = std::ffi::OsStr::from_bytes(b"\xff\n");
        #[cfg(windows)]
        let odd = super::odd_name();
        fs::write(dir.join("sub").join(odd), "").unwrap();
        let mut names = root.names_blocking("sub").unwrap();
        let mut listed: Vec<_> = names.by_ref().map(Result::unwrap).collect();
        listed.sort();
        assert_eq!(listed, ["deep".as_ref(), "file".as_ref(), odd]);
        assert!(names.next().is_none());
        assert_eq!(
            root.names_blocking("..").unwrap_err().code(),
            ErrorCode::EXDEV
        );
        assert_eq!(
            root.names_blocking("file").unwrap_err().code(),
            ErrorCode::ENOTDIR
        );
    });
}

#[test]
#[cfg(unix)]
fn a_fifo_opens_without_a_writer_and_is_not_inherited() {
    both_ways(|root, dir| {
        let path = CString::new(dir.join("fifo").as_os_str().as_bytes()).unwrap();
        // SAFETY: the path ends in a NUL.
        assert_eq!(unsafe { libc::mkfifo(path.as_ptr(), 0o600) }, 0);
        let fifo = root.open_blocking("fifo").unwrap();
        assert!(fifo.metadata().unwrap().file_type().is_fifo());
        for descriptor in [fifo.as_fd(), root.as_fd()] {
            // SAFETY: the descriptor is open.
            let flags = unsafe { libc::fcntl(descriptor.as_raw_fd(), libc::F_GETFD) };
            assert_eq!(flags, libc::FD_CLOEXEC);
        }
    });
}

#[test]
fn a_root_is_a_directory_and_follows_it() {
    both_ways(|root, dir| {
        assert_eq!(
            Root::new(dir.join("file")).unwrap_err().code(),
            ErrorCode::ENOTDIR
        );
        if !crate::support::skips(
            cfg!(windows),
            "Wine finds an open directory by its old path",
        ) {
            fs::rename(dir, dir.with_file_name("moved")).unwrap();
        }
        assert_eq!(root.metadata_blocking("file").unwrap().len(), 3);
        let error = root.open_blocking("../file").unwrap_err().to_string();
        assert!(error.contains("outside its root"), "{error}");
    });
}

#[test]
fn try_open_leaves_a_name_that_was_never_looked_up_to_the_pool() {
    both_ways(|root, _| {
        assert_eq!(text(root.try_open("never-seen")), Err(ErrorCode::EAGAIN));
    });
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Unix: a call can describe a path beneath a directory"
)]
fn a_file_is_unchanged_only_as_it_was_and_by_a_path_with_no_link() {
    let changes: [fn(&Path) -> io::Result<()>; 6] = [
        |dir| fs::write(dir.join("sub/file"), "longer"),
        |dir| fs::remove_file(dir.join("sub/file")),
        |dir| fs::rename(dir.join("file"), dir.join("sub/file")),
        |dir| fs::set_permissions(dir.join("sub/file"), super::with_mode(0o200)),
        |dir| fs::rename(dir.join("sub"), dir.join("other")),
        |dir| {
            fs::rename(dir.join("sub"), dir.with_file_name("sub"))?;
            symlink("../sub", dir.join("sub"))
        },
    ];
    for (index, change) in changes.into_iter().enumerate() {
        both_ways(|root, dir| {
            symlink("sub", dir.join("folder-link")).unwrap();
            symlink("sub/file", dir.join("file-link")).unwrap();
            let file = root.open_blocking("sub/file").unwrap();
            let earlier = uv_safe::fs::file_metadata_blocking(&file).unwrap();
            let is_unchanged = |path: &str| root.is_unchanged_blocking(path, &earlier);
            let can_tell = crate::support::USES_LINUX;
            assert_eq!(is_unchanged("sub/file"), can_tell);
            assert_eq!(is_unchanged("./sub/file"), can_tell);
            assert!(!root.is_unchanged_blocking(dir.join("sub/file"), &earlier));
            let others = ["", "file", "sub", "sub/file/", "sub/file\0"];
            let indirect = ["folder-link/file", "file-link", "../root/sub/file"];
            for path in others.into_iter().chain(indirect) {
                assert!(!is_unchanged(path), "{path}");
            }
            change(dir).unwrap();
            assert!(!is_unchanged("sub/file"), "change {index}");
        });
    }
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a call can tell what is in memory")]
fn try_read_at_reads_what_is_in_memory() {
    let mut file = tempfile::tempfile().unwrap();
    io::Write::write_all(&mut file, b"0123456789").unwrap();
    io::Seek::rewind(&mut file).unwrap();
    let mut buffer = [0; 8];
    let mut read = |offset| try_read_at(&file, &mut buffer, offset).map_err(|error| error.code());
    if read(10) == Err(ErrorCode::ENOTSUP) {
        return eprintln!("the temporary directory cannot tell what is in memory");
    }
    assert_eq!([read(10), read(6)], [Ok(0), Ok(4)]);
    assert!(read(u64::MAX).is_err());
    assert_eq!(&buffer[..4], b"6789");
    assert_eq!(io::Seek::stream_position(&mut file).unwrap(), 0);
}
