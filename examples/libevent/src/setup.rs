//! What the spec names to get the library and its sockets ready.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::LazyLock;

use crate::generated::sys;
use crate::{Result, util};

pub(crate) const SIGNAL: i16 = (sys::EV_SIGNAL | sys::EV_PERSIST) as i16;
pub(crate) const ONE_TURN: i32 = (sys::EVLOOP_ONCE | sys::EVLOOP_NONBLOCK) as i32;
pub(crate) const LISTENER: u32 = sys::LEV_OPT_CLOSE_ON_FREE | sys::LEV_OPT_CLOSE_ON_EXEC;

/// Has libevent lock what the bases of different threads share, such as who gets signals.
pub(crate) fn locks() -> Result<()> {
    static DONE: LazyLock<Result<()>> = LazyLock::new(util::use_locks);
    DONE.clone()
}

/// A socket that cannot block the loop.
pub(crate) struct Socket(OwnedFd);

impl Socket {
    pub(crate) fn new(socket: impl Into<OwnedFd>) -> Result<Self> {
        let socket = socket.into();
        util::make_nonblocking(&socket)?;
        Ok(Self(socket))
    }

    pub(crate) fn number(&self) -> RawFd {
        self.0.as_raw_fd()
    }
}

/// A socket whose peer has gone, so that it is always ready.
#[cfg(test)]
pub(crate) fn spare_socket(_: &uv_codegen_runtime::sequences::Call) -> Option<OwnedFd> {
    Some(std::os::unix::net::UnixStream::pair().ok()?.0.into())
}

#[cfg(test)]
pub(crate) const AT_ONCE: Option<std::time::Duration> = Some(std::time::Duration::ZERO);
