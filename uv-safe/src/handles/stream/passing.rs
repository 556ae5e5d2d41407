//! Sending handles over a pipe, and taking those that have come.

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::{Concrete, Wrapper};
use uv_sys::{uv_buf_t, uv_stream_t};

use super::ipc::{Entry, is_ipc};
use crate::generated::descriptor::descriptor_kind;
use crate::generated::{DescriptorKind, Handle, Pipe, Tcp, Udp};
use crate::handles::descriptor;
use crate::sys::{self, OwnedFd};
use crate::values::buffers::{self, Buffers};
use crate::values::{Error, ErrorCode, Result};

mod sealed {
    pub trait Sealed {}
}

/// A handle that [`Pipe::write_handle`] can send: a [`Tcp`], a [`Pipe`] or a [`Udp`].
pub trait Passable: Handle + sealed::Sealed {}

impl sealed::Sealed for Tcp {}
impl sealed::Sealed for Pipe {}
impl sealed::Sealed for Udp {}
impl<H: Handle + sealed::Sealed> Passable for H {}

/// What a peer has passed, from [`Pipe::take_handle`]. The peer chooses the kind.
///
/// A handle in here is closed when it is dropped, so a kind that you do not expect needs no care.
#[derive(Debug)]
#[non_exhaustive]
pub enum Passed {
    /// A TCP socket, in the state that [`Tcp::open`] gives it.
    Tcp(Owned<Tcp>),
    /// A pipe's end or a Unix stream socket, in the state that [`Pipe::open`] gives it.
    Pipe(Owned<Pipe>),
    /// A UDP socket.
    Udp(Owned<Udp>),
    /// Anything else, such as a file.
    Other(OwnedFd),
}

impl Pipe {
    /// Whether the pipe was made by [`new_ipc`](Self::new_ipc).
    pub fn is_ipc(&self) -> bool {
        is_ipc(self)
    }

    /// How many descriptors have been received and not taken.
    ///
    /// Each is counted before the read callback gets the first byte that was sent with it.
    #[doc(alias = "uv_pipe_pending_count")]
    pub fn pending_count(&self) -> usize {
        let count = |entry: &Entry| match entry {
            Entry::Kept(_) => 1,
            Entry::Lost(count) => *count,
        };
        self.fields().inbox.0.borrow().iter().map(count).sum()
    }

    /// The kind of the next descriptor to be taken, if there is one.
    #[doc(alias = "uv_pipe_pending_type")]
    pub fn pending_kind(&self) -> Option<DescriptorKind> {
        self.fields()
            .inbox
            .0
            .borrow()
            .front()
            .map(|entry| match entry {
                Entry::Kept(fd) => descriptor_kind(fd),
                Entry::Lost(_) => DescriptorKind::Unknown,
            })
    }

    /// Takes the oldest descriptor that has been received. Fails with `EAGAIN` if there is none.
    ///
    /// A pipe keeps 128 of them. One that comes while it is full, or while the process is out of
    /// descriptors, is closed and is an `ENOBUFS` in its turn, so the rest stay in step with the
    /// peer's messages.
    #[doc(alias = "uv_accept")]
    pub fn take_descriptor(&self) -> Result<OwnedFd> {
        self.obj().open::<()>()?;
        let mut entries = self.fields().inbox.0.borrow_mut();
        match entries.pop_front() {
            Some(Entry::Kept(fd)) => Ok(fd),
            Some(Entry::Lost(count)) => {
                if count > 1 {
                    entries.push_front(Entry::Lost(count - 1));
                }
                let reason = "the descriptor was closed, because there was no room for it";
                Err(Error::new(ErrorCode::ENOBUFS, reason))
            }
            None => Err(Error::new(ErrorCode::EAGAIN, "no descriptor is waiting")),
        }
    }

    /// [`take_descriptor`](Self::take_descriptor), opened as the handle that fits it. One that
    /// cannot be opened is closed.
    #[doc(alias = "uv_accept")]
    #[track_caller]
    pub fn take_handle(&self) -> Result<Passed> {
        fn opened<H: Handle>(handle: H, open: impl FnOnce(&H) -> Result<()>) -> Result<Owned<H>> {
            let handle = Owned::new(handle);
            open(&handle).map(|()| handle)
        }
        let (fd, lp) = (self.take_descriptor()?, self.event_loop());
        Ok(match descriptor_kind(&fd) {
            DescriptorKind::Tcp => Passed::Tcp(opened(Tcp::new(lp)?, |tcp| tcp.open(fd))?),
            DescriptorKind::Pipe => Passed::Pipe(opened(Self::new(lp)?, |pipe| pipe.open(fd))?),
            DescriptorKind::Udp => Passed::Udp(opened(Udp::new(lp)?, |udp| udp.open(fd))?),
            _ => Passed::Other(fd),
        })
    }
}

pub(crate) fn required(pipe: &Pipe) -> Result<()> {
    let reason = "only a pipe from `Pipe::new_ipc` can send handles";
    (pipe.is_ipc().then_some(())).ok_or(Error::new(ErrorCode::EINVAL, reason))
}

/// The bytes that go with a handle. With none, the write would succeed and send nothing.
pub(crate) fn carrier(buffer: &(impl AsRef<[u8]> + ?Sized)) -> Result<Buffers<[uv_buf_t; 1]>> {
    match buffer.as_ref() {
        [] => Err(Error::new(
            ErrorCode::EINVAL,
            "a handle must be sent with at least one byte",
        )),
        bytes => Ok(buffers::one(bytes)),
    }
}

/// libuv declares the sent handle as a stream, and takes a `Udp` there too.
pub(crate) fn sent(handle: &impl Passable) -> Result<*mut uv_stream_t> {
    let raw = handle.obj().open()?;
    // SAFETY: the descriptor is used for this one call.
    if let Ok(fd) = unsafe { descriptor::of(handle) } {
        sys::sharing::waive(fd);
    }
    Ok(raw)
}
