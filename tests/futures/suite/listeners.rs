//! Async listeners.

use std::io::{Read, Write};
use std::path::PathBuf;
#[cfg(unix)]
use std::{net::Shutdown, os::fd::OwnedFd};

use futures_lite::StreamExt as _;
use futures_lite::future::poll_once;
use tempfile::TempDir;
use tokio_test::{assert_pending, assert_ready_err, task};
use uv_safe::net::{PipeListener, PipeStream, TcpListener};
use uv_safe::prelude::*;
use uv_safe::{ErrorCode, LoopRef};

use super::{block_on, listener, settle};
use crate::system::{local_client, pipe_name};

fn pipe_listener(lp: &LoopRef) -> (PipeListener, PathBuf, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = pipe_name(&folder, "socket");
    (PipeListener::bind(lp, &path).unwrap(), path, folder)
}

#[test]
#[cfg_attr(windows, ignore = "Unix: clients of a pipe wait in a backlog")]
fn dropped_accepts_lose_no_connection_and_few_are_taken_ahead() {
    block_on(async |lp| {
        let (mut listener, path, _folder) = pipe_listener(lp);
        let mut accept = task::spawn(listener.accept());
        assert_pending!(accept.poll());
        for number in 0..10 {
            let mut client = local_client(&path);
            client.write_all(&[number]).unwrap();
        }
        settle().await;
        assert!(accept.is_woken());
        drop(accept);
        assert_eq!(lp.handles().len(), 2, "the listener and one connection");

        for number in 0..10 {
            let stream = listener.next().await.unwrap().unwrap();
            assert_eq!(*stream.read_chunk().await.unwrap().unwrap(), [number]);
        }
        settle().await;
        assert!(poll_once(listener.accept()).await.is_none());
    });
}

#[test]
fn dropping_a_listener_closes_the_connections_that_wait_and_removes_its_path() {
    block_on(async |lp| {
        let (listener, path, _folder) = pipe_listener(lp);
        let client = PipeStream::connect(lp, &path).await.unwrap();
        let mut second = local_client(&path);
        settle().await;
        drop(listener);
        assert!(client.read_chunk().await.unwrap().is_none());
        assert_eq!(second.read(&mut [0]).unwrap(), 0);
        assert!(!path.exists());
    });
}

#[test]
fn closing_the_handle_fails_a_waiting_accept_and_ends_the_stream() {
    block_on(async |lp| {
        let mut listener = listener(lp);
        let mut accept = task::spawn(listener.accept());
        assert_pending!(accept.poll());
        listener.get_ref().close();
        settle().await;
        assert!(accept.is_woken());
        assert_ready_err!(accept.poll());
        drop(accept);
        assert!(listener.next().await.is_none());
    });
}

#[test]
#[cfg(unix)]
fn shutting_the_socket_down_fails_a_waiting_accept_and_ends_the_stream() {
    block_on(async |lp| {
        let (socket, handle) = (
            std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
            uv_safe::Tcp::new(lp).unwrap(),
        );
        handle.open(&socket).unwrap();
        let mut listener = TcpListener::new(handle, 8).unwrap();
        let socket = std::net::TcpStream::from(OwnedFd::from(socket));
        socket.shutdown(Shutdown::Read).unwrap();
        assert_eq!(
            listener.accept().await.unwrap_err().code(),
            ErrorCode::ESHUTDOWN
        );
        assert!(listener.next().await.is_none());
    });
}

#[test]
#[cfg(unix)]
fn the_stream_gives_a_waiting_connection_and_then_the_shutdown_before_it_ends() {
    block_on(async |lp| {
        let socket = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let handle = uv_safe::Tcp::new(lp).unwrap();
        handle.open(&socket).unwrap();
        let mut listener = TcpListener::new(handle, 8).unwrap();
        let _client = std::net::TcpStream::connect(socket.local_addr().unwrap()).unwrap();
        settle().await;
        let socket = std::net::TcpStream::from(OwnedFd::from(socket));
        socket.shutdown(Shutdown::Read).unwrap();
        settle().await;
        assert_eq!(listener.get_ref().record().state, Some("failed"));

        listener.next().await.unwrap().unwrap();
        let error = listener.next().await.unwrap().unwrap_err();
        assert_eq!(error.code(), ErrorCode::ESHUTDOWN);
        assert!(listener.next().await.is_none());
        let error = listener.accept().await.unwrap_err();
        assert_eq!(error.code(), ErrorCode::ESHUTDOWN);
    });
}

#[test]
fn a_connection_is_reported_at_the_line_that_made_its_listener() {
    block_on(async |lp| {
        let addr = "127.0.0.1:0".parse().unwrap();
        let (listener, line) = (TcpListener::bind(lp, addr).unwrap(), line!());
        let connect = || std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let _clients = [connect(), connect()];
        settle().await;
        // The first was accepted ahead, and the second waited in libuv.
        for _ in 0..2 {
            let made_at = listener.accept().await.unwrap().get_ref().record().made_at;
            assert_eq!((made_at.file(), made_at.line()), (file!(), line));
        }
    });
}

#[test]
fn a_failed_bind_leaves_no_handle() {
    block_on(async |lp| {
        let first = listener(lp);
        let second = TcpListener::bind(lp, first.local_addr().unwrap());
        assert_eq!(second.unwrap_err().code(), ErrorCode::EADDRINUSE);
    });
}

#[test]
#[cfg(any(target_os = "linux", windows))]
#[cfg_attr(windows, ignore = "Wine: an ended connection has no peer")]
fn a_connection_that_was_accepted_ahead_and_reset_still_has_its_address() {
    block_on(async |lp| {
        let listener = listener(lp);
        let client = uv_safe::net::TcpStream::connect(lp, listener.local_addr().unwrap());
        let client = client.await.unwrap();
        let from = client.local_addr().unwrap();
        settle().await;
        client.get_ref().close_reset().unwrap();
        settle().await;
        assert_eq!(listener.accept_with_addr().await.unwrap().1, from);
    });
}
