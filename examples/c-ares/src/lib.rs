//! A DNS resolver: c-ares, bound from `ares.toml` and driven by a `uv_safe` loop.
//!
//! Every call into c-ares is generated, and the only hand-written `unsafe` code converts values.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod convert;
mod driver;
#[allow(unsafe_code, unreachable_pub)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/ares.rs"));
}

use std::cell::Cell;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, io};

use futures_channel::oneshot;
pub use uv_codegen_runtime::Error;
use uv_codegen_runtime::Object;
use uv_safe::{LoopRef, Owned, Timer};

use driver::Driver;
use generated::{Channel, check};

/// An error's [`code`](Error::code) is one of c-ares's.
pub type Result<T> = std::result::Result<T, Error>;

/// The codes that lookups most often fail with.
pub mod code {
    use crate::generated as c;

    /// The name does not exist.
    pub const NOT_FOUND: i64 = c::ENOTFOUND as i64;
    /// The name has no address of the family.
    pub const NO_ADDRESS: i64 = c::ENODATA as i64;
    /// The server will not answer this query.
    pub const REFUSED: i64 = c::EREFUSED as i64;
    /// The server could not find the answer.
    pub const SERVER_FAILED: i64 = c::ESERVFAIL as i64;
    /// The server cannot be reached.
    pub const UNREACHABLE: i64 = c::ECONNREFUSED as i64;
    /// The server did not answer.
    pub const TIMED_OUT: i64 = c::ETIMEOUT as i64;
    /// [`Resolver::cancel`](crate::Resolver::cancel) was called.
    pub const CANCELLED: i64 = c::ECANCELLED as i64;
    /// The resolver was dropped.
    pub const DROPPED: i64 = c::EDESTRUCTION as i64;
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

impl Family {
    /// Keeps this family's addresses.
    fn select(self, mut addresses: Vec<IpAddr>) -> Result<Vec<IpAddr>> {
        addresses.retain(|address| match self {
            Self::V4 => address.is_ipv4(),
            Self::V6 => address.is_ipv6(),
            Self::Both => true,
        });
        if addresses.is_empty() {
            check(code::NO_ADDRESS)?;
        }
        Ok(addresses)
    }
}

/// Asks one DNS server. It keeps its loop running only while lookups are pending.
///
/// Dropping it, which a callback may do too, fails those lookups and closes its handles. Drop it
/// before its loop is closed.
pub struct Resolver {
    channel: Owned<Channel>,
    driver: Rc<Driver>,
    /// How many times its lookups have been cancelled.
    cancels: Rc<Cell<u64>>,
}

impl Resolver {
    /// A resolver that sends a query again after `timeout`, and gives up after twice as long more.
    pub fn new(lp: &LoopRef, server: SocketAddr, timeout: Duration) -> io::Result<Self> {
        let channel = Owned::new(Channel::new(timeout)?);
        channel.set_server(server)?;
        let driver = Driver::new(channel.to_ref(), Timer::new(lp)?)?;
        Ok(Self {
            channel,
            driver,
            cancels: Rc::default(),
        })
    }

    /// Looks `name` up. Unless this fails, `callback` runs once, perhaps before this returns.
    pub fn lookup(
        &self,
        name: &str,
        family: Family,
        callback: impl FnOnce(Result<Vec<IpAddr>>) + 'static,
    ) -> Result<()> {
        let (cancels, earlier) = (Rc::clone(&self.cancels), self.cancels.get());
        let finish = move |channel: Channel, found: Result<_>| {
            callback(found.and_then(|addresses| {
                // Older releases call it a success if one family had its answer by then.
                if !channel.is_open() {
                    check(code::DROPPED)?;
                } else if cancels.get() != earlier {
                    check(code::CANCELLED)?;
                }
                family.select(addresses)
            }));
        };
        // Asked for any family but its own, c-ares may send a literal to the server as a name.
        let asked = match name.parse() {
            Ok(IpAddr::V4(_)) => Family::V4,
            Ok(IpAddr::V6(_)) => Family::V6,
            Err(_) => family,
        };
        self.driver
            .drive(|channel| channel.lookup(name, asked, finish))
    }

    /// [`lookup`](Self::lookup) as a future. The lookup starts at once.
    pub fn lookup_async(
        &self,
        name: &str,
        family: Family,
    ) -> impl Future<Output = Result<Vec<IpAddr>>> + use<> {
        let (sender, receiver) = oneshot::channel();
        let started = self.lookup(name, family, |found| drop(sender.send(found)));
        async {
            started?;
            receiver.await.expect("a lookup that started calls back")
        }
    }

    /// Fails every pending lookup now. This is an error inside a lookup's callback, where c-ares
    /// cannot do it safely.
    pub fn cancel(&self) -> Result<()> {
        let earlier = self.cancels.replace(self.cancels.get() + 1);
        let cancelled = self.driver.drive(Channel::cancel);
        cancelled.inspect_err(|_| self.cancels.set(earlier))
    }
}

impl fmt::Debug for Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Resolver").field(&*self.channel).finish()
    }
}
