//! A small HTTP server, and what the tests share.

use std::cell::RefCell;
use std::fmt::Debug;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};
use std::thread;
use std::time::Duration;

use curl_example::{Easy, Flow, Multi, Refusal, Result};

/// How many requests for `/together` must have come before any is answered.
pub(crate) const CROWD: usize = 20;
pub(crate) const LARGE: usize = 200_000;

pub(crate) struct Server(SocketAddr);

impl Server {
    /// A handle for `path` that uses no proxy, discards the body, and cannot hang.
    pub(crate) fn easy(&self, path: &str) -> Easy {
        let easy = self.bare(path);
        easy.on_write(|_, bytes| Flow::Bytes(bytes.len())).unwrap();
        easy
    }

    /// The same with no callback.
    pub(crate) fn bare(&self, path: &str) -> Easy {
        let easy = Easy::new().unwrap();
        easy.set_url(&self.url(path)).unwrap();
        easy.set_proxy("").unwrap();
        easy.set_timeout(Duration::from_secs(120)).unwrap();
        easy
    }

    pub(crate) fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.0)
    }
}

fn answer(mut stream: &TcpStream, crowd: &Barrier) -> io::Result<()> {
    stream.set_read_timeout(Some(Duration::from_secs(120)))?;
    let (mut reader, mut request) = (BufReader::new(stream), String::new());
    while !request.ends_with("\r\n\r\n") {
        if reader.read_line(&mut request)? == 0 {
            return Ok(());
        }
    }
    let length = request
        .lines()
        .find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok());
    (&mut reader)
        .take(length.unwrap_or(0))
        .read_to_string(&mut request)?;
    let (status, body) = match request.split(' ').nth(1).unwrap_or_default() {
        "/echo" => ("200 OK", request),
        "/large" => ("200 OK", "x".repeat(LARGE)),
        "/moved" => ("302 Found\r\nLocation: /here", String::new()),
        "/missing" => ("404 Not Found", String::new()),
        "/silent" => return reader.read_to_end(&mut Vec::new()).map(drop),
        path => {
            if path.starts_with("/together") {
                crowd.wait();
            }
            ("200 OK", path.to_owned())
        }
    };
    let length = body.len();
    let headers =
        format!("Content-Type: text/plain\r\nContent-Length: {length}\r\nConnection: close");
    stream.write_all(format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}").as_bytes())
}

/// Runs `test` beside a server, and checks that it leaves no object behind.
pub(crate) fn with_server(test: impl FnOnce(&Server) -> io::Result<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    // A late client may end the acceptor before the connection below does.
    let _still_ours = listener.try_clone().unwrap();
    let is_over = Arc::new(AtomicBool::new(false));
    let sees_end = Arc::clone(&is_over);
    let acceptor = thread::spawn(move || {
        let crowd = Arc::new(Barrier::new(CROWD));
        let streams = listener
            .incoming()
            .take_while(|_| !sees_end.load(Ordering::SeqCst));
        Vec::from_iter(streams.map(|stream| {
            let crowd = Arc::clone(&crowd);
            // Many tests hang up early.
            thread::spawn(move || drop(answer(&stream.unwrap(), &crowd)))
        }))
    });
    uv_codegen_runtime::assert_nothing_left(|| test(&Server(address)).unwrap());
    is_over.store(true, Ordering::SeqCst);
    TcpStream::connect(address).unwrap();
    for connection in acceptor.join().unwrap() {
        connection.join().unwrap();
    }
}

/// Collects the body.
pub(crate) fn body_of(easy: &Easy) -> Rc<RefCell<String>> {
    let body = Rc::new(RefCell::new(String::new()));
    let collected = Rc::clone(&body);
    let collect = move |_: &Easy, bytes: &[u8]| {
        collected
            .borrow_mut()
            .push_str(str::from_utf8(bytes).unwrap());
        Flow::Bytes(bytes.len())
    };
    easy.on_write(collect).unwrap();
    body
}

/// Runs a multi until no transfer goes on.
pub(crate) fn drive(multi: &Multi) -> Result<()> {
    while multi.perform()? != 0 {
        multi.wait(Duration::from_millis(100))?;
    }
    Ok(())
}

/// The name of the refusal that a call met.
#[track_caller]
pub(crate) fn refusal<T: Debug>(outcome: Result<T>) -> &'static str {
    match outcome.unwrap_err().refusal() {
        Some(Refusal::Closed { .. }) => "closed",
        Some(Refusal::InCallback { .. }) => "in callback",
        Some(Refusal::InUse { .. }) => "in use",
        other => panic!("unexpected: {other:?}"),
    }
}

struct Boom;

/// Panics without a message.
pub(crate) fn boom() {
    resume_unwind(Box::new(Boom));
}

#[track_caller]
pub(crate) fn expect_boom<T: Debug>(code: impl FnOnce() -> T) {
    assert!(
        catch_unwind(AssertUnwindSafe(code))
            .unwrap_err()
            .is::<Boom>()
    );
}
