//! Reading a pipe that may carry descriptors.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::MaybeUninit;

use uv_codegen_runtime::v1::{Concrete, Wrapper};
use uv_sys::uv_handle_type_UV_NAMED_PIPE as NAMED_PIPE;
use uv_sys::{uv_pipe_t, uv_stream_t};

use crate::generated::{AnyStream, Pipe, Stream};
use crate::handles::descriptor;
use crate::sys::{self, OwnedFd};
use crate::values::{Error, ErrorCode, Result};

/// How many received descriptors a pipe keeps open.
const CAPACITY: usize = 128;

#[derive(Debug)]
#[allow(dead_code, reason = "on Windows nothing takes them")]
pub(super) enum Entry {
    Kept(OwnedFd),
    /// This many descriptors in a row came while there was no room for them, and were closed.
    Lost(usize),
}

/// The descriptors that a pipe has received and nobody has taken.
#[derive(Debug, Default)]
pub(super) struct Inbox(pub(super) RefCell<VecDeque<Entry>>);

impl Inbox {
    pub(super) fn clear(&self) {
        self.0.take();
    }

    /// `None` stands for a descriptor that is lost already.
    fn push(&self, fd: Option<OwnedFd>) {
        let mut entries = self.0.borrow_mut();
        match (fd.filter(|_| entries.len() < CAPACITY), entries.back_mut()) {
            (Some(fd), _) => entries.push_back(Entry::Kept(fd)),
            (None, Some(Entry::Lost(count))) => *count += 1,
            (None, _) => entries.push_back(Entry::Lost(1)),
        }
    }
}

#[inline]
pub(super) fn is_ipc(stream: &impl Stream) -> bool {
    let raw = stream.obj().raw::<uv_stream_t>();
    // SAFETY: the cell holds the struct, which is a pipe's if it says so.
    unsafe { (*raw).type_ == NAMED_PIPE && (*raw.cast::<uv_pipe_t>()).ipc != 0 }
}

/// Refuses an IPC pipe for reads that bypass libuv: the kernel would discard its descriptors.
#[inline]
pub(crate) fn bytes_only(stream: &impl Stream) -> Result<()> {
    if is_ipc(stream) {
        let reason = "an IPC pipe must be read with `read_start` or `reads`";
        return Err(Error::new(ErrorCode::ENOTSUP, reason));
    }
    Ok(())
}

/// Reads an IPC pipe, and puts the descriptors that come in its inbox. `None` for any other stream.
///
/// libuv would queue them without bound, and say nothing of one that found no free number.
pub(super) fn receive(stream: &AnyStream, room: &mut [MaybeUninit<u8>]) -> Option<Result<usize>> {
    let pipe = stream
        .obj()
        .downcast::<Pipe>()
        .filter(|pipe| is_ipc(*pipe))?;
    let keep = |fd| pipe.fields().inbox.push(fd);
    // SAFETY: no user code runs here.
    let socket = unsafe { descriptor::of(pipe) };
    Some(socket.and_then(|socket| Ok(sys::local::receive(socket, room, keep)?)))
}
