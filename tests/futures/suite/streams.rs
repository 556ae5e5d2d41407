//! Async streams: pending, waking and cancelling by hand, then whole transfers.

use std::cell::Cell;
use std::io::{IoSlice, Read, Write};
use std::rc::Rc;

use futures_lite::future::{poll_once, zip};
use tokio_test::{assert_pending, assert_ready_err, assert_ready_ok, task};
use uv_safe::io::{self, AsyncStream, Transport};
use uv_safe::net::{PipeStream, TcpStream};
use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Pipe};

use super::{block_on, fill, listener, pattern, settle, settle_writes, stream_and_peer, tcp_pair};
use crate::system::{OwnedFd, pipe_name};

async fn read_to_end(stream: &AsyncStream<impl Transport>) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(chunk) = stream.read_chunk().await.unwrap() {
        bytes.extend_from_slice(chunk.as_ref());
    }
    bytes
}

#[test]
fn a_read_is_woken_by_bytes_and_by_nothing_else() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        assert_eq!(stream.read(&mut []).await.unwrap(), 0);
        let mut read = task::spawn(stream.read_chunk());
        assert_pending!(read.poll());
        settle().await;
        assert!(!read.is_woken());
        peer.write_all(b"hello").unwrap();
        settle().await;
        assert!(read.is_woken());
        assert_eq!(*assert_ready_ok!(read.poll()).unwrap(), *b"hello");
    });
}

#[test]
fn a_read_dropped_before_or_after_its_wake_loses_nothing() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        for byte in [b"a", b"b", b"c"] {
            let mut buffer = [0; 8];
            assert!(poll_once(stream.read(&mut buffer)).await.is_none());
            let mut read = task::spawn(stream.read(&mut buffer));
            assert_pending!(read.poll());
            peer.write_all(byte).unwrap();
            settle().await;
            assert!(read.is_woken());
            drop(read);
            assert_eq!(stream.read(&mut buffer).await.unwrap(), 1);
            assert_eq!(buffer[..1], *byte);
        }
    });
}

#[test]
fn a_stream_that_nobody_reads_stops_being_watched() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        assert!(poll_once(stream.read_chunk()).await.is_none());
        assert!(stream.get_ref().is_active());
        peer.write_all(b"later").unwrap();
        settle().await;
        assert!(!stream.get_ref().is_active());
        drop(peer);
        assert_eq!(read_to_end(&stream).await, b"later");
        assert!(stream.read_chunk().await.unwrap().is_none());
    });
}

#[test]
fn every_task_that_waits_on_one_stream_is_woken() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let stream = Rc::new(stream);
        let readers = [(); 3].map(|()| {
            let stream = Rc::clone(&stream);
            lp.spawn(async move { stream.read(&mut [0]).await.unwrap() })
        });
        settle().await;
        peer.write_all(b"abc").unwrap();
        for reader in readers {
            assert_eq!(reader.await, Ok(1));
        }
    });
}

#[test]
fn a_write_waits_for_room_and_writes_nothing_if_dropped() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let filled = fill(&stream);
        assert!(poll_once(stream.write(b"dropped")).await.is_none());
        let mut write = task::spawn(stream.write(b"kept"));
        assert_pending!(write.poll());
        settle().await;
        // On Windows it tries again each millisecond.
        assert!(cfg!(windows) || !write.is_woken());
        assert_eq!(stream.get_ref().write_queue_size(), 0);

        peer.read_exact(&mut vec![0; filled]).unwrap();
        settle_writes(lp).await;
        assert!(write.is_woken());
        assert_eq!(assert_ready_ok!(write.poll()), 4);
        drop(write);
        drop(stream);
        assert_eq!(std::io::read_to_string(peer).unwrap(), "kept");
    });
}

#[test]
fn a_write_waits_behind_those_queued_on_the_handle() {
    block_on(async |lp| {
        let (ours, theirs) = tcp_pair(lp).await;
        let first = pattern(8 << 20);
        ours.get_ref().write(first.clone(), |_, _, _| {}).unwrap();
        let send = async {
            let parts = [IoSlice::new(b"the "), IoSlice::new(b"end")];
            assert_eq!(ours.write_vectored(&[]).await.unwrap(), 0);
            assert_eq!(ours.write_vectored(&parts).await.unwrap(), 7);
            ours.shutdown().await.unwrap();
        };
        let received = zip(send, read_to_end(&theirs)).await.1;
        assert!(received == [&first[..], b"the end"].concat());
    });
}

#[test]
#[cfg(unix)]
fn a_shutdown_does_not_wait_for_room_that_a_dropped_write_wanted() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let filled = fill(&stream);
        assert!(poll_once(stream.write(b"dropped")).await.is_none());
        stream.shutdown().await.unwrap();
        stream.shutdown().await.unwrap();
        assert!(stream.write(b"late").await.is_err());
        assert_eq!(peer.read_to_end(&mut Vec::new()).unwrap(), filled);
        peer.write_all(b"reply").unwrap();
        peer.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(read_to_end(&stream).await, b"reply");
    });
}

#[test]
fn a_waiting_read_and_write_fail_if_the_handle_closes_or_the_peer_vanishes() {
    block_on(async |lp| {
        for peer_vanishes in [false, true] {
            let (stream, peer) = stream_and_peer(lp);
            fill(&stream);
            let mut read = task::spawn(stream.read_chunk());
            let mut write = task::spawn(stream.write_all(b"more"));
            assert_pending!(read.poll());
            assert_pending!(write.poll());
            if peer_vanishes {
                drop(peer);
            } else {
                stream.get_ref().close();
            }
            settle_writes(lp).await;
            assert!(read.is_woken() && write.is_woken());
            if cfg!(windows) && peer_vanishes {
                // A pipe is never reset there.
                assert!(assert_ready_ok!(read.poll()).is_none());
            } else {
                assert_ready_err!(read.poll());
            }
            assert_ready_err!(write.poll());
        }
    });
}

#[test]
fn a_stream_that_is_always_ready_lets_other_tasks_run() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let others_ran = Rc::new(Cell::new(false));
        let another_task = || {
            let flag = Rc::clone(&others_ran);
            lp.spawn(async move { flag.set(true) });
        };
        peer.write_all(&[0; 200]).unwrap();
        stream.read(&mut [0]).await.unwrap();
        another_task();
        for _ in 0..100 {
            stream.read(&mut [0]).await.unwrap();
        }
        assert!(others_ran.replace(false));
        let (quiet, _peer) = stream_and_peer(lp);
        another_task();
        for _ in 0..100 {
            // A read that is merely pending beside the write gives the loop no turn.
            assert!(poll_once(quiet.read_chunk()).await.is_none());
            quiet.write(b"").await.unwrap();
        }
        assert!(others_ran.get());
    });
}

#[test]
fn copy_echoes_more_than_the_kernel_holds() {
    block_on(async |lp| {
        let (client, server) = tcp_pair(lp).await;
        assert_eq!(client.local_addr().unwrap(), server.peer_addr().unwrap());
        client.set_nodelay(true).unwrap();
        let echo = lp.spawn(async move { io::copy(&server, &server).await.unwrap() });
        let sent = pattern(12 << 20);
        let send = async {
            client.write_all(&sent).await.unwrap();
            client.shutdown().await.unwrap();
        };
        assert!(zip(send, read_to_end(&client)).await.1 == sent);
        assert_eq!(echo.await, Ok(12 << 20));
    });
}

#[test]
fn the_two_ends_of_an_os_pipe_are_streams() {
    block_on(async |lp| {
        let (reader, writer) = std::io::pipe().unwrap();
        let [reader, writer] = [OwnedFd::from(reader), writer.into()].map(|end| {
            let pipe = Pipe::new(lp).unwrap();
            pipe.open(end).unwrap();
            PipeStream::from(pipe)
        });
        assert!(writer.read_chunk().await.is_err());
        let sent = pattern(300_000);
        let bytes = sent.clone();
        lp.spawn(async move { writer.write_all(&bytes).await.unwrap() });
        assert!(read_to_end(&reader).await == sent);
    });
}

#[test]
fn a_connect_that_fails_or_is_dropped_closes_its_socket() {
    block_on(async |lp| {
        let listener = listener(lp);
        let addr = listener.local_addr().unwrap();
        drop(TcpStream::connect(lp, addr));
        assert!(poll_once(TcpStream::connect(lp, addr)).await.is_none());
        let abandoned = listener.accept().await.unwrap();
        assert_eq!(read_to_end(&abandoned).await, b"");

        let folder = tempfile::tempdir().unwrap();
        let missing = PipeStream::connect(lp, pipe_name(&folder, "missing")).await;
        assert_eq!(missing.unwrap_err().code(), ErrorCode::ENOENT);
    });
}

#[test]
fn slices_arrive_in_order_whether_they_are_joined_or_gathered() {
    block_on(async |lp| {
        let (ours, theirs) = tcp_pair(lp).await;
        for length in [3, 1023, 1024, 1025, 3000] {
            let (bytes, mut read) = (pattern(length), vec![0; length]);
            let parts = [&bytes[..2], &[], &bytes[2..]].map(IoSlice::new);
            assert_eq!(ours.write_vectored(&parts).await.unwrap(), length);
            io::AsyncReadExt::read_exact(&mut &theirs, &mut read)
                .await
                .unwrap();
            assert_eq!(read, bytes);
        }
    });
}

#[test]
fn a_tcp_write_passes_no_queued_write_and_no_shutdown() {
    block_on(async |lp| {
        let (ours, theirs) = tcp_pair(lp).await;
        let mut expected = pattern(16 << 20);
        ours.get_ref()
            .write(expected.clone(), |_, status, _| status.unwrap())
            .unwrap();
        // The kernel has room again before the loop has heard of it.
        let mut first = vec![0; 1 << 20];
        let count =
            std::iter::from_fn(|| theirs.get_ref().try_read(&mut first).ok()).sum::<usize>();
        expected.drain(..count);
        expected.push(255);
        let send = async {
            ours.write_all(&[255]).await.unwrap();
            ours.shutdown().await.unwrap();
            assert_eq!(ours.write(b"x").await.unwrap_err(), ErrorCode::EPIPE);
        };
        assert!(zip(send, read_to_end(&theirs)).await.1 == expected);
    });
}
