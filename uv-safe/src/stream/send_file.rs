//! `sendfile` on the loop's thread. libuv's own runs on the pool, and waits there for a full socket.

use std::os::fd::AsFd;

use crate::generated::stream::CONNECTED;
use crate::rt::{self, Wrapper};
use crate::{Error, ErrorCode, Handle, Result, Stream, Tcp, descriptor};

/// The most that Linux moves in one call.
const MAX_LENGTH: usize = 0x7fff_f000;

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
        let file = descriptor::number(file);
        let mut offset = rt::convert::fit(offset)?;
        self.obj().open_in::<()>(&[CONNECTED])?;
        if !self.is_writable() {
            return Err(ErrorCode::EPIPE.into());
        }
        super::write::allowed(self)?;
        if self.write_queue_size() > 0 {
            return Err(ErrorCode::EAGAIN.into());
        }
        let (socket, length) = (self.raw_fd()?, length.min(MAX_LENGTH));
        loop {
            // SAFETY: both descriptors are open, and `offset` is valid for the call.
            let count = unsafe { libc::sendfile64(socket, file, &mut offset, length) };
            match usize::try_from(count).map_err(|_| Error::last_os_error()) {
                Err(error) if error.code() == ErrorCode::EINTR => {}
                outcome => return outcome,
            }
        }
    }
}
