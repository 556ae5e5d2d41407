//! An HTTP client that sends exactly what it is given.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

pub(super) fn request(method: &str, target: &str, fields: &[&str]) -> String {
    let fields: String = fields.iter().map(|field| format!("{field}\r\n")).collect();
    format!("{method} {target} HTTP/1.1\r\nHost: test\r\n{fields}\r\n")
}

#[derive(Debug)]
pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) fields: HashMap<String, String>,
    pub(super) body: Vec<u8>,
}

impl Reply {
    /// Empty if the field is absent.
    pub(super) fn field(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }

    pub(super) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }
}

pub(super) struct Client {
    pub(super) input: BufReader<TcpStream>,
}

impl Client {
    pub(super) fn new(stream: TcpStream) -> Self {
        let input = BufReader::new(stream);
        Self { input }
    }

    pub(super) fn stream(&self) -> &TcpStream {
        self.input.get_ref()
    }

    pub(super) fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.stream().write_all(bytes.as_ref()).unwrap();
        self
    }

    pub(super) fn get(&mut self, target: &str, fields: &[&str]) -> Reply {
        self.send(request("GET", target, fields)).reply()
    }

    /// Reads a response up to its body.
    pub(super) fn head(&mut self) -> Reply {
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            let count = self.input.read_until(b'\n', &mut head).unwrap();
            assert_ne!(count, 0, "the server hung up");
        }
        assert!(head.starts_with(b"HTTP/1.1 "));
        let mut fields = [httparse::EMPTY_HEADER; 16];
        let mut parsed = httparse::Response::new(&mut fields);
        assert!(parsed.parse(&head).unwrap().is_complete());
        let owned = |field: &httparse::Header<'_>| {
            let value = String::from_utf8(field.value.into()).unwrap();
            (field.name.to_ascii_lowercase(), value)
        };
        Reply {
            status: parsed.code.unwrap(),
            fields: parsed.headers.iter().map(owned).collect(),
            body: Vec::new(),
        }
    }

    pub(super) fn reply(&mut self) -> Reply {
        let mut reply = self.head();
        if reply.status != 304 {
            reply.body = vec![0; reply.field("content-length").parse().unwrap()];
            self.input.read_exact(&mut reply.body).unwrap();
        }
        reply
    }
}
