//! Addresses, descriptors and the options of sockets.

use std::fs::File;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use socket2::{Domain, Type};
use uv_safe::{AddressFamily, Keepalive, TcpFlags, UdpFlags};
#[cfg(unix)]
use uv_safe::{Pipe, Tcp};

use super::lent;
use crate::buffers::Lender;
use crate::driver::*;
use crate::peer::{self, Peer};
use crate::sandbox;
use crate::system::{OwnedFd, OwnedSocket};

/// An address of this process's own. Port 0 can be bound, and leads nowhere.
pub(crate) fn socket_addr(call: &Call<'_>) -> Option<SocketAddr> {
    let ([first, second], six) = (sandbox::addresses()?, (Ipv6Addr::LOCALHOST, 0).into());
    Some(call.one_of([first, first, first, second, peer::any_port()?, six]))
}

pub(crate) fn address_family(call: &Call<'_>) -> Option<AddressFamily> {
    Some(reach!(AddressFamily::of(socket_addr(call)?)))
}

pub(crate) fn socket_name(call: &Call<'_>) -> Option<Lender<PathBuf>> {
    match call.choice() {
        ..200 => lent(call, sandbox::pipe_name()),
        _ => super::path(call),
    }
}

/// A descriptor of any kind. On Windows that is no socket.
pub(crate) fn descriptor(call: &Call<'_>) -> Option<OwnedFd> {
    let open = |name| File::open(sandbox::path(name)?).ok().map(OwnedFd::from);
    match call.choice() % if cfg!(unix) { 12 } else { 7 } {
        0 | 1 => peer::local::end(),
        2 => peer::local::odd_end(),
        3 | 4 => peer::pipe_end(call.flag()),
        5 => peer::local::listener(socket_name(call)?.value()),
        #[cfg(unix)]
        7 => peer::socket(Domain::UNIX, Type::STREAM).map(Into::into),
        #[cfg(unix)]
        8 => call.with(|peer: &mut Peer| peer.0.duplicate())?,
        #[cfg(unix)]
        9.. => inet_socket(call),
        _ => open(call.one_of(["file", "dir"])),
    }
}

fn inet_socket(call: &Call<'_>) -> Option<OwnedSocket> {
    let socket = match call.choice() % 4 {
        0 => return peer::tcp_end(),
        1 => peer::socket(Domain::IPV4, call.one_of([Type::STREAM, Type::DGRAM])),
        2 => peer::listener(&socket_addr(call)?.into()),
        _ => call.with(|peer: &mut Peer| peer.0.socket()?.try_clone().ok())?,
    };
    socket.map(Into::into)
}

/// Whatever can be given in place of a socket.
pub(crate) fn borrowed_socket(call: &Call<'_>) -> Option<Lender<OwnedSocket>> {
    #[cfg(unix)]
    return borrowed_fd(call);
    #[cfg(windows)]
    lent(call, inet_socket(call))
}

pub(crate) fn borrowed_fd(call: &Call<'_>) -> Option<Lender<OwnedFd>> {
    lent(call, descriptor(call))
}

pub(crate) fn tcp_socket(call: &Call<'_>) -> Option<Lender<OwnedSocket>> {
    match call.flag() {
        false => lent(call, peer::tcp_end()),
        true => borrowed_socket(call),
    }
}

pub(crate) fn keepalive(call: &Call<'_>) -> Option<Option<Keepalive>> {
    let time = || call.one_of([Duration::from_secs(1), Duration::ZERO, Duration::MAX]);
    let keepalive = reach!(Keepalive::interval(reach!(Keepalive::new(time())), time()));
    let keepalive = reach!(Keepalive::probes(keepalive, call.one_of([1, 0, u32::MAX])));
    Some(call.one_of([Some(keepalive), None]))
}

pub(crate) fn buffer_size(call: &Call<'_>) -> Option<usize> {
    Some(call.one_of([1, 0, 65_536, usize::MAX]))
}

/// A blocking stream would wait for its peer, which is on the same thread.
#[cfg(unix)]
pub(crate) fn bool_blocking(_: &Call<'_>) -> Option<bool> {
    Some(false)
}

pub(crate) fn u32_backlog(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([8, 8, 0, u32::MAX]))
}

pub(crate) fn udp_socket(call: &Call<'_>) -> Option<Lender<OwnedSocket>> {
    match call.flag() {
        false => lent(
            call,
            peer::socket(Domain::IPV4, Type::DGRAM).map(Into::into),
        ),
        true => borrowed_socket(call),
    }
}

pub(crate) fn ttl(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([1, 0, 256, u32::MAX]))
}

/// Never a multicast address, so no group is really joined and nothing is announced.
pub(crate) fn ipv4_text(_: &Call<'_>) -> Option<Ipv4Addr> {
    Some(Ipv4Addr::LOCALHOST)
}

pub(crate) fn ipv6_text(_: &Call<'_>) -> Option<Ipv6Addr> {
    Some(Ipv6Addr::LOCALHOST)
}

/// The loopback interface, or none.
pub(crate) fn interface_index(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([1, u32::MAX]))
}

/// A handle to pass over a pipe: one of the program's, or else a new one.
#[cfg(unix)]
pub(crate) fn queued_handle(call: &Call<'_>) -> Option<Tcp> {
    let new = || Tcp::with_family(&call.object()?, address_family(call)?).ok();
    call.object().or_else(|| new().inspect(adopt))
}

#[cfg(unix)]
pub(crate) fn sent_handle(call: &Call<'_>) -> Option<Pipe> {
    call.object()
}

pub(crate) fn tcp_flags(call: &Call<'_>) -> Option<TcpFlags> {
    Some(call.some_of([TcpFlags::IPV6_ONLY, TcpFlags::REUSE_PORT]))
}

pub(crate) fn udp_flags(call: &Call<'_>) -> Option<UdpFlags> {
    Some(call.some_of([
        UdpFlags::IPV6_ONLY,
        UdpFlags::REUSE_ADDR,
        UdpFlags::REUSE_PORT,
        UdpFlags::RECEIVE_ERRORS,
    ]))
}
