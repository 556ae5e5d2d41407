//! Addresses, descriptors and the options of sockets.

use std::fs::File;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use socket2::{Domain, Type};
use uv_safe::{AddressFamily, Keepalive, Pipe, Tcp, TcpFlags, UdpFlags};

use super::lent;
use crate::buffers::Lender;
use crate::driver::*;
use crate::peer::{self, Peer};
use crate::sandbox;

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
        ..200 => lent(call, sandbox::path("socket")),
        _ => super::path(call),
    }
}

/// A descriptor of any kind.
pub(crate) fn descriptor(call: &Call<'_>) -> Option<OwnedFd> {
    let open = |name| File::open(sandbox::path(name)?).ok().map(OwnedFd::from);
    match call.choice() % 12 {
        0 | 1 => peer::unix_end(Type::STREAM),
        2 => peer::unix_end(Type::DGRAM),
        3 | 4 => peer::pipe_end(call.flag()),
        5 => peer::tcp_end(),
        6 => peer::socket(Domain::IPV4, call.one_of([Type::STREAM, Type::DGRAM])).map(Into::into),
        7 => peer::socket(Domain::UNIX, Type::STREAM).map(Into::into),
        8 => peer::listener(&socket_addr(call)?.into()).map(Into::into),
        9 => peer::listener(&peer::unix_address(socket_name(call)?.value())?).map(Into::into),
        10 => open(call.one_of(["file", "dir"])),
        _ => call.with(|peer: &mut Peer| peer.0.try_clone().ok().map(Into::into))?,
    }
}

pub(crate) fn borrowed_fd(call: &Call<'_>) -> Option<Lender<OwnedFd>> {
    lent(call, descriptor(call))
}

pub(crate) fn tcp_socket(call: &Call<'_>) -> Option<Lender<OwnedFd>> {
    match call.flag() {
        false => lent(call, peer::tcp_end()),
        true => borrowed_fd(call),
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
pub(crate) fn bool_blocking(_: &Call<'_>) -> Option<bool> {
    Some(false)
}

pub(crate) fn u32_backlog(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([8, 8, 0, u32::MAX]))
}

pub(crate) fn udp_socket(call: &Call<'_>) -> Option<Lender<OwnedFd>> {
    match call.flag() {
        false => lent(
            call,
            peer::socket(Domain::IPV4, Type::DGRAM).map(Into::into),
        ),
        true => borrowed_fd(call),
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
pub(crate) fn queued_handle(call: &Call<'_>) -> Option<Tcp> {
    let new = || Tcp::with_family(&call.object()?, address_family(call)?).ok();
    call.object().or_else(|| new().inspect(adopt))
}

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
