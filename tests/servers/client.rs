//! What clients do to a server, well or badly.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;
use std::time::Duration;

use crate::launcher::PATIENCE;

/// A prime, so that a block that is lost or repeated shows.
const PERIOD: usize = 65_521;

/// At most `limit` bytes, and at least one, from `offset` of an endless stream.
pub(crate) fn pattern(offset: usize, limit: usize) -> &'static [u8] {
    static BLOCK: LazyLock<Vec<u8>> =
        LazyLock::new(|| (0..PERIOD).map(|i| (i ^ (i >> 8)) as u8).collect());
    let rest = &BLOCK[offset % PERIOD..];
    &rest[..rest.len().min(limit)]
}

pub(crate) fn send_pattern(mut sink: impl Write, length: usize) {
    let mut sent = 0;
    while sent < length {
        sent += sink.write(pattern(sent, length - sent)).unwrap();
    }
}

pub(crate) fn expect_pattern(mut source: impl Read, length: usize) {
    let (mut buffer, mut received) = (vec![0; PERIOD], 0);
    while received < length {
        let expected = pattern(received, length - received);
        let actual = &mut buffer[..expected.len()];
        source.read_exact(actual).unwrap();
        assert!(actual == expected, "wrong bytes after {received}");
        received += expected.len();
    }
}

pub(crate) fn expect_end(mut source: impl Read) {
    assert_eq!(source.read(&mut [0]).unwrap(), 0);
}

/// Sends the pattern until the server takes no more, and returns how much it took.
pub(crate) fn fill(stream: &TcpStream) -> usize {
    fill_with(stream, |offset| pattern(offset, usize::MAX))
}

/// Like [`fill`], with the bytes that `source` has for each offset.
pub(crate) fn fill_with<'a>(mut stream: &TcpStream, source: impl Fn(usize) -> &'a [u8]) -> usize {
    const MORE_THAN_THE_KERNEL_HOLDS: usize = 256 << 20;
    let stalled = Duration::from_millis(300);
    stream.set_write_timeout(Some(stalled)).unwrap();
    let mut sent = 0;
    loop {
        match stream.write(source(sent)) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => break,
            result => sent += result.unwrap(),
        }
        assert!(sent < MORE_THAN_THE_KERNEL_HOLDS, "the server reads on");
    }
    stream.set_write_timeout(Some(PATIENCE)).unwrap();
    sent
}

/// Vanishes with a reset instead of an orderly close.
pub(crate) fn reset(stream: TcpStream) {
    let socket = socket2::Socket::from(stream);
    socket.set_linger(Some(Duration::ZERO)).unwrap();
}
