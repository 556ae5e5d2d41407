use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

pub(crate) use std::os::fd::{AsFd, AsFd as AsSocket, OwnedFd};
pub(crate) use std::os::unix::net::UnixStream as LocalStream;

pub(crate) use libc as net;

pub(crate) const NULL_DEVICE: &str = "/dev/null";

/// A name that is not UTF-8.
pub(crate) fn odd_name() -> &'static std::ffi::OsStr {
    OsStrExt::from_bytes(b"\xfe")
}

/// A name for a `Pipe` to listen at, which is the caller's for as long as `dir` is.
pub(crate) fn pipe_name(dir: impl AsRef<Path>, name: &str) -> PathBuf {
    dir.as_ref().join(name)
}

pub(crate) fn local_listener(name: &Path) -> UnixListener {
    UnixListener::bind(name).unwrap()
}

pub(crate) fn local_client(name: &Path) -> LocalStream {
    LocalStream::connect(name).unwrap()
}

/// An end for a `Pipe`, and its peer.
pub(crate) fn local_pair() -> (LocalStream, LocalStream) {
    LocalStream::pair().unwrap()
}

pub(crate) use local_pair as socket_pair;

/// How many descriptors the process has. It is steady only in a test's own process.
pub(crate) fn open_descriptors() -> usize {
    std::fs::read_dir("/dev/fd").unwrap().count()
}

/// How many of this process's descriptors are open on `path`.
pub(crate) fn descriptors_on(path: &Path) -> usize {
    use std::os::unix::fs::MetadataExt;
    let wanted = path.metadata().unwrap();
    let is_on_it = |fd: i32| {
        // SAFETY: all zeros is a valid struct. The call fills it in, or refuses a closed descriptor.
        let (status, found) = unsafe {
            let mut found: libc::stat = std::mem::zeroed();
            (libc::fstat(fd, &raw mut found), found)
        };
        #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
        let found = (found.st_dev as u64, found.st_ino as u64);
        status == 0 && found == (wanted.dev(), wanted.ino())
    };
    (0..1024).filter(|fd| is_on_it(*fd)).count()
}

/// What the kernel has for an option of a handle's socket.
pub(crate) fn option(handle: &impl uv_safe::HandleExt, level: i32, name: i32) -> u32 {
    let (mut value, mut size) = (0_u32, 4);
    // SAFETY: the value has the size that is stated.
    let status = handle.with_fd(|fd| unsafe {
        libc::getsockopt(
            fd.as_raw_fd(),
            level,
            name,
            (&raw mut value).cast(),
            &mut size,
        )
    });
    assert_eq!(status.unwrap(), 0);
    value
}

pub(crate) fn loopback_index() -> u32 {
    let name = if cfg!(target_os = "linux") {
        c"lo"
    } else {
        c"lo0"
    };
    // SAFETY: the name ends with NUL.
    unsafe { libc::if_nametoindex(name.as_ptr()) }
}

/// Zeros that take no memory and are never freed. A checker would fill in a `Vec` of this size.
pub(crate) fn untouched(length: usize) -> &'static mut [u8] {
    let (access, kind) = (
        libc::PROT_READ | libc::PROT_WRITE,
        libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
    );
    #[cfg(target_os = "linux")]
    let kind = kind | libc::MAP_NORESERVE;
    // SAFETY: a new mapping is all zeros, and nothing else refers to it.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), length, access, kind, -1, 0);
        assert_ne!(start, libc::MAP_FAILED);
        std::slice::from_raw_parts_mut(start.cast(), length)
    }
}

/// Sends a signal to this process, which runs one test and is watching for it.
pub(crate) fn raise(signal: uv_safe::Signum) {
    // SAFETY: a handle is watching it, so this only writes to the loop's pipe.
    assert_eq!(unsafe { libc::raise(signal.as_raw()) }, 0);
}

/// A signal that can be raised, and another that can be watched.
pub(crate) const SIGNALS: [uv_safe::Signum; 2] = [uv_safe::Signum::USR1, uv_safe::Signum::USR2];
