use std::io::{self, Read, Write};

use uv_safe::io::AsyncReadExt;
use uv_safe::net::{PipeListener, PipeStream};
use uv_safe::prelude::*;
use uv_safe::{ErrorCode, LoopRef, Owned, Pipe};

use crate::support::{code, ready, with_loop};
use crate::system::{local_client, local_listener};

fn name(of: &str) -> String {
    format!(r"\\.\pipe\uv-safe-test-{}-{of}", std::process::id())
}

fn opened(lp: &LoopRef, end: impl std::os::windows::io::AsHandle) -> Pipe {
    let pipe = Pipe::new(lp).unwrap();
    pipe.open(end).unwrap();
    pipe
}

/// Sends more than a pipe holds, and checks that all of it arrives.
fn pour(lp: &mut uv_safe::Loop, from: PipeStream, mut to: PipeStream) {
    let bytes = Vec::from_iter((0..300_000_u32).map(|at| (at % 251) as u8));
    let sent = bytes.clone();
    let writer = lp.spawn(async move { from.write_all(&sent).await });
    let received = lp.block_on(async |_| {
        let mut received = Vec::new();
        to.read_to_end(&mut received).await.unwrap();
        writer.await.unwrap().unwrap();
        received
    });
    assert!(received == bytes, "{} bytes came", received.len());
}

#[test]
fn a_named_pipe_carries_all_that_was_written_before_its_close() {
    with_loop(|lp| {
        let listener = PipeListener::bind(lp, name("pour")).unwrap();
        let (client, server) = lp.block_on(async |lp| {
            let client = PipeStream::connect(lp, name("pour")).await.unwrap();
            (client, listener.accept().await.unwrap())
        });
        assert_eq!(
            listener.get_ref().local_path().unwrap().to_str(),
            Some(&*name("pour"))
        );
        pour(lp, client, server);
    });
}

#[test]
fn so_does_one_that_is_not_overlapped() {
    with_loop(|lp| {
        let (reader, writer) = uv_safe::pipe().unwrap();
        let (from, to) = (opened(lp, writer).into(), opened(lp, reader).into());
        pour(lp, from, to);
    });
}

#[test]
fn neither_end_waits() {
    with_loop(|lp| {
        let (reader, writer) = io::pipe().unwrap();
        let (input, output) = (
            Owned::new(opened(lp, reader)),
            Owned::new(opened(lp, writer)),
        );
        input.readable_start(|_| {}).unwrap();
        assert_eq!(code(input.try_read(&mut [0])), ErrorCode::EAGAIN);
        assert_eq!(input.try_read(&mut []).unwrap(), 0);
        input.read_stop().unwrap();
        let mut writes = std::iter::repeat_with(|| output.try_write(&[7; 100_000]));
        assert_eq!(
            code(writes.find(Result::is_err).unwrap()),
            ErrorCode::EAGAIN
        );
        assert_eq!(input.try_read(&mut [0; 3]).unwrap(), 3);
        drop(input);
        lp.run().unwrap();
        assert_eq!(code(output.try_write(b"x")), ErrorCode::EPIPE);
    });
}

#[test]
fn callbacks_read_and_write_a_pipe_of_stds() {
    with_loop(|lp| {
        let ((reader, mut feed), (mut drain, writer)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let (input, output) = (
            Owned::new(opened(lp, reader)),
            Owned::new(opened(lp, writer)),
        );
        feed.write_all(b"in").unwrap();
        drop(feed);
        let mut reads = input.reads().unwrap();
        assert_eq!(ready(lp, reads.next()).unwrap().unwrap(), b"in");
        assert!(ready(lp, reads.next()).is_none());
        ready(lp, output.write_async("out")).0.unwrap();
        let mut bytes = [0; 3];
        drain.read_exact(&mut bytes).unwrap();
        assert_eq!(&bytes, b"out");
    });
}

#[test]
fn a_refused_name_or_handle_leaves_the_pipe_fresh() {
    with_loop(|lp| {
        let [first, second, client] = [(); 3].map(|()| Owned::new(Pipe::new(lp).unwrap()));
        first.set_pending_instances(0).unwrap();
        first.bind(name("taken")).unwrap();
        first.listen(0, |_, _| {}).unwrap();
        assert_eq!(code(second.bind("nul\0")), ErrorCode::EINVAL);
        assert_eq!(
            code(second.open(tempfile::tempfile().unwrap())),
            ErrorCode::EINVAL
        );
        second.bind(name("free")).unwrap();
        assert_eq!(
            code(ready(lp, client.connect_async(name("none")))),
            ErrorCode::ENOENT
        );
    });
}

#[test]
#[ignore = "Wine: it lets a second server have a pipe's name"]
fn a_name_has_one_listener() {
    with_loop(|lp| {
        let _first = PipeListener::bind(lp, name("one")).unwrap();
        assert_eq!(
            code(PipeListener::bind(lp, name("one"))),
            ErrorCode::EADDRINUSE
        );
    });
}

#[test]
fn a_connect_to_a_busy_pipe_waits_for_an_instance_or_its_own_close() {
    with_loop(|lp| {
        let name = std::path::PathBuf::from(name("busy"));
        let _taken = (local_listener(&name), local_client(&name));
        let [closed, patient] = [(); 2].map(|()| Owned::new(Pipe::new(lp).unwrap()));
        let (cancelled, connected) = (closed.connect_async(&name), patient.connect_async(&name));
        assert!(lp.run_once().unwrap());
        drop(closed);
        assert_eq!(code(ready(lp, cancelled)), ErrorCode::ECANCELED);
        let _free = local_listener(&name);
        ready(lp, connected).unwrap();
        assert_eq!(patient.peer_path().unwrap(), name);
        assert_eq!(patient.try_write(b"x").unwrap(), 1);
    });
}
