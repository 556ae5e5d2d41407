//! Accepting connections, and shutting down.

use std::future::pending;
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, io};

use futures_lite::future::or;
use hyper::body::{Body, Incoming};
use hyper::server::conn::http1::Builder;
use hyper::service::Service;
use hyper::{Request, Response};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::watch;

use super::Timer;
use super::connection::{AnyError, Handshake, LocalFuture, Site};
use super::link::Io;
use crate::futures::io::{AsyncListener, AsyncStream, Transport};
use crate::futures::task::JoinSet;
use crate::futures::time::timeout;
use crate::values::Result;

/// Serves HTTP/1 on a TCP or Unix listener, from a task for each connection.
///
/// - A request over TCP has the peer's [`SocketAddr`](std::net::SocketAddr) among its extensions.
/// - Upgrades work, and the upgraded stream may be used on any thread.
/// - An error or a handler's panic ends its own connection and no other.
///
/// ```no_run
/// use hyper::{Response, service::service_fn};
/// use uv_safe::{Loop, http::Server, net::TcpListener, signal};
///
/// let hello = service_fn(async |_| Response::builder().body(String::from("hello\n")));
/// Loop::new()?.block_on(async |lp| {
///     let listener = TcpListener::bind(lp, ([127, 0, 0, 1], 8000).into())?;
///     let server = Server::new(listener).with_graceful_shutdown(signal::ctrl_c(lp));
///     server.serve(hello).await
/// })?;
/// # Ok::<(), uv_safe::Error>(())
/// ```
#[must_use = "a server does nothing until it serves"]
pub struct Server<H: Transport> {
    listener: AsyncListener<H>,
    http1: Builder,
    handshake: Option<Handshake<H>>,
    shutdown: LocalFuture<()>,
    shutdown_timeout: Duration,
}

impl<H: Transport> Server<H> {
    /// A server with hyper's defaults, such as 30 seconds for the head of a request.
    pub fn new(listener: AsyncListener<H>) -> Self {
        let mut http1 = Builder::new();
        http1.timer(Timer);
        Self {
            listener,
            http1,
            handshake: None,
            shutdown: Box::pin(pending()),
            shutdown_timeout: Duration::from_secs(5),
        }
    }

    /// Lets `configure` change hyper's options.
    pub fn with_http1(mut self, configure: impl FnOnce(&mut Builder) -> &mut Builder) -> Self {
        configure(&mut self.http1);
        self
    }

    /// Speaks HTTP over what `handshake` makes of each connection, such as a TLS stream. A connection
    /// is closed if that fails, or takes 30 seconds.
    pub fn with_handshake<F, T>(mut self, handshake: impl Fn(AsyncStream<H>) -> F + 'static) -> Self
    where
        F: Future<Output = io::Result<T>> + 'static,
        T: AsyncRead + AsyncWrite + Unpin + 'static,
    {
        self.handshake = Some(Box::new(move |stream| {
            let handshake = handshake(stream);
            Box::pin(async { Ok(Box::new(handshake.await?) as Box<dyn Io>) })
        }));
        self
    }

    /// Shuts down once `signal` is ready, whatever it gives.
    ///
    /// The listener and idle connections close, requests that are under way get their responses, and
    /// upgraded streams read as ended but can still be written.
    pub fn with_graceful_shutdown(mut self, signal: impl Future + 'static) -> Self {
        self.shutdown = Box::pin(async { drop(signal.await) });
        self
    }

    /// How long a shutdown waits before it closes what is left. The default is five seconds.
    pub fn with_shutdown_timeout(mut self, limit: Duration) -> Self {
        self.shutdown_timeout = limit;
        self
    }

    /// Answers requests with `service`, which need not be `Send`, until the shutdown is over.
    /// Dropping the future closes every connection.
    ///
    /// # Errors
    ///
    /// The listener's, after a shutdown as for a signal.
    pub async fn serve<S, B>(self, service: S) -> Result<()>
    where
        S: Service<Request<Incoming>, Response = Response<B>, Error: Into<AnyError>> + 'static,
        B: Body<Error: Into<AnyError>> + 'static,
    {
        self.serve_in(service, |connection| connection).await
    }

    /// [`serve`](Self::serve), in which `surround` makes the task of each connection.
    pub(super) async fn serve_in<S, B>(
        self,
        service: S,
        surround: impl Fn(LocalFuture<()>) -> LocalFuture<()>,
    ) -> Result<()>
    where
        S: Service<Request<Incoming>, Response = Response<B>, Error: Into<AnyError>> + 'static,
        B: Body<Error: Into<AnyError>> + 'static,
    {
        let lp = self.listener.get_ref().event_loop().clone();
        let (keep_running, running) = watch::channel(());
        let site = Rc::new(Site {
            service,
            http1: self.http1,
            handshake: self.handshake,
            running,
        });
        let mut connections = JoinSet::new(&lp);
        let accepting = async {
            loop {
                let stream = or(self.listener.accept(), reap(&mut connections)).await?;
                connections.spawn(surround(Box::pin(Rc::clone(&site).serve(stream))));
            }
        };
        let signalled = async {
            self.shutdown.await;
            Ok(())
        };
        let outcome = or(signalled, accepting).await;
        drop((self.listener, keep_running));
        let drained = async { while connections.join_next().await.is_some() {} };
        let _ = timeout(&lp, self.shutdown_timeout, drained).await;
        connections.shutdown().await;
        // Were the service's drop to panic during the return, Rust would leak the result.
        drop(site);
        outcome
    }
}

/// Frees the tasks as they end, and never ends itself.
async fn reap<T>(tasks: &mut JoinSet<()>) -> T {
    while tasks.join_next().await.is_some() {}
    pending().await
}

impl<H: Transport> fmt::Debug for Server<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Server").field(&self.listener).finish()
    }
}
