//! Reading a given amount, all that there is, or line by line.

use std::io::{ErrorKind, SeekFrom, Write};

use futures_lite::StreamExt;
use futures_lite::future::poll_once;
use uv_safe::io::{AsyncFile, AsyncReadExt};
use uv_safe::{ErrorCode, Handle};

use super::{block_on, pattern, settle, stream_and_peer, tcp_pair};
use crate::support::code;

/// Runs the body on a stream and on a file that each give the bytes and then end.
macro_rules! on_each_source {
    ($bytes:expr, |$source:pat_param| $body:block) => {
        block_on(async |lp| {
            let ((sender, stream), bytes) = (tcp_pair(lp).await, $bytes.to_vec());
            let mut file = AsyncFile::new(lp, tempfile::tempfile().unwrap());
            file.write_all(&bytes).await.unwrap();
            file.sync_data().await.unwrap();
            file.seek(SeekFrom::Start(0)).await.unwrap();
            lp.spawn(async move { sender.write_all(&bytes).await.unwrap() });
            let $source = stream;
            $body
            let $source = file;
            $body
        })
    };
}

#[test]
fn an_exact_read_leaves_the_rest_for_a_read_to_the_end() {
    let all = pattern(700_000);
    on_each_source!(all, |mut source| {
        let mut bytes = vec![0; 100_001];
        source.read_exact(&mut bytes).await.unwrap();
        assert_eq!(source.read_to_end(&mut bytes).await.unwrap(), 599_999);
        assert!(bytes == all);
        source.read_exact(&mut []).await.unwrap();
        let error = source.read_exact(&mut [0]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
    });
}

#[test]
fn text_is_appended_only_if_it_is_utf_8() {
    for (bytes, expected) in [(&b"\xc3\xa9"[..], "café"), (b"e\xc3", "caf")] {
        on_each_source!(bytes, |mut source| {
            let mut text = String::from("caf");
            let read = source.read_to_string(&mut text).await;
            assert_eq!((read.is_ok(), &*text), (expected == "café", expected));
        });
    }
}

#[test]
fn a_bad_line_is_one_error_and_the_next_is_read() {
    let long = [b'x'; 200_000];
    let bytes = [b"one\r\n\n\xff\n", &long[..], b"\n12345\r\n123456\nlast"].concat();
    let (invalid, too_long) = (Err(ErrorCode::EILSEQ), Err(ErrorCode::EMSGSIZE));
    let expected = [
        Ok("one"),
        Ok(""),
        invalid,
        too_long,
        Ok("12345"),
        too_long,
        Ok("last"),
    ];
    on_each_source!(bytes, |source| {
        let lines = source.lines().max_length(5);
        let lines: Vec<_> = lines.map(|it| it.map_err(|it| it.code())).collect().await;
        assert_eq!(lines, expected.map(|line| line.map(String::from)));
    });
}

#[test]
fn a_body_is_read_between_lines() {
    on_each_source!(b"4\na\nb\nnext\nrest\n", |source| {
        let (mut lines, mut body, mut rest) = (source.lines(), [0; 4], Vec::new());
        assert_eq!(lines.next_line().await.unwrap().unwrap(), "4");
        lines.read_exact(&mut body).await.unwrap();
        assert_eq!(lines.next_line().await.unwrap().unwrap(), "next");
        lines.read_to_end(&mut rest).await.unwrap();
        assert_eq!((&body, &*rest), (b"a\nb\n", &b"rest\n"[..]));
        assert_eq!(lines.next_line().await.unwrap(), None);
    });
}

#[test]
fn a_line_survives_dropped_futures_wherever_it_is_cut() {
    block_on(async |lp| {
        let (stream, mut peer) = stream_and_peer(lp);
        let mut lines = (&stream).lines().max_length(3);
        for byte in "né\r".bytes() {
            peer.write_all(&[byte]).unwrap();
            settle().await;
            assert!(poll_once(lines.next_line()).await.is_none());
        }
        peer.write_all(b"\n").unwrap();
        assert_eq!(lines.next_line().await.unwrap().unwrap(), "né");
        stream.get_ref().close();
        assert_eq!(code(lines.next_line().await), ErrorCode::EBADF);
    });
}

#[test]
fn a_sync_reports_what_the_system_says() {
    block_on(async |lp| {
        let mut file = AsyncFile::new(lp, tempfile::tempfile().unwrap());
        file.sync_all().await.unwrap();
        // Windows can sync a pipe.
        if cfg!(unix) {
            let (_reader, writer) = std::io::pipe().unwrap();
            let mut pipe = AsyncFile::new(lp, crate::system::OwnedFd::from(writer));
            assert_eq!(code(pipe.sync_all().await), ErrorCode::EINVAL);
            assert_eq!(code(pipe.sync_data().await), ErrorCode::EINVAL);
        }
    });
}
