//! A response as a sequence of bytes and spans of a file, and the writing of its head.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use crate::date::Date;
use crate::document::Document;
use crate::request::Manner;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Status(&'static str);

impl Status {
    pub(crate) const OK: Self = Self("200 OK");
    pub(crate) const PARTIAL_CONTENT: Self = Self("206 Partial Content");
    pub(crate) const MOVED: Self = Self("301 Moved Permanently");
    pub(crate) const NOT_MODIFIED: Self = Self("304 Not Modified");
    pub(crate) const BAD_REQUEST: Self = Self("400 Bad Request");
    pub(crate) const FORBIDDEN: Self = Self("403 Forbidden");
    pub(crate) const NOT_FOUND: Self = Self("404 Not Found");
    pub(crate) const METHOD_NOT_ALLOWED: Self = Self("405 Method Not Allowed");
    pub(crate) const TIMEOUT: Self = Self("408 Request Timeout");
    pub(crate) const PRECONDITION_FAILED: Self = Self("412 Precondition Failed");
    pub(crate) const URI_TOO_LONG: Self = Self("414 URI Too Long");
    pub(crate) const UNSATISFIABLE: Self = Self("416 Range Not Satisfiable");
    pub(crate) const HEAD_TOO_LARGE: Self = Self("431 Request Header Fields Too Large");
    pub(crate) const SERVER_ERROR: Self = Self("500 Internal Server Error");
    pub(crate) const NOT_IMPLEMENTED: Self = Self("501 Not Implemented");
    pub(crate) const UNAVAILABLE: Self = Self("503 Service Unavailable");
    pub(crate) const BAD_VERSION: Self = Self("505 HTTP Version Not Supported");
}

/// What is left to send: `bytes`, then `span` of the file, then each of `more` in the same way.
pub(crate) struct Response {
    pub(crate) bytes: Vec<u8>,
    pub(crate) span: Range<u64>,
    /// The offset up to which the kernel is known to have `span` in memory.
    pub(crate) in_memory_until: u64,
    pub(crate) more: VecDeque<Part>,
    pub(crate) document: Option<Arc<Document>>,
    pub(crate) keep_alive: bool,
}

pub(crate) type Part = (Vec<u8>, Range<u64>);

pub(crate) struct Head {
    bytes: Vec<u8>,
    status: Status,
    manner: Manner,
}

impl Head {
    pub(crate) fn new(status: Status, manner: Manner, now: Date) -> Self {
        let mut bytes = Vec::with_capacity(512);
        bytes.extend_from_slice(b"HTTP/1.1 ");
        bytes.extend_from_slice(status.0.as_bytes());
        bytes.extend_from_slice(b"\r\n");
        let mut head = Self {
            bytes,
            status,
            manner,
        };
        // Caches may keep a copy, but must ask before they use it.
        head = now
            .with_text(|now| head.field("Date", now))
            .field("Cache-Control", "no-cache");
        if status == Status::METHOD_NOT_ALLOWED {
            head = head.field("Allow", "GET, HEAD");
        }
        match (manner.keep_alive, manner.http_1_0) {
            (false, _) => head.field("Connection", "close"),
            (true, true) => head.field("Connection", "keep-alive"),
            (true, false) => head,
        }
    }

    #[inline]
    pub(crate) fn field(mut self, name: &str, value: &str) -> Self {
        for piece in [name, ": ", value, "\r\n"] {
            self.bytes.extend_from_slice(piece.as_bytes());
        }
        self
    }

    /// Adds whole lines.
    pub(crate) fn fields(mut self, lines: &str) -> Self {
        self.bytes.extend_from_slice(lines.as_bytes());
        self
    }

    pub(crate) fn display(mut self, name: &str, value: impl Display) -> Self {
        write!(self.bytes, "{name}: {value}\r\n").expect("a Vec takes any write");
        self
    }

    pub(crate) fn without_body(mut self) -> Response {
        self.bytes.extend_from_slice(b"\r\n");
        Response {
            bytes: self.bytes,
            span: 0..0,
            in_memory_until: 0,
            more: VecDeque::new(),
            document: None,
            keep_alive: self.manner.keep_alive,
        }
    }

    /// Ends with a body that gives the status and its cause in plain text.
    pub(crate) fn explain(self, why: &str) -> Response {
        let text = format!("{}\n{why}\n", self.status.0);
        self.with_text("text/plain; charset=utf-8", &text)
    }

    pub(crate) fn with_text(self, content_type: &str, text: &str) -> Response {
        self.with_body(content_type, text.len() as u64, |response| {
            response.bytes.extend_from_slice(text.as_bytes());
        })
    }

    pub(crate) fn with_span(
        self,
        kind: &str,
        document: &Arc<Document>,
        span: Range<u64>,
    ) -> Response {
        self.with_body(kind, span.end - span.start, |response| {
            response.document = Some(Arc::clone(document));
            response.span = span;
        })
    }

    pub(crate) fn with_parts(
        self,
        kind: &str,
        document: &Arc<Document>,
        parts: Vec<Part>,
    ) -> Response {
        let length = |(bytes, span): &Part| bytes.len() as u64 + (span.end - span.start);
        self.with_body(kind, parts.iter().map(length).sum(), |response| {
            response.document = Some(Arc::clone(document));
            response.more = parts.into();
        })
    }

    fn with_body(self, kind: &str, length: u64, attach: impl FnOnce(&mut Response)) -> Response {
        let head_only = self.manner.head_only;
        let mut response = self
            .field("Content-Type", kind)
            .field("X-Content-Type-Options", "nosniff")
            .display("Content-Length", length)
            .without_body();
        if !head_only {
            attach(&mut response);
        }
        response
    }
}
