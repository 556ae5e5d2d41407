//! An axum app with a WebSocket route, served from a libuv loop.
//!
//! ```text
//! cargo run --example axum_server --features axum -- --listen 127.0.0.1:3000
//! ```

#![forbid(unsafe_code)]

mod support;

use std::net::SocketAddr;
use std::process::ExitCode;

use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::{Router, routing::get};
use uv_safe::{Loop, Signum, http::Server, signal};

/// Greets at /, and sends back each message of a WebSocket at /ws.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3000")]
    listen: SocketAddr,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        let app = Router::new()
            .route("/", get(async || "hello\n"))
            .route("/ws", get(async |it: WebSocketUpgrade| it.on_upgrade(echo)));
        Loop::new()?.block_on(async |lp| {
            let interrupt = signal::wait(lp, [Signum::INT, Signum::TERM]);
            let server = Server::new(support::tasks::listen(lp, options.listen)?);
            let server = server.with_graceful_shutdown(interrupt);
            Ok(server.serve_axum(app).await?)
        })
    })
}

async fn echo(mut socket: WebSocket) {
    while let Some(Ok(message)) = socket.recv().await {
        // axum answers pings and closes itself.
        let is_data = matches!(message, Message::Text(_) | Message::Binary(_));
        if is_data && socket.send(message).await.is_err() {
            break;
        }
    }
}
