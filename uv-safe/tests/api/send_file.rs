//! `Tcp::try_send_file` and `try_write_more`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::net::{TcpListener, TcpStream};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, LoopRef, Owned, Tcp};

use crate::support::{code, with_loop};
use crate::system::AsFd;

/// Windows would fill the gap in.
const DIGITS_AT: u64 = if cfg!(unix) { 5 << 30 } else { 5 << 20 };

/// A connection, its peer, and a sparse file that ends in ten digits.
fn setting(lp: &LoopRef) -> (Owned<Tcp>, TcpStream, File) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let peer = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let tcp = Owned::new(Tcp::new(lp).unwrap());
    tcp.open(listener.accept().unwrap().0).unwrap();
    let mut file = tempfile::tempfile().unwrap();
    file.seek(SeekFrom::Start(DIGITS_AT)).unwrap();
    file.write_all(b"0123456789").unwrap();
    file.rewind().unwrap();
    (tcp, peer, file)
}

#[test]
fn it_sends_the_span_and_leaves_the_position() {
    with_loop(|lp| {
        let (tcp, peer, mut file) = setting(lp);
        let send = |skip, length| tcp.try_send_file(&file, DIGITS_AT + skip, length).unwrap();
        let counts = [send(1, 3), send(7, usize::MAX), send(10, 1), send(0, 0)];
        assert_eq!(counts, [3, 3, 0, 0]);
        assert_eq!(
            code(tcp.try_send_file(&file, u64::MAX, 1)),
            ErrorCode::EINVAL
        );
        assert_eq!(file.stream_position().unwrap(), 0);
        drop(tcp);
        assert_eq!(io::read_to_string(peer).unwrap(), "123789");
    });
}

#[test]
fn it_neither_waits_for_a_full_socket_nor_overtakes_a_write() {
    with_loop(|lp| {
        let (tcp, peer, file) = setting(lp);
        let mut sent = 0;
        let full = loop {
            match tcp.try_send_file(&file, 0, 1 << 20) {
                Ok(count) => sent += count as u64,
                Err(error) => break error.code(),
            }
        };
        assert_eq!(full, ErrorCode::EAGAIN);

        tcp.write(vec![1; 16 << 20], |_, _, _| {}).unwrap();
        let drained = io::copy(&mut (&peer).take(sent), &mut io::sink());
        assert_eq!(drained.unwrap(), sent);
        assert_eq!(code(tcp.try_send_file(&file, 0, 1)), ErrorCode::EAGAIN);
        assert_eq!(code(tcp.try_write_more(b"x")), ErrorCode::EAGAIN);
    });
}

#[test]
fn a_header_arrives_before_the_file_and_also_with_nothing_after_it() {
    with_loop(|lp| {
        let (tcp, mut peer, file) = setting(lp);
        assert_eq!(tcp.try_write_more(b"one:").unwrap(), 4);
        assert_eq!(tcp.try_send_file(&file, DIGITS_AT, 3).unwrap(), 3);
        assert_eq!(tcp.try_write_more(b"two:").unwrap(), 4);
        let mut received = [0; 11];
        peer.read_exact(&mut received).unwrap();
        assert_eq!(&received, b"one:012two:");
    });
}

#[test]
fn it_needs_a_connection_that_can_be_written() {
    with_loop(|lp| {
        let (tcp, _peer, file) = setting(lp);
        let fresh = Owned::new(Tcp::new(lp).unwrap());
        assert_eq!(code(fresh.try_send_file(&file, 0, 1)), ErrorCode::EINVAL);
        tcp.shutdown(|_, _| {}).unwrap();
        assert_eq!(code(tcp.try_send_file(&file, 0, 1)), ErrorCode::EPIPE);
        assert_eq!(code(tcp.try_write_more(b"x")), ErrorCode::EPIPE);
    });
}

#[test]
fn a_file_that_closes_the_connection_is_refused() {
    struct Closes(Tcp, File);
    #[cfg(unix)]
    impl AsFd for Closes {
        fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
            self.0.close();
            self.1.as_fd()
        }
    }
    #[cfg(windows)]
    impl AsFd for Closes {
        fn as_handle(&self) -> std::os::windows::io::BorrowedHandle<'_> {
            self.0.close();
            self.1.as_handle()
        }
    }
    with_loop(|lp| {
        let (tcp, _peer, file) = setting(lp);
        let file = Closes(tcp.to_ref(), file);
        assert_eq!(code(tcp.try_send_file(&file, 0, 1)), ErrorCode::EBADF);
    });
}
