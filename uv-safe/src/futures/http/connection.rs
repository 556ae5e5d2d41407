//! One connection's life: its handshake, its requests, and what follows an upgrade.

use std::error::Error;
use std::future::poll_fn;
use std::io;
use std::mem;
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use futures_lite::future::or;
use hyper::body::{Body, Incoming};
use hyper::server::conn::http1::Builder;
use hyper::service::{Service, service_fn};
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use tokio::sync::watch;
use uv_codegen_runtime::v1::discard;

use super::link::{Io, link};
use crate::futures::io::{AsyncStream, Transport};
use crate::futures::time::timeout;
use crate::generated::Tcp;

/// As long as hyper waits for the head of a request.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) type AnyError = Box<dyn Error + Send + Sync>;
pub(super) type LocalFuture<T> = Pin<Box<dyn Future<Output = T>>>;
pub(super) type Handshake<H> = Box<dyn Fn(AsyncStream<H>) -> LocalFuture<io::Result<Box<dyn Io>>>>;

/// What a server's connections share.
pub(super) struct Site<H: Transport, S> {
    pub(super) service: S,
    pub(super) http1: Builder,
    pub(super) handshake: Option<Handshake<H>>,
    /// Its sender is dropped when the shutdown begins.
    pub(super) running: watch::Receiver<()>,
}

impl<H: Transport, S, B> Site<H, S>
where
    S: Service<Request<Incoming>, Response = Response<B>, Error: Into<AnyError>>,
    B: Body<Error: Into<AnyError>> + 'static,
{
    /// A failure or a panic ends this connection and no other.
    pub(super) async fn serve(self: Rc<Self>, stream: AsyncStream<H>) {
        let mut life = pin!(self.live(stream));
        poll_fn(|cx| {
            let poll = catch_unwind(AssertUnwindSafe(|| life.as_mut().poll(cx).map(drop)));
            poll.unwrap_or_else(|panic| {
                discard(panic);
                Poll::Ready(())
            })
        })
        .await;
    }

    async fn live(&self, stream: AsyncStream<H>) -> Option<()> {
        let peer = prepare(stream.get_ref());
        let (link, anchor) = link(self.shake_hands(stream).await?);
        let service = service_fn(|mut request: Request<Incoming>| {
            if let Some(peer) = peer {
                request.extensions_mut().insert(peer);
            }
            self.service.call(request)
        });
        {
            let connection = self.http1.serve_connection(TokioIo::new(link), service);
            let mut connection = pin!(connection.with_upgrades());
            let ended = async { Some(connection.as_mut().await) };
            match or(ended, self.stopping()).await {
                Some(outcome) => outcome.ok()?,
                None => {
                    connection.as_mut().graceful_shutdown();
                    connection.await.ok()?;
                }
            }
        }
        // This ends at once unless there was an upgrade. The box keeps idle connections small.
        let stop = async { self.stopping().await.unwrap_or(()) };
        Box::pin(anchor.carry(stop)).await;
        Some(())
    }

    async fn shake_hands(&self, stream: AsyncStream<H>) -> Option<Box<dyn Io>> {
        let Some(handshake) = &self.handshake else {
            return Some(Box::new(stream));
        };
        let lp = stream.get_ref().event_loop().clone();
        let limited = timeout(&lp, HANDSHAKE_TIMEOUT, handshake(stream));
        or(async { limited.await.ok()?.ok() }, self.stopping()).await
    }

    /// Gives `None` when the shutdown begins.
    async fn stopping<T>(&self) -> Option<T> {
        let mut running = self.running.clone();
        let (mut changed, mut is_waiting) = (pin!(running.changed()), false);
        // A poll takes a lock, and a connection's task has one waker for life.
        poll_fn(|cx| {
            match mem::replace(&mut is_waiting, true) && self.running.has_changed().is_ok() {
                true => Poll::Pending,
                false => changed.as_mut().poll(cx).map(|_| None),
            }
        })
        .await
    }
}

/// Has a TCP connection send each response at once, and returns the peer's address.
fn prepare(handle: &impl Transport) -> Option<SocketAddr> {
    let tcp = handle.obj().downcast::<Tcp>()?;
    // If the connection has failed already, its first read says so.
    let _ = tcp.set_nodelay(true);
    tcp.accepted_from().ok()
}
