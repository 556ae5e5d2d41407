//! A TCP echo server, written with async/await. It behaves as the example `echo` does.
//!
//! ```text
//! cargo run --example async_echo -- --listen 127.0.0.1:7000
//! ```

#![forbid(unsafe_code)]

mod support;

use std::net::SocketAddr;
use std::process::ExitCode;

use uv_safe::Result;
use uv_safe::net::TcpStream;

/// Sends every client's bytes back to it, from a task for each.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7000")]
    listen: SocketAddr,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        support::tasks::until_interrupted(async |lp| {
            let listener = support::tasks::listen(lp, options.listen)?;
            loop {
                // A failure in the task, such as a reset, ends its own connection and no other.
                lp.spawn(echo(listener.accept().await?));
            }
        })
    })
}

/// The task owns the stream, so the connection closes however the task ends.
async fn echo(client: TcpStream) -> Result<()> {
    client.set_nodelay(true)?;
    loop {
        // A chunk is a buffer on loan from the loop, so a connection that is idle holds none.
        // Under `while let`, the task would keep room for the whole `Result` during the write.
        let Some(chunk) = client.read_chunk().await? else {
            return Ok(());
        };
        // While this waits for a slow client nothing more is read, and the client slows down.
        client.write_all(&chunk).await?;
    }
}
