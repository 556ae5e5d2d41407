//! `sendfile` on the loop's thread. libuv's own runs on the pool, and waits there for a full socket.

use uv_codegen_runtime::v1::{self as rt, Wrapper};

use crate::generated::stream::CONNECTED;
use crate::generated::{Stream, Tcp};
use crate::handles::descriptor;
use crate::sys::{self, AsFd, BorrowedFd};
use crate::values::{Error, ErrorCode, Result};

impl Tcp {
    /// [`try_write`](Stream::try_write) for up to `length` bytes of `file`, from `offset`, without
    /// copying them. Returns how many were sent, which is 0 at the end of the file.
    ///
    /// Fails with `EAGAIN` if the socket is full or a write is queued. To learn when there is room
    /// again, [`write`](Stream::write) the next few bytes. The file's position is left alone.
    ///
    /// It does wait for the disk if the bytes are not in memory, which
    /// [`fs::try_read_at`](crate::fs::try_read_at) can find out. The state must be *connected*.
    #[doc(alias = "sendfile")]
    pub fn try_send_file(&self, file: &impl AsFd, offset: u64, length: usize) -> Result<usize> {
        // `as_fd` is user code and may close the handle, so it comes before the checks.
        let file = file.as_fd();
        let offset = rt::convert::fit(offset)?;
        // SAFETY: the descriptor is used for this one call.
        let socket = unsafe { self.socket_to_write() }?;
        let sent = sys::net::send_file(socket, file, offset, length);
        sent.map_err(|error| Error::from(error).during("send_file"))
    }

    /// [`try_write`](Stream::try_write) for bytes that more follow at once, such as the header before
    /// [`try_send_file`](Self::try_send_file), so that both can share a packet.
    ///
    /// Linux holds them back until the next write, or for a fifth of a second or more if none comes.
    /// Other systems send them at once. The state must be *connected*.
    #[doc(alias = "MSG_MORE")]
    pub fn try_write_more(&self, bytes: &[u8]) -> Result<usize> {
        // SAFETY: the descriptor is used for this one call.
        match sys::net::send_directly(unsafe { self.socket_to_write() }?, bytes, true) {
            Some(sent) => sent.map_err(|error| Error::from(error).during("send")),
            None => self.try_write(bytes),
        }
    }

    /// The socket, if writing to it behind libuv's back keeps the stream's order and rules.
    ///
    /// # Safety
    ///
    /// As for [`descriptor::of`].
    unsafe fn socket_to_write(&self) -> Result<BorrowedFd<'_>> {
        self.obj().open_in::<()>(&[CONNECTED])?;
        if !self.is_writable() {
            return Err(ErrorCode::EPIPE.into());
        }
        super::write::allowed(self)?;
        if self.write_queue_size() > 0 {
            return Err(ErrorCode::EAGAIN.into());
        }
        // SAFETY: the caller's promise.
        unsafe { descriptor::of(self) }
    }
}
