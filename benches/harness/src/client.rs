//! The load client. Each connection has one request in flight, and every reply is checked.

use std::{
    io::{ErrorKind, Read, Write},
    net::{self, SocketAddr},
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use mio::{Events, Interest, Poll, Token, net::TcpStream};

use crate::os::{self, Core};

const STALL: Duration = Duration::from_secs(30);
const MAX_HEAD: usize = 16 * 1024;

/// A request and the reply that it must get.
pub struct Exchange {
    request: Vec<u8>,
    body: Vec<u8>,
    http: bool,
}

impl Exchange {
    pub fn echo(size: usize) -> Self {
        let body = pattern(size);
        Self {
            request: body.clone(),
            body,
            http: false,
        }
    }

    pub fn http_get(file: &str, size: usize) -> Self {
        let request = format!("GET /{file} HTTP/1.1\r\nHost: localhost\r\n\r\n").into_bytes();
        Self {
            request,
            body: pattern(size),
            http: true,
        }
    }

    /// The same request, with another body to expect.
    pub fn answered_by(self, body: &[u8]) -> Self {
        let body = body.to_vec();
        Self { body, ..self }
    }

    pub fn body(&self) -> &[u8] {
        &self.body
    }
}

/// The period is prime, so a dropped or repeated block shows.
fn pattern(size: usize) -> Vec<u8> {
    (0..251).cycle().take(size).collect()
}

/// How far one exchange has got.
#[derive(Default)]
struct Progress {
    sent: usize,
    head: Vec<u8>,
    head_done: bool,
    received: usize,
}

impl Progress {
    /// Checks the next bytes of the reply and says whether it is complete.
    fn receive(&mut self, exchange: &Exchange, mut bytes: &[u8]) -> Result<bool> {
        if exchange.http && !self.head_done {
            let earlier = self.head.len();
            self.head
                .extend(&bytes[..bytes.len().min(MAX_HEAD - earlier)]);
            let mut headers = [httparse::EMPTY_HEADER; 32];
            let mut response = httparse::Response::new(&mut headers);
            let httparse::Status::Complete(length) = response.parse(&self.head)? else {
                ensure!(self.head.len() < MAX_HEAD, "the reply's head has no end");
                return Ok(false);
            };
            let code = response.code.unwrap_or_default();
            ensure!(code == 200, "the reply has status {code}");
            self.head_done = true;
            bytes = &bytes[length - earlier..];
        }
        let expected = &exchange.body[self.received..];
        ensure!(expected.starts_with(bytes), "the reply has the wrong bytes");
        self.received += bytes.len();
        Ok(self.received == exchange.body.len())
    }
}

struct Connection {
    stream: TcpStream,
    progress: Progress,
    requests_left: usize,
}

impl Connection {
    fn send(&mut self, exchange: &Exchange) -> Result<()> {
        while self.requests_left > 0 && self.progress.sent < exchange.request.len() {
            match self.stream.write(&exchange.request[self.progress.sent..]) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                result => self.progress.sent += result?,
            }
        }
        Ok(())
    }

    /// Does what the socket allows, and says whether that completed the last request.
    fn advance(&mut self, exchange: &Exchange, buffer: &mut [u8]) -> Result<bool> {
        self.send(exchange)?;
        loop {
            let count = match self.stream.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
                Ok(0) => bail!("the server closed a connection"),
                result => result?,
            };
            ensure!(
                self.requests_left > 0,
                "the server sent more than its reply"
            );
            if self.progress.receive(exchange, &buffer[..count])? {
                self.progress = Progress::default();
                self.requests_left -= 1;
                self.send(exchange)?;
                return Ok(self.requests_left == 0);
            }
        }
    }
}

pub struct Client {
    poll: Poll,
    connections: Vec<Connection>,
}

impl Client {
    pub fn connect(addr: SocketAddr, count: usize) -> Result<Self> {
        ensure!(addr.ip().is_loopback(), "{addr} is not a loopback address");
        let poll = Poll::new()?;
        let mut connections = Vec::with_capacity(count);
        for index in 0..count {
            let stream = net::TcpStream::connect_timeout(&addr, STALL);
            let stream = stream.with_context(|| format!("cannot connect to {addr}"))?;
            stream.set_nodelay(true)?;
            stream.set_nonblocking(true)?;
            let mut stream = TcpStream::from_std(stream);
            let interest = Interest::READABLE | Interest::WRITABLE;
            poll.registry()
                .register(&mut stream, Token(index), interest)?;
            connections.push(Connection {
                stream,
                progress: Progress::default(),
                requests_left: 0,
            });
        }
        Ok(Self { poll, connections })
    }

    /// Makes the exchange `each` times on every connection and returns how many that was in all.
    pub fn run(&mut self, exchange: &Exchange, each: usize) -> Result<usize> {
        os::on_core(Core::First, || {
            for connection in &mut self.connections {
                connection.requests_left = each;
                connection.send(exchange)?;
            }
            let mut events = Events::with_capacity(128);
            let mut buffer = vec![0; 256 * 1024];
            let mut busy = self.connections.len();
            while busy > 0 {
                match self.poll.poll(&mut events, Some(STALL)) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    result => result?,
                }
                ensure!(!events.is_empty(), "the server sent nothing for {STALL:?}");
                for event in &events {
                    let connection = &mut self.connections[event.token().0];
                    busy -= usize::from(connection.advance(exchange, &mut buffer)?);
                }
            }
            Ok(each * self.connections.len())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_completes_at_its_last_byte_wherever_it_is_split() {
        let exchange = Exchange::http_get("file", 3);
        let reply = b"HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n\0\x01\x02";
        for split in 1..reply.len() {
            let mut progress = Progress::default();
            assert!(!progress.receive(&exchange, &reply[..split]).unwrap());
            assert!(progress.receive(&exchange, &reply[split..]).unwrap());
        }
    }

    #[test]
    fn a_wrong_reply_is_an_error() {
        let error = |exchange, reply: &[u8]| {
            Progress::default()
                .receive(&exchange, reply)
                .unwrap_err()
                .to_string()
        };
        assert!(error(Exchange::echo(2), &[0, 2]).contains("wrong bytes"));
        assert!(error(Exchange::echo(2), &[0, 1, 2]).contains("wrong bytes"));
        assert!(error(Exchange::http_get("file", 2), b"HTTP/1.1 404 No\r\n\r\n").contains("404"));
    }
}
