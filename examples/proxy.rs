//! A TCP proxy, with back-pressure both ways.
//!
//! ```text
//! cargo run --example proxy -- --listen 127.0.0.1:7001 --to 127.0.0.1:7000
//! ```

#![forbid(unsafe_code)]

mod support;

use std::net::SocketAddr;
use std::process::ExitCode;
use std::time::Duration;

use futures_lite::future::try_zip;
use uv_safe::net::TcpStream;
use uv_safe::time::timeout;
use uv_safe::{LoopRef, Result, io};

/// How long the server gets to accept a connection.
const CONNECT_LIMIT: Duration = Duration::from_secs(30);

/// Joins every client to a server.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7001")]
    listen: SocketAddr,
    /// The address of the server
    #[arg(long, value_name = "ADDR")]
    to: SocketAddr,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        support::tasks::until_interrupted(async |lp| {
            let listener = support::tasks::listen(lp, options.listen)?;
            loop {
                let client = listener.accept().await?;
                lp.spawn(join(lp.clone(), client, options.to));
            }
        })
    })
}

async fn join(lp: LoopRef, client: TcpStream, addr: SocketAddr) {
    let connected = timeout(&lp, CONNECT_LIMIT, TcpStream::connect(&lp, addr)).await;
    let Ok(Ok(server)) = connected else {
        return reset(&client);
    };
    // The two directions run side by side, until both have ended or one has failed.
    let both_ways = try_zip(forward(&client, &server), forward(&server, &client));
    if both_ways.await.is_err() {
        reset(&client);
        reset(&server);
    }
}

async fn forward(from: &TcpStream, to: &TcpStream) -> Result<()> {
    to.set_nodelay(true)?;
    // This reads the next chunk only when the last has gone, so a slow receiver slows the sender,
    // and the proxy never holds more than 64 KiB for it.
    io::copy(from, to).await?;
    // Pass the end of the stream on. The other direction may still have plenty to say.
    to.shutdown().await
}

/// Passes a failure on. An orderly close would make half a transfer look like a whole one.
fn reset(stream: &TcpStream) {
    // If this is refused, dropping the stream closes it all the same.
    let _ = stream.get_ref().close_reset();
}
