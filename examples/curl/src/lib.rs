#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]

mod client;
mod convert;
#[allow(unsafe_code, unreachable_pub)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/curl.rs"));
}

use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::sync::LazyLock;

pub use client::{Client, Response, TransferError};
pub use convert::Flow;
pub use generated::{Easy, HeaderList, Interest, Multi, Paused, Ready, Trace};
pub use uv_codegen_runtime::{Error, Object, ObjectId, Refusal};

/// An error's [`code`](Error::code) is one of libcurl's.
pub type Result<T> = std::result::Result<T, Error>;

/// The codes that transfers most often fail with.
pub mod code {
    pub use crate::generated::{ABORTED_BY_CALLBACK, COULDNT_CONNECT, HTTP_RETURNED_ERROR};
    pub use crate::generated::{TIMED_OUT, UNSUPPORTED_PROTOCOL, WRITE_ERROR};
}

/// Starts libcurl, once for the process.
fn set_up() -> Result<()> {
    static DONE: LazyLock<Result<()>> = LazyLock::new(generated::library::init);
    DONE.clone()
}

impl Easy {
    /// Makes the transfer a POST of a copy of `body`.
    pub fn set_body(&self, body: &[u8]) -> Result<()> {
        self.set_body_size(body.len())?;
        self.copy_body(body)
    }

    /// Resumes both directions.
    pub fn resume(&self) -> Result<()> {
        self.pause(Paused::empty())
    }

    /// What tells this handle from others in a [`Finished`].
    fn address(&self) -> Result<usize> {
        Ok(uv_codegen_runtime::raw::pointer::<()>(self)?.addr())
    }
}

/// What a [`Multi`] asks of the loop that drives it.
#[derive(Clone, Copy, Debug)]
pub enum Socket<'a> {
    /// To call [`Multi::socket_ready`] when the socket is ready for this.
    Watch(BorrowedFd<'a>, Interest),
    /// To stop that for the socket that had this number.
    Forget(RawFd),
}

/// The end of a transfer in a [`Multi`].
#[derive(Clone, Debug)]
pub struct Finished {
    address: usize,
    /// How it ended.
    pub outcome: Result<()>,
}

impl Finished {
    /// Whether it is the transfer of this open handle.
    pub fn is_of(&self, easy: &Easy) -> bool {
        easy.address() == Ok(self.address)
    }
}

impl Multi {
    /// Tells `callback` which sockets to watch.
    pub fn on_socket(&self, mut callback: impl FnMut(&Self, Socket<'_>) + 'static) -> Result<()> {
        self.on_interest(move |multi, socket, interest| match (socket, interest) {
            (Some(socket), Interest::Forget) => callback(multi, Socket::Forget(socket.as_raw_fd())),
            (Some(socket), interest) => callback(multi, Socket::Watch(socket, interest)),
            (None, _) => {}
        })
    }

    /// Takes the next transfer that has ended. Its handle stays until it is removed.
    pub fn next_finished(&self) -> Result<Option<Finished>> {
        Ok(self.next_message()?.0.map(|message| Finished {
            address: message.easy,
            outcome: generated::check(message.result),
        }))
    }
}
