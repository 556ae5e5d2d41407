//! The blocking mode of descriptors that others have too.
//!
//! All duplicates of a descriptor, in every process, have one mode, and libuv needs it to be
//! non-blocking. A pipe or a terminal can mostly be opened anew, with a mode of its own. For the
//! rest, this notes which modes our handles have changed, and the last handle changes each back.

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::fs::File;
use std::mem::{self, ManuallyDrop};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::process;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::descriptor::{has_hung_up, set_status_flags, standard, status_flags};
use super::flavor::descriptor::path_to;
use super::flavor::terminal::{device, is_master};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Pipe,
    Socket,
    /// With its device number, since all masters have one inode.
    Terminal(u64),
}

/// What duplicates of a descriptor have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Identity {
    kind: Kind,
    inode: (u64, u64),
    access: c_int,
}

impl Identity {
    fn of(fd: BorrowedFd<'_>) -> Option<Self> {
        // SAFETY: the file is never dropped, and does not outlive the borrow.
        let file = ManuallyDrop::new(unsafe { File::from_raw_fd(fd.as_raw_fd()) });
        let metadata = file.metadata().ok()?;
        let kind = match metadata.file_type() {
            kind if kind.is_fifo() => Kind::Pipe,
            kind if kind.is_socket() => Kind::Socket,
            _ if std::io::IsTerminal::is_terminal(&fd) => Kind::Terminal(device(fd)?),
            _ => return None,
        };
        Some(Self {
            kind,
            inode: (metadata.dev(), metadata.ino()),
            access: status_flags(fd).ok()? & libc::O_ACCMODE,
        })
    }
}

/// A descriptor for the same pipe or terminal with a mode of its own, if one can be had.
pub(crate) fn reopen(fd: BorrowedFd<'_>, blocking: bool) -> Option<OwnedFd> {
    let Identity {
        kind,
        inode,
        access,
    } = Identity::of(fd)?;
    let mut options = File::options();
    options
        .read(access != libc::O_WRONLY)
        .write(access != libc::O_RDONLY);
    options.custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK);
    let open = |path: &Path| {
        let new = OwnedFd::from(options.open(path).ok()?);
        let found = Identity::of(new.as_fd())?;
        (found.kind == kind && (kind != Kind::Pipe || found.inode == inode)).then_some(new)
    };
    let by_path = || open(&path_to(fd)?);
    let new = match kind {
        // A new reader of a named pipe is not told of a writer that left before it came.
        Kind::Pipe => by_path().filter(|new| !has_hung_up(fd) || has_hung_up(new.as_fd()))?,
        // Anyone may open their controlling terminal by this name.
        Kind::Terminal(_) if !is_master(fd) => by_path().or_else(|| open("/dev/tty".as_ref()))?,
        _ => return None,
    };
    set_status_flags(new.as_fd(), status_flags(fd).ok()? | libc::O_NONBLOCK).ok()?;
    set_blocking(new.as_fd(), blocking);
    Some(new)
}

pub(crate) fn is_blocking(fd: BorrowedFd<'_>) -> bool {
    status_flags(fd).is_ok_and(|flags| flags & libc::O_NONBLOCK == 0)
}

/// An open pipe, socket or terminal has no reason to refuse.
pub(crate) fn set_blocking(fd: BorrowedFd<'_>, blocking: bool) {
    let mode = if blocking { 0 } else { libc::O_NONBLOCK };
    let _ =
        status_flags(fd).and_then(|flags| set_status_flags(fd, flags & !libc::O_NONBLOCK | mode));
}

/// Whether this is a socket, and the process's standard input too.
pub(crate) fn is_input_socket(fd: BorrowedFd<'_>) -> bool {
    Identity::of(fd)
        .is_some_and(|it| it.kind == Kind::Socket && Some(it) == standard(0).and_then(Identity::of))
}

/// What was blocking until a handle took it.
struct Changed {
    holders: usize,
    /// False once another process has got it from us, and may count on the new mode.
    is_owed: bool,
}

/// The modes that our handles have changed.
pub(super) struct Modes {
    changed: BTreeMap<Identity, Changed>,
    /// By the number of the handle's own descriptor.
    holders: BTreeMap<RawFd, Identity>,
}

static MODES: Mutex<Modes> = Mutex::new(Modes::NONE);
/// The process that has changed any, which a forked copy has not. Zero before the first.
static HOME: AtomicU32 = AtomicU32::new(0);

impl Modes {
    const NONE: Self = Self {
        changed: BTreeMap::new(),
        holders: BTreeMap::new(),
    };

    /// No other thread changes a mode while the result lasts.
    pub(super) fn lock() -> MutexGuard<'static, Self> {
        MODES.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What `fd` refers to, if a handle holds that.
    pub(super) fn held(&self, fd: BorrowedFd<'_>) -> Option<Identity> {
        let identity = (!self.changed.is_empty()).then(|| Identity::of(fd))??;
        self.changed.contains_key(&identity).then_some(identity)
    }

    pub(super) fn waive(&mut self, fd: BorrowedFd<'_>) {
        if let Some(changed) = self.held(fd).and_then(|it| self.changed.get_mut(&it)) {
            changed.is_owed = false;
        }
    }
}

/// Has `fd` non-blocking until [`release`], which is due if this returns true.
///
/// Listeners and datagram sockets are left out: the processes that share one each run a loop on it.
pub(crate) fn hold(fd: BorrowedFd<'_>, was_blocking: bool) -> bool {
    let mut modes = Modes::lock();
    let is_stream = |it: &Identity| it.kind != Kind::Socket || is_connected_stream(fd);
    let first = || was_blocking.then(|| Identity::of(fd))?.filter(is_stream);
    let Some(identity) = modes.held(fd).or_else(first) else {
        return false;
    };
    let new = Changed {
        holders: 0,
        is_owed: true,
    };
    modes.changed.entry(identity).or_insert(new).holders += 1;
    modes.holders.insert(fd.as_raw_fd(), identity);
    set_blocking(fd, false);
    if HOME.swap(process::id(), Ordering::Relaxed) == 0 {
        // SAFETY: the function may run at any time, on any thread.
        unsafe { libc::atexit(restore_standard_streams) };
    }
    true
}

/// Comes before the close of a descriptor that may be held.
pub(crate) fn release(fd: BorrowedFd<'_>) -> Option<()> {
    let mut modes = Modes::lock();
    let identity = modes.holders.remove(&fd.as_raw_fd())?;
    let changed = modes.changed.get_mut(&identity)?;
    changed.holders -= 1;
    if changed.holders == 0 && modes.changed.remove(&identity)?.is_owed {
        set_blocking(fd, true);
    }
    if modes.holders.is_empty() {
        // An emptied map keeps memory, which leak checkers would report.
        *modes = Modes::NONE;
    }
    Some(())
}

/// Leaves `fd` non-blocking for good.
pub(crate) fn waive(fd: BorrowedFd<'_>) {
    Modes::lock().waive(fd);
}

/// For a process that exits with handles open.
extern "C" fn restore_standard_streams() {
    if let (true, Ok(modes)) = (
        HOME.load(Ordering::Relaxed) == process::id(),
        MODES.try_lock(),
    ) {
        let is_owed =
            |fd: &BorrowedFd<'_>| (modes.held(*fd)).is_some_and(|it| modes.changed[&it].is_owed);
        for fd in (0..3).filter_map(standard).filter(is_owed) {
            set_blocking(fd, true);
        }
    }
}

fn is_connected_stream(socket: BorrowedFd<'_>) -> bool {
    let (socket, mut kind) = (socket.as_raw_fd(), 0);
    let mut size = size_of::<c_int>() as libc::socklen_t;
    // SAFETY: each call is told the size of its room, and all zeros is an address of no family.
    unsafe {
        let (level, place) = (libc::SOL_SOCKET, (&raw mut kind).cast());
        libc::getsockopt(socket, level, libc::SO_TYPE, place, &raw mut size);
        let mut peer: libc::sockaddr = mem::zeroed();
        size = size_of_val(&peer) as libc::socklen_t;
        kind == libc::SOCK_STREAM && libc::getpeername(socket, &raw mut peer, &raw mut size) == 0
    }
}
