//! Streams, over TCP on loopback.

mod buffers;
mod closing;
mod ending;
mod listen;
mod reading;
mod states;
mod tcp;

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};

use uv_safe::{ErrorCode, LoopRef, Owned, Result, Tcp};

use crate::support::Log;

const ANY_PORT: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// More than the kernel takes from a writer whose peer does not read.
const TOO_MUCH: usize = 16 << 20;

/// The names of callbacks, with what each was told.
type Calls = Log<(&'static str, Result<(), ErrorCode>)>;

/// A callback for a connect or a shutdown.
fn noting(calls: &Calls, name: &'static str) -> impl FnOnce(Tcp, Result<()>) + use<> {
    let calls = calls.clone();
    move |_, status| calls.push((name, status.map_err(|error| error.code())))
}

/// A callback for a write.
fn noting_write<B>(calls: &Calls, name: &'static str) -> impl FnOnce(Tcp, Result<()>, B) + use<B> {
    let note = noting(calls, name);
    move |tcp, status, _| note(tcp, status)
}

/// A listener of std's, and its address.
fn peer_listener() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind(ANY_PORT).unwrap();
    let addr = listener.local_addr().unwrap();
    (listener, addr)
}

/// A connected handle, and the blocking other end.
fn connected(lp: &LoopRef) -> (Owned<Tcp>, TcpStream) {
    let (listener, addr) = peer_listener();
    let tcp = Owned::new(Tcp::new(lp).unwrap());
    tcp.open(TcpStream::connect(addr).unwrap()).unwrap();
    (tcp, listener.accept().unwrap().0)
}

fn bound(lp: &LoopRef) -> (Owned<Tcp>, SocketAddr) {
    let tcp = Owned::new(Tcp::new(lp).unwrap());
    tcp.bind(ANY_PORT).unwrap();
    let addr = tcp.local_addr().unwrap();
    (tcp, addr)
}
