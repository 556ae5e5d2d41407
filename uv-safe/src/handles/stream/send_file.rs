//! `sendfile` on the loop's thread. libuv's own runs on the pool, and waits there for a full socket.

use uv_codegen_runtime::v1::{self as rt, Wrapper};

use crate::generated::stream::CONNECTED;
use crate::generated::{Stream, Tcp};
use crate::handles::descriptor;
use crate::sys::{self, AsFd};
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
        self.obj().open_in::<()>(&[CONNECTED])?;
        if !self.is_writable() {
            return Err(ErrorCode::EPIPE.into());
        }
        super::write::allowed(self)?;
        if self.write_queue_size() > 0 {
            return Err(ErrorCode::EAGAIN.into());
        }
        // SAFETY: the descriptor is used for this one call.
        let socket = unsafe { descriptor::of(self) }?;
        let sent = sys::net::send_file(socket, file, offset, length);
        sent.map_err(|error| Error::from(error).during("send_file"))
    }
}
