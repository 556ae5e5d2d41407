//! Tasks, timers and async streams.

use std::io::{IoSlice, SeekFrom};
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use uv_safe::io::{AsyncFile, AsyncListener, AsyncStream, Transport};
use uv_safe::task::JoinHandle;
use uv_safe::{Loop, LoopRef, Pipe, Tcp};

use super::streams::made;
use crate::driver::*;
use crate::peer::{self, Peer};
use crate::sandbox;
use crate::supply;

pub(super) const TASKS: &[Operation] = &[
    Operation::scripted("LoopRef::spawn", spawn).common(2),
    Operation::constructor("spawn-task", spawn)
        .about("task")
        .weight(8),
    Operation::scripted("Loop::block_on", |call| {
        let (probe, turns) = (call.many(), call.one_of([1, 0, 3]));
        let main = async |_: &LoopRef| {
            for _ in 0..turns {
                probe.fire();
                reach!(task::yield_now()).await;
            }
        };
        call.with(|lp: &mut Loop| match call.flag() {
            false => reach!(Loop::block_on(lp, main)),
            true => keep(reach!(Loop::run_until(lp, main))),
        })
    })
    .about("task"),
    // There is a current loop only in the script of a task.
    Operation::scripted("task::spawn", |call| {
        reach!(LoopRef::try_current())?;
        adopt(&reach!(LoopRef::current()));
        keep(reach!(task::spawn(body(call))));
        Some(())
    }),
    Operation::scripted("signal::wait", |call| {
        let signals = [supply::watched_signum(call)?, supply::watched_signum(call)?];
        let wait = reach!(signal::wait(&call.object()?, signals));
        call.future(async { keep(wait.await) })
    })
    .about("Signal"),
    Operation::plain("task::JoinHandle::abort", |call| {
        call.with(|task: &mut JoinHandle<Probe>| {
            read!(task, task::JoinHandle: is_finished);
            reach!(task::JoinHandle::abort(task));
        })
    })
    .about("task")
    .weight(3),
    Operation::scripted("join-task", |call| {
        let task = call.take::<JoinHandle<Probe>>()?;
        call.future(async { keep(task.await) })
    })
    .about("task"),
    Operation::plain("wake-task", |call| {
        let waker = call.take::<Waker>()?;
        match call.choice() % 8 {
            7 => std::thread::spawn(|| waker.wake()).join().ok()?,
            _ => waker.wake(),
        }
        Some(())
    })
    .about("task")
    .weight(4),
    Operation::scripted("time::sleep", |call| {
        let sleep = reach!(time::sleep(&call.object()?, supply::millis(call)?));
        call.future(async { keep(sleep.await) })
    })
    .about("task"),
    Operation::scripted("time::sleep_until", |call| {
        let deadline = Instant::now().checked_add(supply::millis(call)?)?;
        let sleep = reach!(time::sleep_until(&call.object()?, deadline));
        call.future(async { keep(sleep.await) })
    })
    .about("task")
    .weight(1),
    Operation::scripted("time::timeout", |call| {
        let (lp, limit) = (call.object::<LoopRef>()?, supply::millis(call)?);
        let inner = uv_safe::time::sleep(&lp, supply::millis(call)?);
        let limited = reach!(time::timeout(&lp, limit, inner));
        call.future(async { keep(limited.await) })
    })
    .about("task"),
];

fn spawn(call: &Call<'_>) -> Option<()> {
    keep(reach!(LoopRef::spawn(&call.object()?, body(call))));
    Some(())
}

/// A task that runs its script before and after it waits: for one of the program's futures, or for
/// a wake from the program.
pub(super) fn body(call: &Call<'_>) -> impl Future<Output = Probe> + use<> {
    let probe = call.many();
    let awaited = call.flag().then(|| call.take::<Pending>()).flatten();
    let (mut sleeps, output) = (call.flag(), call.many());
    let sleep = move |cx: &mut Context<'_>| {
        if std::mem::take(&mut sleeps) {
            hold(cx.waker().clone());
            return Poll::Pending;
        }
        Poll::Ready(())
    };
    async move {
        probe.fire();
        std::future::poll_fn(sleep).await;
        if let Some(awaited) = awaited {
            awaited.finish().await;
        }
        probe.fire();
        // Rust leaks a value that is being returned if a local's drop then panics.
        drop(probe);
        output
    }
}

pub(super) const STREAMS: &[Operation] = &[
    Operation::constructor("async-tcp", |call| {
        let tcp = made(Tcp::new(&call.object()?))?;
        outcome(tcp.open(peer::tcp_end()?)).map(|()| hold_stream(tcp.into()))
    })
    .about("io"),
    Operation::constructor("async-pipe", |call| {
        let pipe = made(Pipe::new(&call.object()?))?;
        outcome(pipe.open(peer::local::end()?)).map(|()| hold_stream(pipe.into()))
    })
    .about("io")
    .weight(4),
    Operation::constructor("net::TcpListener::bind", |call| {
        let address = supply::socket_addr(call)?;
        let listener = call.settle(reach!(net::TcpListener::bind(&call.object()?, address)))?;
        read!(&listener, net::TcpListener: local_addr);
        sandbox::spare_ports(listener.get_ref());
        hold_listener(listener);
        Peer::hold(peer::client(&address.into())?)
    })
    .about("io"),
    Operation::constructor("net::PipeListener::bind", |call| {
        let path = supply::socket_name(call)?;
        hold_listener(call.settle(reach!(net::PipeListener::bind(&call.object()?, &path)))?);
        peer::local::client(path.value()).map(Peer::hold_end)
    })
    .about("io"),
    Operation::scripted("net::TcpStream::connect", |call| {
        let address = supply::socket_addr(call)?;
        let connect = reach!(net::TcpStream::connect(&call.object()?, address));
        call.future(async { outcome(connect.await).into_iter().for_each(hold_stream) })
    })
    .about("io")
    .weight(1),
    Operation::scripted("net::PipeStream::connect", |call| {
        let path = supply::socket_name(call)?;
        let connect = reach!(net::PipeStream::connect(&call.object()?, path));
        call.future(async { outcome(connect.await).into_iter().for_each(hold_stream) })
    })
    .about("io")
    .weight(1),
    Operation::plain("tcp-options", |call| {
        let stream = shared::<AsyncStream<Tcp>>(call)?;
        read!(&stream, net::TcpStream: local_addr, peer_addr);
        call.settle(reach!(net::TcpStream::set_nodelay(&stream, call.flag())))
    })
    .about("io"),
    Operation::scripted("use-async-stream", |call| {
        use_stream::<Pipe>(call).or_else(|| use_stream::<Tcp>(call))
    })
    .about("io")
    .weight(24),
    Operation::scripted("use-async-listener", |call| {
        accept::<Pipe>(call).or_else(|| accept::<Tcp>(call))
    })
    .about("io")
    .weight(6),
    Operation::scripted("net::TcpListener::accept_with_addr", |call| {
        let listener = shared::<AsyncListener<Tcp>>(call)?;
        call.future(async move {
            let accepted = reach!(net::TcpListener::accept_with_addr(&listener)).await;
            outcome(accepted)
                .into_iter()
                .for_each(|it| hold_stream(it.0));
        })
    })
    .about("io")
    .weight(1),
    // A handle in any state, which may have closures and requests already.
    Operation::plain("wrap-pipe", |call| {
        let pipe = call.object::<Pipe>()?;
        if call.flag() {
            hold_listener(call.settle(reach!(io::AsyncListener::new(pipe, 8)))?);
        } else {
            hold_stream(pipe.into());
        }
        Some(())
    })
    .about("io")
    .weight(2),
];

pub(super) const FILES: &[Operation] = &[
    Operation::constructor("io::AsyncFile::new", |call| {
        let file = reach!(io::AsyncFile::new(&call.object()?, supply::file(call)?));
        read!(&file, io::AsyncFile: get_ref);
        hold(file);
        Some(())
    })
    .about("async files"),
    Operation::scripted("open-async-file", |call| {
        let (lp, path, action) = (call.object()?, supply::path(call)?, call.choice() % 3);
        let options = supply::open_options(call)?;
        call.future(async move {
            let file = match action {
                0 => reach!(io::AsyncFile::open(&lp, path)).await,
                1 => reach!(io::AsyncFile::create(&lp, path)).await,
                _ => reach!(io::AsyncFile::open_with(&lp, path, &options)).await,
            };
            outcome(file).into_iter().for_each(hold);
        })
    })
    .about("async files"),
    Operation::scripted("use-async-file", |call| {
        let (mut file, action) = (
            call.take::<AsyncFile>()?,
            traced("action", call.choice() % 9),
        );
        let (bytes, gives_up) = (supply::write_slice(call)?, call.flag());
        let place = call.one_of([SeekFrom::Start(2), SeekFrom::Current(-9), SeekFrom::End(0)]);
        if action == 6 {
            return call.future(async { keep(reach!(io::AsyncFile::close(file)).await) });
        }
        call.future(async move {
            let mut room = [0; 4];
            let work = async {
                match action / 2 {
                    0 => keep(reach!(io::AsyncFile::read(&mut file, &mut room)).await),
                    1 => keep(reach!(io::AsyncFile::write_all(&mut file, bytes)).await),
                    2 => keep(reach!(io::AsyncFile::seek(&mut file, place)).await),
                    3 => keep(reach!(io::AsyncFile::sync_all(&mut file)).await),
                    _ => keep(reach!(io::AsyncFile::sync_data(&mut file)).await),
                }
            };
            // The next call finds the file as a dropped future left it.
            if gives_up {
                let _ = pin!(work).poll(&mut Context::from_waker(Waker::noop()));
            } else {
                work.await;
            }
            hold(file);
        })
    })
    .about("async files")
    .weight(12),
];

pub(super) fn shared<T: 'static>(call: &Call<'_>) -> Option<Rc<T>> {
    call.with(|value: &mut Rc<T>| Rc::clone(value))
}

/// The program gets the handle too, and so can act behind the stream's back.
fn hold_stream<H: Transport>(stream: AsyncStream<H>) {
    adopt(reach!(io::AsyncStream::get_ref(&stream)));
    sandbox::spare_ports(stream.get_ref());
    hold(Rc::new(stream));
}

fn hold_listener<H: Transport>(listener: AsyncListener<H>) {
    adopt(reach!(io::AsyncListener::get_ref(&listener)));
    hold(Rc::new(listener));
}

fn use_stream<H: Transport>(call: &Call<'_>) -> Option<()> {
    let (stream, other) = (
        shared::<AsyncStream<H>>(call)?,
        shared::<AsyncStream<H>>(call)?,
    );
    let (action, bytes) = (
        traced("action", call.choice() % 8),
        supply::write_slice(call)?,
    );
    call.future(async move {
        let (slices, mut room) = ([IoSlice::new(bytes); 2], [0; 32]);
        let room = &mut room[..bytes.len().min(32)];
        match action {
            0 | 1 => keep(reach!(io::AsyncStream::read_chunk(&stream)).await),
            2 => keep(reach!(io::AsyncStream::read(&stream, room)).await),
            3 => keep(reach!(io::AsyncStream::write(&stream, bytes)).await),
            4 => keep(reach!(io::AsyncStream::write_vectored(&stream, &slices)).await),
            5 => keep(reach!(io::AsyncStream::write_all(&stream, bytes)).await),
            6 => keep(reach!(io::AsyncStream::shutdown(&stream)).await),
            _ => keep(reach!(io::copy(&stream, &other)).await),
        }
    })
}

fn accept<H: Transport>(call: &Call<'_>) -> Option<()> {
    let listener = shared::<AsyncListener<H>>(call)?;
    call.future(async move {
        let accepted = reach!(io::AsyncListener::accept(&listener)).await;
        outcome(accepted).into_iter().for_each(hold_stream);
    })
}
