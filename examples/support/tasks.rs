//! How the async servers start and stop.

use std::net::SocketAddr;

use futures_lite::future::or;
use uv_safe::net::TcpListener;
use uv_safe::{Loop, LoopRef, Owned, Signal, Signum};

use super::{BACKLOG, Outcome, announce, bind};

/// Runs `server` until it fails, or until SIGINT or SIGTERM.
pub(crate) fn until_interrupted(server: impl AsyncFnOnce(&LoopRef) -> Outcome) -> Outcome {
    let mut lp = Loop::new()?;
    let outcome = lp.block_on(async |lp| {
        let interrupted = or(signal(lp, Signum::INT), signal(lp, Signum::TERM));
        or(interrupted, server(lp)).await
    });
    // This drops the tasks, and with them their connections.
    let closed = lp.close();
    outcome.and(closed.map_err(Into::into))
}

async fn signal(lp: &LoopRef, signum: Signum) -> Outcome {
    let watcher = Owned::new(Signal::new(lp)?);
    watcher.signals(signum)?.next().await;
    Ok(())
}

/// Listens on `addr`, and says so.
pub(crate) fn listen(lp: &LoopRef, addr: SocketAddr) -> Outcome<TcpListener> {
    let listener = TcpListener::new(bind(lp, addr)?, BACKLOG)?;
    announce(listener.local_addr()?)?;
    Ok(listener)
}
