//! Channels, datagrams, and handles that are passed over pipes.

use socket2::{Domain, Type};
use uv_safe::Udp;
use uv_safe::channel::{Receiver, Sender};
#[cfg(unix)]
use uv_safe::{Pipe, Stream};

use super::streams::made;
use crate::driver::*;
use crate::supply;
use crate::{peer, sandbox};

pub(super) const CHANNELS: &[Operation] = &[
    Operation::constructor("channel::bounded", |call| {
        let capacity = call.one_of([1, 2, 1, 0]);
        hold_channel(reach!(channel::bounded(&call.object()?, capacity)))
    }),
    Operation::constructor("channel::unbounded", |call| {
        hold_channel(reach!(channel::unbounded(&call.object()?)))
    }),
    Operation::scripted("channel::send", |call| {
        let sender = call.with(|sender: &mut Sender<Probe>| sender.clone())?;
        read!(&sender, channel::Sender: is_closed);
        let sent = match call.flag() {
            false => reach!(channel::Sender::send(&sender, call.many())),
            true => reach!(channel::Sender::try_send(&sender, call.many())),
        };
        sent.map_err(|error| keep(reach!(channel::SendError::into_inner(error))))
            .ok()
    })
    .weight(12),
    Operation::scripted("channel::send_async", |call| {
        let sender = call.with(|sender: &mut Sender<Probe>| sender.clone())?;
        let message = call.many();
        call.future(
            async move { keep(reach!(channel::Sender::send_async(&sender, message)).await) },
        )
    })
    .weight(6),
    Operation::plain("channel::drop-sender", |call| {
        call.take::<Sender<Probe>>().map(drop)
    }),
    Operation::scripted("channel::start", |call| {
        let (receiver, probe) = (call.take::<Receiver<Probe>>()?, call.many());
        adopt(&reach!(channel::Receiver::start(
            receiver,
            move |this, message| {
                probe.fire_on(this);
                drop(message);
            }
        )));
        Some(())
    }),
    Operation::scripted("channel::recv", |call| {
        let mut receiver = call.take::<Receiver<Probe>>()?;
        call.future(async move {
            keep(reach!(channel::Receiver::recv(&mut receiver)).await);
            hold(receiver);
        })
    }),
    Operation::plain("channel::try_recv", |call| {
        call.with(|receiver: &mut Receiver<Probe>| reach!(channel::Receiver::try_recv(receiver)))
            .map(keep)
    }),
];

fn hold_channel(made: uv_safe::Result<(Sender<Probe>, Receiver<Probe>)>) -> Option<()> {
    let (sender, receiver) = outcome(made)?;
    adopt(reach!(channel::Receiver::handle(&receiver)));
    hold(sender);
    hold(receiver);
    Some(())
}

pub(super) const SOCKETS: &[Operation] = &[
    Operation::constructor("receiving-udp", |call| {
        let (lp, address) = (call.object()?, sandbox::addresses()?[0]);
        let constructors = [Udp::new, Udp::with_batching];
        let udp = made(call.one_of(constructors)(&lp))?;
        outcome(udp.bind(address))?;
        let probe = call.many();
        outcome(udp.recv_start(move |this, datagram| {
            look(&datagram);
            probe.fire_on(this);
        }))?;
        send_datagrams(call)
    })
    .about("Udp")
    .weight(3),
    Operation::plain("send-datagrams", send_datagrams)
        .about("Udp")
        .weight(6),
    Operation::plain("Udp::bind", |call| {
        let (this, address) = (call.receiver::<Udp>(&[])?, supply::socket_addr(call)?);
        call.needs_open(&this);
        call.settle(reach!(Udp::bind(&this, address)))
    }),
    Operation::plain("Udp::bind_with", |call| {
        let (this, address) = (call.receiver::<Udp>(&[])?, supply::socket_addr(call)?);
        let flags = supply::udp_flags(call)?;
        call.needs_open(&this);
        call.settle(reach!(Udp::bind_with(&this, address, flags)))
    }),
    Operation::plain("Udp::try_send_batch", |call| {
        let (this, bytes) = (call.receiver::<Udp>(&[])?, supply::write_slice(call)?);
        let batch = vec![bytes; call.one_of([2, 0, 25])];
        call.settle(reach!(Udp::try_send_batch(&this, &batch)))
            .map(keep)
    }),
    Operation::plain("Udp::try_send_batch_to", |call| {
        let (this, bytes) = (call.receiver::<Udp>(&[])?, supply::write_slice(call)?);
        let batch = vec![(bytes, supply::socket_addr(call)?); call.one_of([2, 0, 25])];
        call.settle(reach!(Udp::try_send_batch_to(&this, &batch)))
            .map(keep)
    }),
    // Two pipes that are joined, a reader on the first, and a handle on its way there.
    #[cfg(unix)]
    Operation::constructor("ipc-pipes", |call| {
        let (lp, (left, right)) = (
            call.object()?,
            socket2::Socket::pair(Domain::UNIX, Type::STREAM, None).ok()?,
        );
        let (reader, writer) = (made(Pipe::new_ipc(&lp))?, made(Pipe::new_ipc(&lp))?);
        outcome(reader.open(left).and(writer.open(right)))?;
        let probe = call.many();
        outcome(reader.read_start(move |this, _| probe.fire_on(this)))?;
        outcome(writer.try_write_handle(b"x", &supply::queued_handle(call)?)).map(keep)
    })
    .about("Pipe")
    .weight(2),
    #[cfg(unix)]
    Operation::plain("take-passed", |call| {
        let this = call.receiver::<Pipe>(&["connected"])?;
        read!(&this, Pipe: is_ipc, pending_count, pending_kind);
        call.needs_open(&this);
        match call.flag() {
            false => call.settle(reach!(Pipe::take_handle(&this))).map(keep),
            true => call.settle(reach!(Pipe::take_descriptor(&this))).map(keep),
        }
    })
    .about("Pipe")
    .weight(2),
];

fn send_datagrams(call: &Call<'_>) -> Option<()> {
    let (socket, address) = (
        peer::socket(Domain::IPV4, Type::DGRAM)?,
        sandbox::addresses()?[0],
    );
    for _ in 0..call.one_of([1, 3]) {
        look(&socket.send_to(&b"datagram"[..call.one_of([8, 0])], &address.into()));
    }
    Some(())
}
