//! A DNS server on loopback, whose answer depends on the first label of the name.
//!
//! `host` has addresses, `long` has them only over TCP, `silent` gets no answer, and `half` none
//! for IPv6. `refused` and `broken` get those failures, `stray` gets the answer to another question,
//! and no other name exists.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::thread;

pub(crate) const V4: [Ipv4Addr; 2] = [Ipv4Addr::new(127, 0, 0, 2), Ipv4Addr::new(127, 0, 0, 3)];
pub(crate) const V6: Ipv6Addr = Ipv6Addr::LOCALHOST;

const HEADER: usize = 12;
const TYPE_A: [u8; 2] = [0, 1];

fn answer(query: &[u8], over_tcp: bool) -> Option<Vec<u8>> {
    let name = &query[HEADER..];
    let question = &name[..name.iter().position(|&byte| byte == 0)? + 5];
    let kind = &question[question.len() - 4..][..2];
    let (truncated, code, records) = match &name[1..=usize::from(name[0])] {
        b"silent" => return None,
        b"half" if kind != TYPE_A => return None,
        b"refused" => (false, 5, Vec::new()),
        b"broken" => (false, 2, Vec::new()),
        b"stray" => return answer(&[&query[..HEADER], b"\x04host", &name[6..]].concat(), false),
        b"long" if !over_tcp => (true, 0, Vec::new()),
        b"host" | b"long" | b"half" if kind == TYPE_A => {
            (false, 0, V4.map(|ip| ip.octets().to_vec()).into())
        }
        b"host" | b"long" => (false, 0, vec![V6.octets().to_vec()]),
        _ => (false, 3, Vec::new()),
    };
    let flags = [0x81 | u8::from(truncated) << 1, 0x80 | code];
    let counts = [0, 1, 0, records.len() as u8, 0, 0, 0, 0];
    let mut reply = [&query[..2], &flags, &counts, question].concat();
    for address in records {
        let (same_name, class_and_ttl) = ([0xc0, HEADER as u8], [0, 1, 0, 0, 0, 60]);
        let length = [0, address.len() as u8];
        reply.extend([&same_name, kind, &class_and_ttl, &length, &address].concat());
    }
    Some(reply)
}

/// Answers until an empty datagram comes.
fn serve_udp(socket: &UdpSocket) {
    let mut query = [0; 512];
    while let Ok((length @ 1.., client)) = socket.recv_from(&mut query) {
        if let Some(reply) = answer(&query[..length], false) {
            socket.send_to(&reply, client).unwrap();
        }
    }
}

/// Answers until a connection brings no query.
fn serve_tcp(listener: &TcpListener) {
    for mut stream in listener.incoming().map(Result::unwrap) {
        let (mut length, mut served) = ([0; 2], false);
        while stream.read_exact(&mut length).is_ok() {
            let mut query = vec![0; u16::from_be_bytes(length).into()];
            stream.read_exact(&mut query).unwrap();
            let reply = answer(&query, true).unwrap();
            let length = (reply.len() as u16).to_be_bytes();
            served = stream.write_all(&[&length[..], &reply].concat()).is_ok();
        }
        if !served {
            return;
        }
    }
}

/// Stops the server when it is dropped.
struct Stop<'a>(&'a UdpSocket, SocketAddr);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.send_to(&[], self.1).unwrap();
        TcpStream::connect(self.1).unwrap();
    }
}

/// Runs `test` with the address of a server of its own.
pub(crate) fn with_responder(test: impl FnOnce(SocketAddr)) {
    let bind_both = |_| {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).ok()?;
        Some((UdpSocket::bind(listener.local_addr().ok()?).ok()?, listener))
    };
    let (socket, listener) = (0..100).find_map(bind_both).expect("a free port");
    thread::scope(|scope| {
        scope.spawn(|| serve_udp(&socket));
        scope.spawn(|| serve_tcp(&listener));
        let stop = Stop(&socket, socket.local_addr().unwrap());
        test(stop.1);
    });
}
