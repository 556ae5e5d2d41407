//! tokio's traits with no tokio runtime, and hyper on top of them.

use std::convert::Infallible;
use std::io::{ErrorKind, Read, Write};

use futures_lite::future::poll_once;
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::service::service_fn;
use hyper::{Request, Response, client, server};
use hyper_util::rt::TokioIo;
use tokio::io::{
    AsyncBufReadExt, AsyncReadExt, AsyncSeekExt, AsyncWrite, AsyncWriteExt, BufReader,
};
use tokio_test::{assert_pending, assert_ready_ok, task};
use uv_safe::io::AsyncFile;

use super::{block_on, fill, pattern, settle, settle_writes, stream_and_peer, tcp_pair};

#[test]
fn a_read_is_pending_then_woken_and_survives_being_cancelled() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let mut lines = BufReader::new(stream).lines();
        peer.write_all(b"one li").unwrap();
        for _ in 0..3 {
            assert!(poll_once(lines.next_line()).await.is_none());
            settle().await;
        }
        let mut line = task::spawn(lines.next_line());
        assert_pending!(line.poll());
        settle().await;
        assert!(!line.is_woken());
        peer.write_all(b"ne\n").unwrap();
        settle().await;
        assert!(line.is_woken());
        assert_eq!(assert_ready_ok!(line.poll()).unwrap(), "one line");
        drop((line, peer));
        assert_eq!(lines.next_line().await.unwrap(), None);
    });
}

#[test]
fn a_write_is_pending_then_woken_and_writes_nothing_if_cancelled() {
    block_on(async |lp| {
        let (mut stream, mut peer) = stream_and_peer(lp);
        assert!(stream.is_write_vectored());
        let filled = fill(&stream);
        assert!(poll_once(stream.write_u8(b'x')).await.is_none());
        let mut write = task::spawn(stream.write_u8(b'y'));
        assert_pending!(write.poll());
        peer.read_exact(&mut vec![0; filled]).unwrap();
        settle_writes(lp).await;
        assert!(write.is_woken());
        assert_ready_ok!(write.poll());
        drop(write);
        stream.flush().await.unwrap();
        // A pipe of Windows has no half close.
        match cfg!(unix) {
            true => AsyncWriteExt::shutdown(&mut stream).await.unwrap(),
            false => drop(stream),
        }
        assert_eq!(std::io::read_to_string(&peer).unwrap(), "y");
    });
}

#[test]
fn errors_keep_their_kind() {
    block_on(async |lp| {
        let (mut stream, peer) = stream_and_peer(lp);
        fill(&stream);
        drop(peer);
        assert_eq!(
            stream.read_u8().await.unwrap_err().kind(),
            if cfg!(unix) {
                ErrorKind::ConnectionReset
            } else {
                ErrorKind::UnexpectedEof
            }
        );
        assert_eq!(
            stream.write_u8(0).await.unwrap_err().kind(),
            ErrorKind::BrokenPipe
        );
    });
}

async fn mirror(request: Request<Incoming>) -> Result<Response<Full<Bytes>>, Infallible> {
    let response = Response::builder().header("x-path", request.uri().path());
    let body = request.collect().await.unwrap().to_bytes();
    Ok(response.body(Full::new(body)).unwrap())
}

#[test]
fn hypers_client_talks_to_hypers_server() {
    block_on(async |lp| {
        let (near, far) = tcp_pair(lp).await;
        let builder = server::conn::http1::Builder::new();
        let server = lp.spawn(builder.serve_connection(TokioIo::new(far), service_fn(mirror)));
        let handshake = client::conn::http1::handshake(TokioIo::new(near));
        let (mut sender, connection) = handshake.await.unwrap();
        let client = lp.spawn(connection);

        for length in [0, 5, 6 << 20, 1] {
            let (path, body) = (format!("/{length}"), Bytes::from(pattern(length)));
            let request = Request::post(&path).body(Full::new(body.clone())).unwrap();
            sender.ready().await.unwrap();
            let response = sender.send_request(request).await.unwrap();
            assert_eq!(response.headers()["x-path"], path);
            assert!(response.collect().await.unwrap().to_bytes() == body);
        }
        drop(sender);
        client.await.unwrap().unwrap();
        server.await.unwrap().unwrap();
    });
}

#[test]
fn tokio_copies_a_stream_to_a_file_and_reads_it_back() {
    block_on(async |lp| {
        let (sender, mut receiver) = tcp_pair(lp).await;
        lp.spawn(async move { sender.write_all(&pattern(200_000)).await.unwrap() });
        let mut file = AsyncFile::new(lp, tempfile::tempfile().unwrap());
        tokio::io::copy(&mut receiver, &mut file).await.unwrap();
        file.shutdown().await.unwrap();
        assert_eq!(file.stream_position().await.unwrap(), 200_000);
        file.rewind().await.unwrap();
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).await.unwrap();
        assert!(bytes == pattern(200_000));
    });
}

#[test]
fn a_started_seek_comes_before_the_next_read_or_write() {
    use std::io::SeekFrom;
    use std::pin::Pin;
    use tokio::io::AsyncSeek;
    block_on(async |lp| {
        let mut file = AsyncFile::new(lp, tempfile::tempfile().unwrap());
        file.write_all(b"abcdef").await.unwrap();
        Pin::new(&mut file).start_seek(SeekFrom::Start(1)).unwrap();
        file.write_all(b"XY").await.unwrap();
        Pin::new(&mut file)
            .start_seek(SeekFrom::Current(-1))
            .unwrap();
        let mut rest = String::new();
        AsyncReadExt::read_to_string(&mut file, &mut rest)
            .await
            .unwrap();
        assert_eq!(rest, "Ydef");
    });
}
