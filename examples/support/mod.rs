//! What the example servers share: how they start, fail and stop.

#![allow(dead_code, reason = "each example uses a part of this")]

pub(crate) mod tasks;

use std::error::Error;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::process::ExitCode;

use uv_safe::prelude::*;
use uv_safe::{Loop, LoopRef, Owned, Signal, Signum, Tcp};

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// The kernel lowers this to its own limit.
pub(crate) const BACKLOG: u32 = 4096;

/// Parses the command line and runs `program`. A failure is one line on stderr.
pub(crate) fn main<Options: clap::Parser>(program: impl FnOnce(Options) -> Outcome) -> ExitCode {
    match program(Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", env!("CARGO_CRATE_NAME"));
            ExitCode::FAILURE
        }
    }
}

/// Lets `start` set up a loop, and runs that until it has nothing left to do.
pub(crate) fn run(start: impl FnOnce(&LoopRef) -> Outcome) -> Outcome {
    let mut lp = Loop::new()?;
    let outcome = start(&lp).and_then(|()| Ok(lp.run()?));
    close_all(&lp);
    lp.close()?;
    outcome
}

pub(crate) fn close_all(lp: &LoopRef) {
    for handle in lp.handles() {
        handle.close();
    }
}

/// Calls `stop` at each SIGINT or SIGTERM. Waiting for them does not keep the loop running.
pub(crate) fn on_interrupt(lp: &LoopRef, stop: impl Fn(&LoopRef) + Clone + 'static) -> Outcome {
    for signum in [Signum::INT, Signum::TERM] {
        let (signal, stop) = (Signal::new(lp)?, stop.clone());
        signal.start(signum, move |signal, _| stop(signal.event_loop()))?;
        signal.unref()?;
    }
    Ok(())
}

/// A socket that is bound to `addr`, in a process that may now hold many connections.
pub(crate) fn bind(lp: &LoopRef, addr: SocketAddr) -> Outcome<Tcp> {
    // Where this is forbidden, the server works with the limit that it has.
    let _ = uv_safe::os::raise_descriptor_limit();
    let tcp = Owned::new(Tcp::new(lp)?);
    tcp.bind(addr)?;
    Ok(tcp.into_inner())
}

/// Says that the server is ready, so it comes after listening and after [`on_interrupt`].
pub(crate) fn announce(addr: SocketAddr) -> Outcome {
    Ok(writeln!(io::stdout(), "listening on {addr}")?)
}
