//! How the async servers start and stop.

use std::net::SocketAddr;

use futures_lite::future::or;
use uv_safe::net::TcpListener;
use uv_safe::{Loop, LoopRef, Signum, signal};

use super::{BACKLOG, Outcome, announce, bind};

/// Runs `server` until it fails, or until SIGINT or SIGTERM.
pub(crate) fn until_interrupted(server: impl AsyncFnOnce(&LoopRef) -> Outcome) -> Outcome {
    let mut lp = Loop::new()?;
    let outcome = lp.block_on(async |lp| {
        let interrupted = signal::wait(lp, [Signum::INT, Signum::TERM]);
        or(async { Ok(interrupted.await.map(drop)?) }, server(lp)).await
    });
    // This drops the tasks, and with them their connections.
    let closed = lp.close();
    outcome.and(closed.map_err(Into::into))
}

/// Listens on `addr`, and says so.
pub(crate) fn listen(lp: &LoopRef, addr: SocketAddr) -> Outcome<TcpListener> {
    let listener = TcpListener::new(bind(lp, addr)?, BACKLOG)?;
    announce(listener.local_addr()?)?;
    Ok(listener)
}
