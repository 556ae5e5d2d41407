//! A TCP echo server, written with callbacks.
//!
//! ```text
//! cargo run --example echo -- --listen 127.0.0.1:7000
//! ```

#![forbid(unsafe_code)]

mod support;

use std::net::SocketAddr;
use std::process::ExitCode;

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Result, Tcp};

/// Sends every client's bytes back to it.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7000")]
    listen: SocketAddr,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        support::run(|lp| {
            support::on_interrupt(lp, support::close_all)?;
            let listener = support::bind(lp, options.listen)?;
            listener.listen(support::BACKLOG, |listener, status| {
                match status.and_then(|()| listener.accept()) {
                    // The loop keeps a connection until it is closed, so nothing else has to.
                    Ok(conn) => {
                        close_on_error(&conn, conn.set_nodelay(true).and_then(|()| read(&conn)));
                    }
                    Err(error) => listener.event_loop().stop_with(error),
                }
            })?;
            support::announce(listener.local_addr()?)
        })
    })
}

/// All connections read into the loop's one buffer, so an idle one costs only its handle.
fn read(conn: &Tcp) -> Result<()> {
    conn.read_start(|conn, read| match read {
        Ok(Some(bytes)) => close_on_error(conn, echo(conn, bytes)),
        // Reading is off while a write is queued, so by the end of the stream all has been sent.
        Ok(None) | Err(_) => conn.close(),
    })
}

fn echo(conn: &Tcp, bytes: &[u8]) -> Result<()> {
    // Usually the socket takes everything at once, with no copy and no allocation.
    let rest = match conn.try_write(bytes) {
        Ok(sent) => &bytes[sent..],
        Err(error) if error.code() == ErrorCode::EAGAIN => bytes,
        Err(error) => return Err(error),
    };
    if !rest.is_empty() {
        // The client is not keeping up. Take no more from it until the rest has gone.
        conn.read_stop()?;
        conn.write(rest.to_vec(), |conn, status, _rest| {
            close_on_error(&conn, status.and_then(|()| read(&conn)));
        })?;
    }
    Ok(())
}

/// A failure, such as a reset, ends its own connection and no other.
fn close_on_error(conn: &Tcp, result: Result<()>) {
    if result.is_err() {
        conn.close();
    }
}
