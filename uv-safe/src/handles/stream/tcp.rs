//! Keep-alive settings, options for binding, the peer's address, and what a TCP listener does after a panic.

use std::ffi::{c_int, c_uint};
use std::net::SocketAddr;
use std::time::Duration;

use uv_codegen_runtime::Owned;

use super::Mark;
use crate::generated::{Handle, Tcp};
use crate::handles::descriptor;
use crate::sys::{self, sharing};
use crate::values::convert::to_millis;
use crate::values::{Error, ErrorCode, Result};

/// When the kernel probes a silent peer, for [`Tcp::set_keepalive`].
///
/// Times round up to whole seconds, from 1 to 32,767.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Keepalive {
    idle: Duration,
    interval: Duration,
    probes: u32,
}

impl Keepalive {
    /// Starts after `idle` of silence, and gives up after ten probes a second apart.
    pub const fn new(idle: Duration) -> Self {
        Self {
            idle,
            interval: Duration::from_secs(1),
            probes: 10,
        }
    }

    /// Sets the time between probes.
    pub const fn interval(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Sets how many probes, from 1 to 127, may go unanswered before the connection fails.
    pub const fn probes(self, probes: u32) -> Self {
        Self { probes, ..self }
    }
}

/// The idle time, interval and count; all zero for "off".
pub(crate) struct RawKeepalive([c_uint; 3]);

/// Checks first, because libuv turns probing on before the kernel refuses a value.
pub(crate) fn keepalive(settings: Option<Keepalive>) -> Result<RawKeepalive> {
    let Some(settings) = settings else {
        return Ok(RawKeepalive([0; 3]));
    };
    let seconds = |time: Duration| to_millis(time).div_ceil(1000);
    match (
        seconds(settings.idle),
        seconds(settings.interval),
        settings.probes,
    ) {
        (idle @ 1..=32_767, interval @ 1..=32_767, probes @ 1..=127) => {
            Ok(RawKeepalive([idle as c_uint, interval as c_uint, probes]))
        }
        _ => Err(Error::new(
            ErrorCode::EINVAL,
            "keep-alive takes times from 1 to 32,767 seconds and 1 to 127 probes",
        )),
    }
}

impl RawKeepalive {
    pub(crate) fn on(&self) -> c_int {
        (self.idle() != 0).into()
    }

    pub(crate) fn idle(&self) -> c_uint {
        self.0[0]
    }

    pub(crate) fn interval(&self) -> c_uint {
        self.0[1]
    }

    pub(crate) fn probes(&self) -> c_uint {
        self.0[2]
    }
}

impl Tcp {
    /// [`accept`](Self::accept) with the peer's address, which [`peer_addr`](Self::peer_addr) no
    /// longer gives once the peer has reset the connection.
    ///
    /// Where the system has forgotten it too, the connection is closed and this is `ECONNABORTED`.
    #[track_caller]
    pub fn accept_with_addr(&self) -> Result<(Self, SocketAddr)> {
        let connection = Owned::new(self.accept()?);
        let addr = connection.accepted_from()?;
        Ok((connection.into_inner(), addr))
    }

    pub(crate) fn accepted_from(&self) -> Result<SocketAddr> {
        self.peer_addr().or_else(|_| {
            // SAFETY: the descriptor is used for this one call.
            let addr = sys::net::former_peer(unsafe { descriptor::of(self) }?);
            addr.ok_or(ErrorCode::ECONNABORTED.into())
        })
    }
}

#[inline]
pub(crate) fn connection(listener: &Tcp, status: c_int) -> Option<Result<()>> {
    super::listen::status(listener, status)
}

/// Closes the connection that a callback left waiting, which would pause the listener for good.
pub(crate) fn discard_waiting(listener: &Tcp) {
    listener.accept().iter().for_each(Handle::close);
}

/// Comes before a close with a reset, which runs no other hook.
pub(crate) fn resetting(tcp: &Tcp) -> Result<()> {
    if super::has_connected(tcp) && Mark::ShutdownWaits.is_on(tcp) {
        return Err(Error::new(ErrorCode::EINVAL, "the stream is shutting down"));
    }
    // SAFETY: no user code runs here.
    let held = Mark::Holds
        .is_on(tcp)
        .then(|| unsafe { descriptor::of(tcp) });
    if let Some(Ok(socket)) = held {
        // The close may yet fail, so the socket has to stay non-blocking.
        sharing::waive(socket);
        sharing::release(socket);
    }
    Ok(())
}
