//! The descriptors that a child gets.
//!
//! libuv is only ever given descriptors to inherit, each a private copy numbered above all of the
//! child's. With a lower number it closes, or makes blocking, an unrelated descriptor of the
//! parent; and where it makes a pipe itself, it can report failure for a child that is running.

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::generated::stream::FRESH;
use crate::rt::Wrapper;
use crate::{Error, ErrorCode, Pipe, Result};

/// What one of a child's descriptors refers to.
///
/// Besides the constructors here, it converts from:
///
/// - a fresh `&`[`Pipe`], which a successful spawn connects to the child in both directions. Give
///   one pipe for two descriptors to merge them, as `2>&1` does. It is a socket, so `shutdown` ends
///   the child's input, and a pipe made for passing handles can pass them.
/// - an [`OwnedFd`], a [`File`] or an end of a [`std::io::pipe`]. The [`Command`](super::Command)
///   keeps it open until that is dropped. Its blocking mode stays as it is.
#[doc(alias = "uv_stdio_container_t")]
#[derive(Debug)]
pub struct Stdio(Source);

#[derive(Debug)]
enum Source {
    Null,
    Inherit,
    Standard(RawFd),
    Descriptor(OwnedFd),
    Pipe(Pipe),
}

impl Stdio {
    /// `/dev/null`.
    pub fn null() -> Self {
        Self(Source::Null)
    }

    /// The parent's standard descriptor of the same number. For a number above 2, nothing.
    pub fn inherit() -> Self {
        Self(Source::Inherit)
    }
}

impl From<&Pipe> for Stdio {
    fn from(pipe: &Pipe) -> Self {
        Self(Source::Pipe(pipe.clone()))
    }
}

impl From<io::Stdout> for Stdio {
    fn from(stdout: io::Stdout) -> Self {
        Self(Source::Standard(stdout.as_raw_fd()))
    }
}

impl From<io::Stderr> for Stdio {
    fn from(stderr: io::Stderr) -> Self {
        Self(Source::Standard(stderr.as_raw_fd()))
    }
}

macro_rules! from_descriptor {
    ($($owner:ty),*) => {$(
        impl From<$owner> for Stdio {
            fn from(descriptor: $owner) -> Self {
                Self(Source::Descriptor(descriptor.into()))
            }
        }
    )*};
}

from_descriptor!(OwnedFd, File, PipeReader, PipeWriter);

/// A pipe, and the two ends of the socket that it is to get.
struct Link<'a> {
    pipe: &'a Pipe,
    ours: UnixStream,
    theirs: UnixStream,
}

/// Held to read blocking modes, and until those that libuv changes are restored. Otherwise a spawn
/// on another thread could take a changed mode for the real one, and leave it so.
static MODES: Mutex<()> = Mutex::new(());

/// The descriptors of one spawn.
pub(super) struct Descriptors<'a> {
    /// By their number in the child.
    slots: Vec<Option<Lent>>,
    links: Vec<Link<'a>>,
    /// These fill the gaps below the child's highest number. libuv's pipe for reporting a failed
    /// `exec` would be overwritten there, and the failure taken for success.
    fillers: Vec<OwnedFd>,
    /// After the slots, so that it is released once they are restored.
    modes: Option<MutexGuard<'static, ()>>,
}

impl<'a> Descriptors<'a> {
    pub(super) fn new(stdio: &'a BTreeMap<RawFd, Stdio>) -> Result<Self> {
        if stdio.keys().any(|number| !(0..=255).contains(number)) {
            let reason = "a child's descriptors have numbers from 0 to 255";
            return Err(Error::new(ErrorCode::EINVAL, reason));
        }
        let count = stdio.keys().last().map_or(0, |last| last + 1);
        let mut this = Self {
            slots: (0..count).map(|_| None).collect(),
            links: Vec::new(),
            fillers: Vec::new(),
            modes: Some(MODES.lock().unwrap_or_else(PoisonError::into_inner)),
        };
        for (&number, Stdio(source)) in stdio {
            let null;
            let source = match source {
                Source::Inherit if number > 2 => continue,
                Source::Inherit => number,
                Source::Standard(fd) => *fd,
                Source::Descriptor(fd) => fd.as_raw_fd(),
                Source::Pipe(pipe) => this.link(pipe)?,
                Source::Null => {
                    null = File::options().read(true).write(true).open("/dev/null")?;
                    null.as_raw_fd()
                }
            };
            this.slots[number as usize] = Some(Lent::new(duplicate(source, count)?)?);
        }
        if !this.slots.iter().flatten().any(Lent::is_nonblocking) {
            this.modes = None;
        }
        if let Some(any) = this.slots.iter().flatten().next().filter(|_| count > 3) {
            loop {
                let filler = duplicate(any.fd.as_raw_fd(), 0)?;
                if filler.as_raw_fd() >= count {
                    break;
                }
                this.fillers.push(filler);
            }
        }
        Ok(this)
    }

    /// The child's end of the socket for `pipe`.
    fn link(&mut self, pipe: &'a Pipe) -> Result<RawFd> {
        if let Some(link) = self.links.iter().find(|link| link.pipe == pipe) {
            return Ok(link.theirs.as_raw_fd());
        }
        pipe.obj().open_in::<()>(&[FRESH])?;
        let (ours, theirs) = UnixStream::pair()?;
        let fd = theirs.as_raw_fd();
        self.links.push(Link { pipe, ours, theirs });
        Ok(fd)
    }

    /// libuv's description of them, valid while `self` is.
    pub(super) fn containers(&self) -> Vec<uv_sys::uv_stdio_container_t> {
        let container = |slot: &Option<Lent>| {
            let (flags, fd) = match slot {
                Some(lent) => (uv_sys::uv_stdio_flags_UV_INHERIT_FD, lent.fd.as_raw_fd()),
                None => (uv_sys::uv_stdio_flags_UV_IGNORE, -1),
            };
            let data = uv_sys::uv_stdio_container_s__bindgen_ty_1 { fd };
            uv_sys::uv_stdio_container_t { flags, data }
        };
        self.slots.iter().map(container).collect()
    }

    /// Gives each pipe its end, now that the child has the other.
    pub(super) fn connect(self) -> Result<()> {
        // This leaves room for the duplicates that the pipes take.
        drop(self.slots);
        let open = |link: Link<'_>| link.pipe.open(link.ours);
        self.links.into_iter().try_for_each(open)
    }
}

/// A descriptor that gets its status flags back when it is dropped. libuv makes what a child
/// inherits blocking, for the parent too, whose loop could then hang in a read.
struct Lent {
    fd: OwnedFd,
    flags: c_int,
}

impl Lent {
    fn new(fd: OwnedFd) -> io::Result<Self> {
        let flags = control(fd.as_raw_fd(), libc::F_GETFL, 0)?;
        Ok(Self { fd, flags })
    }

    fn is_nonblocking(&self) -> bool {
        self.flags & libc::O_NONBLOCK != 0
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if self.is_nonblocking() {
            // The descriptor had these flags a moment ago, so it cannot refuse them.
            let _ = control(self.fd.as_raw_fd(), libc::F_SETFL, self.flags);
        }
    }
}

/// A close-on-exec copy of `fd`, numbered `lowest` or above.
fn duplicate(fd: RawFd, lowest: RawFd) -> io::Result<OwnedFd> {
    let copy = control(fd, libc::F_DUPFD_CLOEXEC, lowest)?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(copy) })
}

fn control(fd: RawFd, command: c_int, argument: c_int) -> io::Result<c_int> {
    // SAFETY: the commands that this file uses take an integer, and touch no memory.
    match unsafe { libc::fcntl(fd, command, argument) } {
        -1 => Err(io::Error::last_os_error()),
        result => Ok(result),
    }
}
