//! What the tests share.

use std::cell::RefCell;
use std::fmt::Debug;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use libevent_example::{Base, Refusal, Result, Server};

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// Runs `test`, and checks that it leaves no object behind.
pub(crate) fn with_base(test: impl FnOnce(&Base) -> io::Result<()>) {
    uv_codegen_runtime::assert_nothing_left(|| test(&Base::new().unwrap()).unwrap());
}

/// Turns the loop until `is_done`.
#[track_caller]
pub(crate) fn run_until(base: &Base, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < PATIENCE, "nothing happened");
        std::thread::sleep(Duration::from_millis(1));
        base.turn().unwrap();
    }
}

/// What callbacks have seen.
pub(crate) struct Seen<T>(Rc<RefCell<Vec<T>>>);

impl<T> Seen<T> {
    pub(crate) fn new() -> Self {
        Self(Rc::default())
    }

    pub(crate) fn adder(&self) -> impl Fn(T) + use<T> {
        let seen = Rc::clone(&self.0);
        move |item| seen.borrow_mut().push(item)
    }

    pub(crate) fn take(&self) -> Vec<T> {
        self.0.take()
    }

    /// Turns the loop until there is an item, and takes the first.
    #[track_caller]
    pub(crate) fn next(&self, base: &Base) -> T {
        run_until(base, || !self.0.borrow().is_empty());
        self.0.borrow_mut().remove(0)
    }

    /// Whether every closure that could add to it has been dropped.
    pub(crate) fn is_released(&self) -> bool {
        Rc::strong_count(&self.0) == 1
    }
}

pub(crate) fn listen() -> io::Result<(TcpListener, SocketAddr)> {
    let socket = TcpListener::bind("127.0.0.1:0")?;
    let address = socket.local_addr()?;
    Ok((socket, address))
}

pub(crate) fn serve(base: &Base) -> io::Result<(Server, SocketAddr)> {
    let (server, (socket, address)) = (Server::new(base)?, listen()?);
    server.serve(socket)?;
    Ok((server, address))
}

/// Sends a request, such as `GET /`.
pub(crate) fn ask(address: SocketAddr, line: &str, body: &str) -> io::Result<TcpStream> {
    let mut client = TcpStream::connect(address)?;
    let headers = format!(
        "Connection: close\r\nX-Name: tester\r\nContent-Length: {}",
        body.len()
    );
    client.write_all(format!("{line} HTTP/1.1\r\n{headers}\r\n\r\n{body}").as_bytes())?;
    Ok(client)
}

/// Turns the loop until the other side has closed, and returns all that it sent.
pub(crate) fn answer(base: &Base, mut client: TcpStream) -> String {
    client.set_nonblocking(true).unwrap();
    let mut bytes = Vec::new();
    run_until(base, || client.read_to_end(&mut bytes).is_ok());
    String::from_utf8(bytes).unwrap()
}

/// Only one base of the process gets signals at a time.
pub(crate) fn signals() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sends this process a signal whose default is to do nothing: a child's end does that.
pub(crate) fn raise_child_signal() {
    assert!(Command::new("true").status().unwrap().success());
}

#[track_caller]
pub(crate) fn assert_closed<T: Debug>(outcome: Result<T>) {
    let refusal = outcome.unwrap_err().refusal();
    assert!(
        matches!(refusal, Some(Refusal::Closed { .. })),
        "{refusal:?}"
    );
}
