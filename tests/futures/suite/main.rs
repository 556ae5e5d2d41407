//! Async code: generated futures and streams, tasks, time, and async I/O.

mod files;
mod generated;
mod http;
mod listeners;
mod reading;
mod sending;
mod sets;
mod signals;
mod streams;
#[allow(dead_code, reason = "these tests use a part of it")]
#[path = "../../../uv-safe/tests/api/support.rs"]
mod support;
#[allow(dead_code, unused_imports, reason = "these tests use a part of it")]
#[path = "../../../uv-safe/tests/api/system/mod.rs"]
mod system;
mod tasks;
mod time;
mod tokio_traits;
mod wakers;

use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use uv_safe::net::{PipeStream, TcpListener, TcpStream};
use uv_safe::prelude::*;
use uv_safe::task::yield_now;
use uv_safe::{LoopRef, Pipe};

use crate::support::with_loop;
use crate::system::{LocalStream, local_pair};

/// Runs `test` on a loop that must have nothing left on it afterwards.
fn block_on(test: impl AsyncFnOnce(&LoopRef)) {
    with_loop(|lp| lp.block_on(test));
}

/// Lets the loop go round often enough for all that is already due to happen.
async fn settle() {
    for _ in 0..20 {
        yield_now().await;
    }
}

/// Leaves `future` waiting. Its wake panics with "in a waker".
fn poll_with_a_waker_that_panics(future: impl Future) {
    struct Bomb;

    impl Wake for Bomb {
        fn wake(self: Arc<Self>) {
            panic!("in a waker");
        }
    }

    let waker = Waker::from(Arc::new(Bomb));
    let polled = std::pin::pin!(future).poll(&mut Context::from_waker(&waker));
    assert!(polled.is_pending());
}

/// [`settle`] for a write that waits for a pipe, which on Windows tries again each millisecond.
async fn settle_writes(lp: &LoopRef) {
    if cfg!(windows) {
        uv_safe::time::sleep(lp, std::time::Duration::from_millis(5))
            .await
            .unwrap();
    }
    settle().await;
}

fn listener(lp: &LoopRef) -> TcpListener {
    TcpListener::bind(lp, ([127, 0, 0, 1], 0).into()).unwrap()
}

async fn tcp_pair(lp: &LoopRef) -> (TcpStream, TcpStream) {
    let listener = listener(lp);
    let client = TcpStream::connect(lp, listener.local_addr().unwrap());
    (client.await.unwrap(), listener.accept().await.unwrap())
}

/// A pipe and its peer. Unlike with TCP, what one end writes is at the other when the call returns.
fn pipe_and_peer(lp: &LoopRef) -> (Pipe, LocalStream) {
    let (ours, peer) = local_pair();
    let pipe = Pipe::new(lp).unwrap();
    pipe.open(ours).unwrap();
    (pipe, peer)
}

fn stream_and_peer(lp: &LoopRef) -> (PipeStream, LocalStream) {
    let (pipe, peer) = pipe_and_peer(lp);
    (pipe.into(), peer)
}

/// Bytes in which a lost or repeated block shows, as their period is prime.
fn pattern(length: usize) -> Vec<u8> {
    let mut bytes = Vec::from_iter(0..251).repeat(length.div_ceil(251));
    bytes.truncate(length);
    bytes
}

/// Writes zeros until the kernel takes no more, and returns how many it took.
fn fill(stream: &PipeStream) -> usize {
    std::iter::from_fn(|| stream.get_ref().try_write(&[0; 4096]).ok()).sum()
}
