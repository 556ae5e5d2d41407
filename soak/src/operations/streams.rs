//! Streams in each of their states, their hand-written functions, and what their peers do.

use std::net::Shutdown;

use socket2::Socket;
use uv_safe::{AnyStream, Pipe, Stream, Tcp};

use crate::driver::*;
use crate::peer::{self, Peer};
use crate::sandbox;
use crate::supply;

const READABLE: &[&str] = &["connecting", "connected"];

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::constructor("connected-tcp", |call| {
        let tcp = made(Tcp::new(&call.object()?))?;
        outcome(tcp.open(peer::tcp_end()?))?;
        maybe_read(call, &tcp)
    })
    .about("Tcp")
    .weight(3),
    Operation::constructor("connecting-tcp", |call| {
        let (tcp, address) = (made(Tcp::new(&call.object()?))?, sandbox::addresses()?[0]);
        peer::listener(&address.into()).and_then(Peer::hold);
        let probe = call.once();
        call.settle(tcp.connect(address, move |this, _| probe.fire_on(&this)))?;
        sandbox::spare_ports(&tcp);
        Some(())
    })
    .about("Tcp")
    .weight(2),
    Operation::constructor("listening-tcp", |call| {
        let (tcp, address) = (made(Tcp::new(&call.object()?))?, sandbox::addresses()?[0]);
        outcome(tcp.bind(address))?;
        sandbox::spare_ports(&tcp);
        let probe = call.many();
        outcome(tcp.listen(8, move |this, _| probe.fire_on(this)))?;
        Peer::hold(peer::client(&address.into())?)
    })
    .about("Tcp")
    .weight(2),
    Operation::constructor("connected-pipe", |call| {
        let pipe = made(Pipe::new(&call.object()?))?;
        outcome(pipe.open(peer::local::end()?))?;
        maybe_read(call, &pipe)
    })
    .about("Pipe")
    .weight(4),
    Operation::constructor("connecting-pipe", |call| {
        let (pipe, path) = (made(Pipe::new(&call.object()?))?, sandbox::pipe_name()?);
        peer::local::listener(&path).and_then(Peer::hold_other);
        let probe = call.once();
        call.settle(pipe.connect(path, move |this, _| probe.fire_on(&this)))
    })
    .about("Pipe"),
    Operation::constructor("listening-pipe", |call| {
        let (pipe, path) = (made(Pipe::new(&call.object()?))?, sandbox::pipe_name()?);
        outcome(pipe.bind(&path))?;
        let probe = call.many();
        outcome(pipe.listen(8, move |this, _| probe.fire_on(this)))?;
        peer::local::client(&path).map(Peer::hold_end)
    })
    .about("Pipe"),
    // The program keeps the socket as a peer, and so may shut it down.
    Operation::constructor("shared-listening-tcp", |call| {
        let socket = peer::listener(&sandbox::addresses()?[0].into())?;
        let (tcp, probe) = (made(Tcp::new(&call.object()?))?, call.many());
        outcome(tcp.open(&socket))?;
        outcome(tcp.listen(8, move |this, _| probe.fire_on(this)))?;
        share(call, socket)
    })
    .about("Tcp"),
    #[cfg(unix)]
    Operation::constructor("shared-listening-pipe", |call| {
        let socket = Socket::from(peer::local::listener(&sandbox::pipe_name()?)?);
        let (pipe, probe) = (made(Pipe::new(&call.object()?))?, call.many());
        outcome(pipe.open(&socket))?;
        outcome(pipe.listen(8, move |this, _| probe.fire_on(this)))?;
        share(call, socket)
    })
    .about("Pipe"),
    Operation::plain("Tcp::accept_with_addr", |call| {
        let this = call.receiver::<Tcp>(&["listening"])?;
        call.needs_open(&this);
        call.settle(reach!(Tcp::accept_with_addr(&this)))
            .map(|it| adopt(&it.0))
    }),
    // The stream is a new one, since whatever shared its socket would block from then on.
    #[cfg(unix)]
    Operation::scripted("process::Stdio::hand_over", |call| {
        let this = made(Pipe::new(&call.object()?))?;
        outcome(this.open(peer::local::end()?))?;
        maybe_read(call, &this);
        if call.flag() {
            let (buffer, probe) = (supply::write_buffer(call)?, call.once());
            call.settle(this.write(buffer, move |this, _, _| probe.fire_on(&this)));
        }
        call.needs_open(&this);
        call.settle(reach!(process::Stdio::hand_over(&this)))
            .map(drop)
    })
    .about("Stream"),
    Operation::scripted("StreamExt::read_start_into", |call| {
        let this = call.receiver::<AnyStream>(READABLE)?;
        let (buffer, probe) = (supply::write_buffer(call)?, call.many());
        call.needs_open(&this);
        call.settle(reach!(StreamExt::read_start_into(
            &this,
            buffer,
            move |this, read| {
                look(&read);
                probe.fire_on(this);
            }
        )))
    }),
    Operation::scripted("StreamExt::readable_start", |call| {
        let (this, probe) = (call.receiver::<AnyStream>(READABLE)?, call.many());
        call.needs_open(&this);
        call.settle(reach!(
            StreamExt::readable_start(&this, move |this| probe.fire_on(this))
        ))
    }),
    Operation::plain("StreamExt::try_read", |call| {
        let this = call.receiver::<AnyStream>(READABLE)?;
        let mut buffer = vec![0; call.one_of([64, 0, 1])];
        call.needs_open(&this);
        call.settle(reach!(StreamExt::try_read(&this, &mut buffer)))
            .map(keep)
    }),
];

pub(super) const PEERS: &[Operation] = &[
    Operation::plain("peer::write", |call| {
        let bytes = supply::write_slice(call)?;
        call.with(|peer: &mut Peer| look(&peer.0.write(bytes)))
    })
    .weight(6),
    Operation::plain("peer::read", |call| {
        call.with(|peer: &mut Peer| look(&peer.0.read(&mut vec![0; 16_384])))
    })
    .weight(3),
    Operation::plain("peer::shutdown", |call| {
        let how = call.one_of([Shutdown::Write, Shutdown::Read, Shutdown::Both]);
        call.with(|peer: &mut Peer| look(&peer.0.socket().map(|it| it.shutdown(how))))
    })
    .weight(2),
    Operation::plain("peer::close", |call| call.take::<Peer>().map(drop)),
    Operation::plain("peer::connect", |call| match call.flag() {
        false => Peer::hold(peer::client(&supply::socket_addr(call)?.into())?),
        true => peer::local::client(supply::socket_name(call)?.value()).map(Peer::hold_end),
    })
    .weight(2),
    Operation::plain("peer::accept", |call| {
        Peer::hold(
            call.with(|peer: &mut Peer| peer.0.socket()?.accept().ok())??
                .0,
        )
    }),
];

/// Gives the program a handle, if it was made.
pub(super) fn made<T: uv_safe::Object>(result: uv_safe::Result<T>) -> Option<T> {
    outcome(result).inspect(adopt)
}

/// Gives the program a listening socket, which half the time is shut down at once.
fn share(call: &Call<'_>, socket: Socket) -> Option<()> {
    if call.flag() {
        socket.shutdown(Shutdown::Read).ok()?;
    }
    Peer::hold(socket)
}

/// Half the time, starts to read from a peer that has written.
fn maybe_read(call: &Call<'_>, stream: &impl Stream) -> Option<()> {
    let probe = call.flag().then(|| call.many())?;
    call.with(|peer: &mut Peer| look(&peer.0.write(b"hello")));
    outcome(stream.read_start(move |this, read| {
        look(&read);
        probe.fire_on(this);
    }))
}
