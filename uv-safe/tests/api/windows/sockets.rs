use std::io::{self, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Owned, Poll, PollEvents, Tcp, Udp};

use crate::support::{code, ready, with_loop};

fn pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (near, listener.accept().unwrap().0)
}

#[test]
fn a_socket_can_be_polled() {
    with_loop(|lp| {
        let (near, mut far) = pair();
        let poll = Owned::new(Poll::new(lp, near).unwrap());
        far.write_all(b"a").unwrap();
        let mut events = poll.events(PollEvents::READABLE).unwrap();
        assert_eq!(
            ready(lp, events.next()).unwrap().unwrap(),
            PollEvents::READABLE
        );
    });
}

#[test]
fn a_handle_takes_only_its_own_kind_of_socket() {
    with_loop(|lp| {
        let (tcp, udp) = (
            Owned::new(Tcp::new(lp).unwrap()),
            Owned::new(Udp::new(lp).unwrap()),
        );
        let (stream, datagrams) = (pair().0, UdpSocket::bind("127.0.0.1:0").unwrap());
        assert_eq!(
            [code(tcp.open(&datagrams)), code(udp.open(&stream))],
            [ErrorCode::EINVAL; 2]
        );
        tcp.open(&stream).unwrap();
        udp.open(&datagrams).unwrap();
        let lent = tcp.with_socket(|socket| TcpStream::from(socket.try_clone_to_owned().unwrap()));
        assert_eq!(
            lent.unwrap().local_addr().unwrap(),
            stream.local_addr().unwrap()
        );
    });
}

#[test]
fn a_file_is_sent_from_an_offset_and_keeps_its_position() {
    with_loop(|lp| {
        let ((near, far), mut file) = (pair(), tempfile::tempfile().unwrap());
        let tcp = Owned::new(Tcp::new(lp).unwrap());
        tcp.open(near).unwrap();
        file.write_all(b"0123456789").unwrap();
        assert_eq!(
            [2, 10].map(|at| tcp.try_send_file(&file, at, 3).unwrap()),
            [3, 0]
        );
        assert_eq!(io::Seek::stream_position(&mut file).unwrap(), 10);
        drop(tcp);
        assert_eq!(io::read_to_string(far).unwrap(), "234");
    });
}

#[test]
fn an_async_writer_waits_for_room() {
    with_loop(|lp| {
        let ((near, far), tcp) = (pair(), Tcp::new(lp).unwrap());
        tcp.open(near).unwrap();
        let mut sent = 0;
        while let Ok(count) = tcp.try_write(&[0; 1 << 16]) {
            sent += count as u64;
        }
        let stream = uv_safe::net::TcpStream::from(tcp);
        lp.spawn(async move { stream.write_all(&vec![0; 1 << 20]).await.unwrap() });
        lp.run_nowait().unwrap();
        let reader = std::thread::spawn(move || io::copy(&mut &far, &mut io::sink()));
        lp.run().unwrap();
        assert_eq!(reader.join().unwrap().unwrap(), sent + (1 << 20));
    });
}
