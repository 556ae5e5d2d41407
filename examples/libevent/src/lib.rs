#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/event.rs"));
}
mod setup;

pub use generated::{Base, Event, Events, Signal, Signum, util};
pub use generated::{Buffer, Direction, Listener, Outcome, Stream};
pub use generated::{Headers, Method, Request, Server};
pub use uv_codegen_runtime::{Error, Object, Refusal};

/// An error is libevent's code, or the reason why the binding refused the call.
pub type Result<T> = std::result::Result<T, Error>;

impl Buffer {
    /// Removes all that the buffer holds.
    pub fn take(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.length()?];
        self.remove(&mut bytes)?;
        Ok(bytes)
    }
}

impl Request {
    /// Adds `body` to the output, and [replies](Self::reply).
    pub fn respond(&self, status: u16, body: impl AsRef<[u8]>) -> Result<()> {
        self.output()?.add(body.as_ref())?;
        self.reply(status)
    }
}
