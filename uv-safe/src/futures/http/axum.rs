//! Serving an axum router, and the tokio runtime that axum takes for granted.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::thread::{self, JoinHandle};

use axum::Router;
use axum::extract::ConnectInfo;
use hyper::Request;
use hyper::body::Incoming;
use hyper::service::service_fn;
use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;
use tower_service::Service;

use super::Server;
use super::connection::LocalFuture;
use crate::futures::io::Transport;
use crate::values::Result;

impl<H: Transport> Server<H> {
    /// [`serve`](Self::serve) for an axum router. `ConnectInfo<SocketAddr>` gives the peer's address.
    ///
    /// Handlers run on the loop. What they hand to tokio runs on the tokio runtime that the caller
    /// has entered, or else on a thread that lasts as long as this future. That includes the callback
    /// of a WebSocket, which axum gives to `tokio::spawn`.
    pub async fn serve_axum(self, router: Router) -> Result<()> {
        let (tokio, _companion) = match Handle::try_current() {
            Ok(entered) => (entered, None),
            Err(_) => Companion::start()
                .await
                .map(|(handle, own)| (handle, Some(own)))?,
        };
        // This builds the routes once, rather than for each request.
        let router = router.with_state(());
        let service = service_fn(move |mut request: Request<Incoming>| {
            if let Some(&peer) = request.extensions().get::<SocketAddr>() {
                request.extensions_mut().insert(ConnectInfo(peer));
            }
            // A router is always ready.
            router.clone().call(request)
        });
        self.serve_in(service, |connection| within(tokio.clone(), connection))
            .await
    }
}

/// Polls `future` with the runtime entered.
fn within(tokio: Handle, mut future: LocalFuture<()>) -> LocalFuture<()> {
    Box::pin(poll_fn(move |cx| {
        let _entered = tokio.enter();
        future.as_mut().poll(cx)
    }))
}

/// A thread that drives a tokio runtime. Dropping this drops the runtime's tasks, and joins it.
struct Companion(Option<(oneshot::Sender<()>, JoinHandle<()>)>);

impl Companion {
    /// The runtime is built on its own thread: on the main one, that leaves memory which valgrind
    /// reports.
    async fn start() -> io::Result<(Handle, Self)> {
        let ((tell, told), (stop, stopped)) = (oneshot::channel(), oneshot::channel());
        let run = move || match Builder::new_current_thread().enable_all().build() {
            Ok(runtime) => {
                let _ = tell.send(Ok(runtime.handle().clone()));
                let _ = runtime.block_on(stopped);
            }
            Err(error) => drop(tell.send(Err(error))),
        };
        let thread = thread::Builder::new().name("uv-safe-tokio".into());
        let this = Self(Some((stop, thread.spawn(run)?)));
        Ok((told.await.map_err(io::Error::other)??, this))
    }
}

impl Drop for Companion {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            // The hook has printed any panic.
            let _ = thread.join();
        }
    }
}
