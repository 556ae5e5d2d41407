//! Unix, where a socket and a pipe are descriptors like any other.

use std::cell::Cell;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use socket2::{SockRef, Socket};
use uv_safe::{Handle, Signum, Tcp};

pub(crate) use std::os::fd::{OwnedFd, OwnedFd as OwnedSocket};
pub(crate) use std::os::unix::fs::symlink as link;

/// Programs stay well below this descriptor.
const WATCHED: usize = 256;

/// Signals whose default action is nothing, so that raising them is harmless.
pub(crate) const HARMLESS_SIGNALS: [i32; 4] =
    [libc::SIGWINCH, libc::SIGWINCH, libc::SIGURG, libc::SIGCHLD];
/// Signals that no handle may watch.
pub(crate) const REFUSED_SIGNALS: [Signum; 3] = [Signum::KILL, Signum::SEGV, Signum::PIPE];

pub(crate) const OPEN_FLAGS: [i32; 5] = [0, 0, libc::O_NOFOLLOW, libc::O_DIRECTORY, ODD_FLAG];
#[cfg(target_os = "linux")]
const ODD_FLAG: i32 = libc::O_PATH;
#[cfg(not(target_os = "linux"))]
const ODD_FLAG: i32 = libc::O_SYNC;

thread_local! {
    /// The limit on descriptors, while a program has lowered it.
    static USUAL_LIMIT: Cell<Option<libc::rlimit>> = const { Cell::new(None) };
}

/// One end of a socket, a pipe or a terminal, which never blocks.
#[derive(Debug)]
pub(crate) struct End(File);

impl End {
    pub(crate) fn new(fd: OwnedFd) -> Option<Self> {
        SockRef::from(&fd).set_nonblocking(true).ok()?;
        Some(Self(fd.into()))
    }

    pub(crate) fn of_socket(socket: Socket) -> Option<Self> {
        Self::new(socket.into())
    }

    pub(crate) fn socket(&self) -> Option<SockRef<'_>> {
        Some(SockRef::from(&self.0))
    }

    pub(crate) fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        io::Read::read(&mut &self.0, buffer)
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        io::Write::write(&mut &self.0, bytes)
    }

    pub(crate) fn duplicate(&self) -> Option<OwnedFd> {
        self.0.as_fd().try_clone_to_owned().ok()
    }
}

pub(crate) fn with_socket(tcp: &Tcp, user: impl FnOnce(SockRef<'_>)) {
    if let Ok(fd) = tcp.raw_fd() {
        // SAFETY: the handle is open, and nothing closes it before this returns.
        user(SockRef::from(&unsafe { BorrowedFd::borrow_raw(fd) }));
    }
}

/// One of three programs that end within moments, given the argument `0.003`.
pub(crate) fn quick_program(choice: usize) -> Option<PathBuf> {
    Some(["true", "echo", "sleep"][choice].into())
}

/// One of three sets of permissions.
pub(crate) fn permissions(choice: usize) -> Option<Permissions> {
    Some(Permissions::from_mode([0o700, 0, 0o400][choice]))
}

/// Delivers one of the harmless signals.
pub(crate) fn raise(number: i32) {
    // SAFETY: it goes to this thread, and is ignored unless a handle watches it.
    unsafe { libc::raise(number) };
}

/// One of seven kinds of terminal, and its other side if it has one.
pub(crate) fn terminal(choice: usize) -> Option<(OwnedFd, Option<OwnedFd>)> {
    // SAFETY: the first call returns a new descriptor, and the others take that. The name ends in a
    // NUL, and one thread at a time has a sandbox.
    let (master, name) = unsafe {
        let fd = libc::posix_openpt(libc::O_RDWR | libc::O_NOCTTY | libc::O_CLOEXEC);
        let master = (fd >= 0).then(|| OwnedFd::from_raw_fd(fd))?;
        libc::grantpt(master.as_raw_fd());
        libc::unlockpt(master.as_raw_fd());
        let name = libc::ptsname(master.as_raw_fd());
        let name = std::ptr::NonNull::new(name)?.as_ptr();
        (
            master,
            std::ffi::CStr::from_ptr(name).to_str().ok()?.to_owned(),
        )
    };
    let mut options = File::options();
    options
        .read(choice != 6)
        .write(choice != 5)
        .custom_flags(libc::O_NOCTTY);
    let slave = options.open(name).ok()?.into();
    Some(match choice {
        1 => (master, Some(slave)),
        _ => (slave, Some(master)),
    })
}

pub(crate) fn describe(fd: RawFd) -> Option<PathBuf> {
    fs::read_link(format!("/proc/self/fd/{fd}")).ok()
}

/// Removes a tree, whatever permissions a program gave it.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(0o700))?;
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            remove(&entry.path())?;
        } else {
            fs::remove_file(entry.path())?;
        }
    }
    fs::remove_dir(path)
}

pub(crate) fn open_descriptors() -> io::Result<Vec<RawFd>> {
    let mut all: [_; WATCHED] = std::array::from_fn(|fd| libc::pollfd {
        fd: fd as RawFd,
        events: 0,
        revents: 0,
    });
    // SAFETY: the array has that length.
    while unsafe { libc::poll(all.as_mut_ptr(), WATCHED as libc::nfds_t, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    let open = all.iter().filter(|it| it.revents & libc::POLLNVAL == 0);
    Ok(open.map(|it| it.fd).collect())
}

/// Lets the process open at most `spare` more descriptors, until the program ends.
pub(crate) fn limit_descriptors(spare: usize) -> Option<()> {
    // valgrind only imitates the limit: it lets some calls exceed it, then disowns what they made.
    if std::env::var("LD_PRELOAD").is_ok_and(|libraries| libraries.contains("vgpreload")) {
        return None;
    }
    restore_descriptors();
    let open = open_descriptors().ok()?;
    let first_refused = (0..).filter(|fd| !open.contains(fd)).nth(spare)?;
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: the pointer is to a limit.
    (unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit) } == 0).then_some(())?;
    USUAL_LIMIT.set(Some(limit));
    limit.rlim_cur = first_refused.try_into().ok()?;
    set_limit(limit);
    Some(())
}

pub(crate) fn restore_descriptors() {
    USUAL_LIMIT.take().into_iter().for_each(set_limit);
}

fn set_limit(limit: libc::rlimit) {
    // SAFETY: the pointer is to a limit.
    unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit) };
}

/// Has `SIGALRM` end the process after `seconds`; never, if that is zero.
pub(crate) fn set_alarm(seconds: u32) {
    // SAFETY: this has no precondition.
    unsafe { libc::alarm(seconds) };
}
