//! A static file server for HTTP/1.0 and 1.1. docs/file-server.md has its options and limits.
//!
//! ```text
//! cargo run --release --example file_server -- DIR --listen 127.0.0.1:8000
//! ```
//!
//! `server`, `connection` and `transfer` drive the loop, and `site` looks files up. The rest is HTTP.

#![forbid(unsafe_code)]

mod answer;
mod conditions;
mod connection;
mod content;
mod date;
mod document;
mod listing;
mod ranges;
mod recent;
mod request;
mod response;
mod server;
mod site;
#[path = "../support/mod.rs"]
mod support;
mod target;
mod transfer;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use uv_safe::prelude::*;

use crate::server::{Server, Settings};
use crate::site::Site;
use crate::support::Outcome;

/// Serves the files of a folder over HTTP.
#[derive(clap::Parser)]
#[command(name = "file_server")]
struct Options {
    /// The folder to serve
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8000")]
    listen: SocketAddr,
    /// How many loops share the port, each on its own thread
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
    /// How long to wait for a request, or for a client to take more of a response
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    idle_timeout: Duration,
    /// How long responses get to finish after SIGINT or SIGTERM
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    shutdown_timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse() {
        Ok(seconds @ 0.001..=1e6) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a number from 0.001 to 1000000"),
    }
}

fn main() -> ExitCode {
    support::main(serve)
}

fn serve(options: Options) -> Outcome {
    let site = Site::new(&options.dir);
    let site = site.map_err(|error| format!("cannot serve {:?}: {}", options.dir, error.code()))?;
    let mut workers = Vec::new();
    let outcome = support::run(|lp| {
        // Sockets that share a port would share it with another file server too. This one shares
        // with no listener, so it finds out whether the address is free, and which port 0 means.
        let claim = support::bind(lp, options.listen)?;
        let descriptors = uv_safe::os::raise_descriptor_limit().unwrap_or(0);
        let settings = Arc::new(Settings {
            site,
            addr: claim.local_addr()?,
            share_port: options.threads.get() > 1,
            descriptors_for_each_loop: descriptors / options.threads.get() as u64,
            idle_timeout: options.idle_timeout,
            shutdown_timeout: options.shutdown_timeout,
        });
        // Only Linux lets a second socket bind the address while this one holds it.
        if cfg!(not(target_os = "linux")) {
            claim.close();
        }
        Server::start(lp, Arc::clone(&settings))?;
        let mut gates = Vec::new();
        for _ in 1..options.threads.get() {
            let (worker, gate) = spawn_worker(Arc::clone(&settings))?;
            workers.push(worker);
            gates.push(gate);
        }
        claim.close();
        support::announce(settings.addr)?;
        Ok(gates.iter().try_for_each(|gate| gate.send(()))?)
    });
    workers.into_iter().map(join).fold(outcome, Result::and)
}

/// Starts another server on a thread and a loop of its own, and waits until it listens.
///
/// It runs once its gate gets a message. If the gate is dropped instead, it gives up.
fn spawn_worker(settings: Arc<Settings>) -> Outcome<(JoinHandle<Outcome>, mpsc::Sender<()>)> {
    let is_listening = Arc::new(OnceLock::new());
    let report = Arc::clone(&is_listening);
    let (gate, opened) = mpsc::channel();
    let worker = thread::Builder::new().spawn(move || {
        let outcome = support::run(|lp| {
            Server::start(lp, settings)?;
            report.get_or_init(|| true);
            Ok(opened.recv()?)
        });
        report.get_or_init(|| false);
        outcome
    })?;
    match is_listening.wait() {
        true => Ok((worker, gate)),
        false => Err(join(worker).expect_err("only a failure keeps a server from listening")),
    }
}

fn join(worker: JoinHandle<Outcome>) -> Outcome {
    worker.join().unwrap_or(Err("a thread panicked".into()))
}
