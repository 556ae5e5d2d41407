use std::io::{self};
use std::net::{TcpStream, UdpSocket};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Owned, Tcp, Udp};

use crate::support::{code, with_loop};
use crate::system::socket_pair;

#[test]
fn a_handle_takes_only_its_own_kind_of_socket() {
    with_loop(|lp| {
        let (tcp, udp) = (
            Owned::new(Tcp::new(lp).unwrap()),
            Owned::new(Udp::new(lp).unwrap()),
        );
        let (stream, datagrams) = (socket_pair().0, UdpSocket::bind("127.0.0.1:0").unwrap());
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
fn an_async_writer_waits_for_room() {
    with_loop(|lp| {
        let ((near, far), tcp) = (socket_pair(), Tcp::new(lp).unwrap());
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
