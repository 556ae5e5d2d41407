//! The rows that compare the CPU time that servers spend on a request.

use std::process::Command;

use anyhow::Result;

use super::Bench;
use crate::{
    client::{Client, Exchange},
    programs::{Program, Source},
    report::{Report, Target::AtMost},
    sample::interleave,
    server::Server,
};

pub const ECHO_C: Program = Program::peer("C", Source::C("echo"));
pub const ECHO_TOKIO: Program = Program::peer("tokio", Source::Package("echo-tokio"));
pub const ECHO_OURS: Program =
    Program::ours("ours", Source::Project(&["--example", "echo"]), &ECHO_C);
pub const ECHO_OURS_ASYNC: Program = Program::ours(
    "ours, async",
    Source::Project(&["--example", "async_echo"]),
    &ECHO_C,
);

pub const ECHO_CONNECTIONS: usize = 64;
pub const SMALL_ECHO: usize = 64;
pub const BULK_ECHO: usize = 64 * 1024;

pub fn echo_small(bench: &Bench, report: &mut Report) -> Result<()> {
    echo(bench, report, SMALL_ECHO, ECHO_CONNECTIONS, 600)?;
    echo(bench, report, SMALL_ECHO, 10 * ECHO_CONNECTIONS, 60)
}

pub fn echo_bulk(bench: &Bench, report: &mut Report) -> Result<()> {
    echo(bench, report, BULK_ECHO, ECHO_CONNECTIONS, 100)
}

fn echo(
    bench: &Bench,
    report: &mut Report,
    size: usize,
    connections: usize,
    each: usize,
) -> Result<()> {
    let programs = bench.line_up(&[ECHO_C, ECHO_OURS, ECHO_OURS_ASYNC, ECHO_TOKIO], &[])?;
    let exchange = Exchange::echo(size);
    let costs = interleave(&programs, bench.rounds, |program| {
        let server = Server::start(&mut Command::new(bench.programs.get(program)?.path))?;
        Ok([micros_per_request(server, &exchange, connections, each)?])
    })?;
    let targets = |program| match program {
        ECHO_OURS => vec![AtMost(1.05)],
        _ => vec![],
    };
    report.comparison(
        &programs,
        costs.as_flattened(),
        &format!("µs of CPU per round trip, at {connections}"),
        targets,
    );
    let over_tokio = costs[2][0].over(&costs[3][0]);
    report.figure(ECHO_OURS_ASYNC, &over_tokio, "times tokio", &[AtMost(1.0)]);
    Ok(())
}

pub fn micros_per_request(
    server: Server,
    exchange: &Exchange,
    connections: usize,
    each: usize,
) -> Result<f64> {
    let mut client = Client::connect(server.addr, connections)?;
    client.run(exchange, each.div_ceil(10))?;
    let before = server.cpu_time()?;
    let requests = client.run(exchange, each)?;
    let spent = server.cpu_time()? - before;
    drop(client);
    server.stop()?;
    Ok(spent.as_secs_f64() * 1e6 / requests as f64)
}
