//! Serving hyper's services.

use std::future::pending;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::Duration;

use futures_lite::future;
use hyper::body::Incoming;
use hyper::rt::Executor as _;
use hyper::service::service_fn;
use hyper::{Request, Response};
use tokio::sync::{Notify, oneshot};
use uv_safe::http::{Executor, Server, TokioIo};
use uv_safe::io::{AsyncReadExt, AsyncStream, Transport};
use uv_safe::net::{PipeListener, PipeStream, TcpStream};
use uv_safe::task::{self, JoinHandle};
use uv_safe::{ErrorCode, Handle, LoopRef, Result, Tcp};

use super::{block_on, listener, pattern, settle};
use crate::support::{Log, code};

const FOREVER: Duration = Duration::MAX;

/// What the handlers share with a test. It is not `Send`.
#[derive(Default)]
struct App {
    has_begun: Notify,
    may_answer: Notify,
    threads: std::cell::RefCell<Vec<std::thread::JoinHandle<()>>>,
}

async fn answer(app: Rc<App>, request: Request<Incoming>) -> hyper::http::Result<Response<String>> {
    let peer = format!("{:?}", request.extensions().get::<SocketAddr>());
    match request.uri().path() {
        "/panic" => std::panic::resume_unwind(Box::new(())),
        "/slow" => {
            app.has_begun.notify_one();
            app.may_answer.notified().await;
        }
        "/here" => drop(task::spawn(echo(request))),
        "/elsewhere" => {
            let thread = std::thread::spawn(|| future::block_on(echo(request)));
            app.threads.borrow_mut().push(thread);
        }
        _ => {}
    }
    Response::builder().body(peer)
}

/// Sends back all that it reads, and then a farewell.
async fn echo(request: Request<Incoming>) {
    use tokio::io::AsyncWriteExt;
    let upgraded = TokioIo::new(hyper::upgrade::on(request).await.unwrap());
    let (mut reader, mut writer) = tokio::io::split(upgraded);
    tokio::io::copy(&mut reader, &mut writer).await.unwrap();
    writer.write_all(b"bye").await.unwrap();
}

struct Running {
    addr: SocketAddr,
    app: Rc<App>,
    stop: Option<oneshot::Sender<()>>,
    task: JoinHandle<Result<()>>,
}

impl Running {
    fn start(lp: &LoopRef, configure: impl FnOnce(Server<Tcp>) -> Server<Tcp>) -> Self {
        let (listener, (stop, stopped)) = (listener(lp), oneshot::channel());
        let (addr, app) = (listener.local_addr().unwrap(), Rc::<App>::default());
        let server = Server::new(listener).with_graceful_shutdown(stopped);
        let (server, shared) = (server.with_shutdown_timeout(FOREVER), Rc::clone(&app));
        let service = service_fn(move |request: Request<Incoming>| {
            let is_upgrade = request.headers().contains_key("upgrade");
            let response = answer(Rc::clone(&shared), request);
            async move {
                match (response.await?, is_upgrade) {
                    (_, true) => Response::builder().status(101).body(String::new()),
                    (response, false) => Ok(response),
                }
            }
        });
        let task = lp.spawn(configure(server).serve(service));
        let stop = Some(stop);
        Self {
            addr,
            app,
            stop,
            task,
        }
    }

    async fn send(&self, bytes: &str) -> TcpStream {
        let stream = TcpStream::connect(&LoopRef::current(), self.addr);
        let stream = stream.await.unwrap();
        stream.write_all(bytes.as_bytes()).await.unwrap();
        stream
    }

    async fn end(self) {
        drop(self.stop);
        self.task.await.unwrap().unwrap();
        let threads = self.app.threads.take();
        threads.into_iter().for_each(|it| it.join().unwrap());
    }
}

async fn rest(mut stream: &AsyncStream<impl Transport>) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).await.unwrap();
    text
}

#[test]
fn a_panic_or_a_bad_request_ends_its_own_connection_and_a_request_knows_its_peer() {
    block_on(async |lp| {
        let server = Running::start(lp, |it| it);
        assert_eq!(
            rest(&server.send("GET /panic HTTP/1.1\r\n\r\n").await).await,
            ""
        );
        let refused = rest(&server.send("\0\r\n\r\n").await).await;
        assert!(refused.starts_with("HTTP/1.1 400"), "{refused}");
        let client = server.send("GET / HTTP/1.0\r\n\r\n").await;
        let own = format!("{:?}", client.local_addr().ok());
        assert!(rest(&client).await.ends_with(&own));
        server.end().await;
    });
}

#[test]
fn a_shutdown_closes_the_port_and_idle_connections_but_lets_a_request_finish() {
    block_on(async |lp| {
        let mut server = Running::start(lp, |it| it);
        let idle = server.send("").await;
        let busy = server.send("GET /slow HTTP/1.1\r\n\r\n").await;
        server.app.has_begun.notified().await;
        server.stop = None;
        assert_eq!(rest(&idle).await, "");
        let late = TcpStream::connect(lp, server.addr).await;
        assert_eq!(code(late), ErrorCode::ECONNREFUSED);
        assert!(!server.task.is_finished());
        server.app.may_answer.notify_one();
        assert!(rest(&busy).await.starts_with("HTTP/1.1 200"));
        server.end().await;
    });
}

#[test]
fn a_request_that_outlasts_the_shutdown_or_the_server_is_cut_off() {
    for is_aborted in [false, true] {
        block_on(async |lp| {
            let server = Running::start(lp, |it| it.with_shutdown_timeout(Duration::ZERO));
            let busy = server.send("GET /slow HTTP/1.1\r\n\r\n").await;
            server.app.has_begun.notified().await;
            match is_aborted {
                true => server.task.abort(),
                false => server.end().await,
            }
            assert_eq!(rest(&busy).await, "");
        });
    }
}

#[test]
fn hypers_timeouts_run_on_the_loop() {
    block_on(async |lp| {
        let limit = Duration::from_millis(5);
        let server = Running::start(lp, |it| it.with_http1(|it| it.header_read_timeout(limit)));
        assert_eq!(rest(&server.send("").await).await, "");
        server.end().await;
    });
}

#[test]
fn an_upgraded_stream_works_on_any_thread_and_ends_with_its_peer_or_the_server() {
    for (path, peer_ends) in [
        ("here", true),
        ("here", false),
        ("elsewhere", true),
        ("elsewhere", false),
    ] {
        block_on(async |lp| {
            let mut server = Running::start(lp, |it| it);
            let request = format!("GET /{path} HTTP/1.1\r\nupgrade: echo\r\n\r\nearly\n");
            let (client, sent) = (server.send(&request).await, pattern(300_000));
            let (mut lines, mut received) = ((&client).lines(), vec![0; sent.len()]);
            let status = lines.next_line().await.unwrap().unwrap();
            assert!(status.starts_with("HTTP/1.1 101"), "{status}");
            while lines.next_line().await.unwrap().unwrap() != "early" {}
            let both = future::try_zip(client.write_all(&sent), lines.read_exact(&mut received));
            both.await.unwrap();
            assert!(received == sent);
            match peer_ends {
                true => client.shutdown().await.unwrap(),
                false => server.stop = None,
            }
            assert_eq!(rest(&client).await, "bye");
            server.end().await;
        });
    }
}

#[test]
fn a_handshake_comes_first_and_one_that_fails_or_stalls_holds_nothing_up() {
    block_on(async |lp| {
        let handshake = async |mut stream: TcpStream| {
            let mut word = [0; 2];
            stream.read_exact(&mut word).await?;
            (&word == b"ok")
                .then_some(stream)
                .ok_or(std::io::Error::other("wrong"))
        };
        let server = Running::start(lp, |it| it.with_handshake(handshake));
        let _stalled = server.send("").await;
        assert_eq!(rest(&server.send("no").await).await, "");
        let served = rest(&server.send("okGET / HTTP/1.0\r\n\r\n").await).await;
        assert!(served.starts_with("HTTP/1.0 200"), "{served}");
        server.end().await;
    });
}

#[test]
fn a_unix_socket_is_served_until_its_listener_fails() {
    block_on(async |lp| {
        let folder = tempfile::tempdir().unwrap();
        let path = crate::system::pipe_name(&folder, "socket");
        let listener = PipeListener::bind(lp, &path).unwrap();
        let handle = listener.get_ref().clone();
        let server = Server::new(listener).with_graceful_shutdown(pending::<()>());
        let server = lp.spawn(server.serve(service_fn(|it| answer(Rc::default(), it))));
        let client = PipeStream::connect(lp, &path).await.unwrap();
        client.write_all(b"GET / HTTP/1.0\r\n\r\n").await.unwrap();
        assert!(rest(&client).await.ends_with("None"));
        handle.close();
        assert_eq!(code(server.await.unwrap()), ErrorCode::EBADF);
    });
}

#[test]
fn the_executor_spawns_on_the_current_loop() {
    block_on(async |lp| {
        let log = Log::new();
        let seen = log.clone();
        Executor.execute(async move { seen.push(LoopRef::current()) });
        settle().await;
        assert_eq!(log.take(), std::slice::from_ref(lp));
    });
}
