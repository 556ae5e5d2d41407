//! A DNS resolver: c-ares, bound from `ares.toml` and driven by a `uv_safe` loop.
//!
//! Every call into c-ares is generated, and the only hand-written `unsafe` code converts values.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod convert;
mod driver;
#[allow(unsafe_code)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/ares.rs"));
}

use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, io};

pub use uv_codegen_runtime::Error;
use uv_safe::{Completion, LoopRef, Owned, Timer};

use driver::Driver;
use generated::Channel;

/// An error's [`code`](Error::code) is one of c-ares's.
pub type Result<T> = std::result::Result<T, Error>;

/// The codes that lookups most often fail with.
pub mod code {
    use crate::generated::sys;

    /// The name does not exist.
    pub const NOT_FOUND: i64 = sys::ARES_ENOTFOUND as i64;
    /// The server cannot be reached.
    pub const UNREACHABLE: i64 = sys::ARES_ECONNREFUSED as i64;
    /// The server did not answer.
    pub const TIMED_OUT: i64 = sys::ARES_ETIMEOUT as i64;
    /// [`Resolver::cancel`](crate::Resolver::cancel) was called.
    pub const CANCELLED: i64 = sys::ARES_ECANCELLED as i64;
    /// The resolver was dropped.
    pub const DROPPED: i64 = sys::ARES_EDESTRUCTION as i64;
}

/// Which addresses to ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// IPv4.
    V4,
    /// IPv6.
    V6,
    /// IPv4 and IPv6.
    Both,
}

/// Asks one DNS server. It keeps its loop running only while lookups are pending.
///
/// Dropping it, which a callback may do too, fails those lookups and closes its handles. Drop it
/// before its loop is closed.
pub struct Resolver {
    channel: Owned<Channel>,
    driver: Rc<Driver>,
}

impl Resolver {
    /// A resolver that sends a query again after `timeout`, and gives up after twice as long more.
    pub fn new(lp: &LoopRef, server: SocketAddr, timeout: Duration) -> io::Result<Self> {
        let channel = Owned::new(Channel::new(timeout)?);
        channel.set_server(server)?;
        let driver = Driver::new(channel.to_ref(), Timer::new(lp)?)?;
        Ok(Self { channel, driver })
    }

    /// Looks `name` up. Unless this fails, `callback` runs once, perhaps before this returns.
    pub fn lookup(
        &self,
        name: &str,
        family: Family,
        callback: impl FnOnce(Result<Vec<IpAddr>>) + 'static,
    ) -> Result<()> {
        self.driver
            .drive(|channel| channel.lookup(name, family, |_, found| callback(found)))
    }

    /// [`lookup`](Self::lookup) as a future.
    pub fn lookup_async(&self, name: &str, family: Family) -> Completion<Result<Vec<IpAddr>>> {
        self.driver
            .drive(|channel| channel.lookup_async(name, family))
    }

    /// Fails every pending lookup now. This is an error inside a lookup's callback, where c-ares
    /// cannot do it safely.
    pub fn cancel(&self) -> Result<()> {
        self.driver.drive(Channel::cancel)
    }
}

impl fmt::Debug for Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Resolver").field(&*self.channel).finish()
    }
}
