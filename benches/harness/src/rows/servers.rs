//! The rows that compare the CPU time that servers spend on a request.

use std::{fs, process::Command};

use anyhow::Result;
use tempfile::TempDir;

use super::Bench;
use crate::{
    client::{Client, Exchange},
    os,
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
const NGINX: Program = Program::peer("nginx", Source::Nginx);
const FILE_SERVER: Program = Program::ours(
    "ours",
    Source::Project(&["--example", "file_server"]),
    &NGINX,
);

pub const ECHO_CONNECTIONS: usize = 64;
pub const SMALL_ECHO: usize = 64;
pub const BULK_ECHO: usize = 64 * 1024;
const FILE_CONNECTIONS: usize = 32;

pub fn echo_small(bench: &Bench, report: &mut Report) -> Result<()> {
    echo(bench, report, SMALL_ECHO, ECHO_CONNECTIONS, 600)?;
    echo(bench, report, SMALL_ECHO, 10 * ECHO_CONNECTIONS, 60)
}

pub fn echo_bulk(bench: &Bench, report: &mut Report) -> Result<()> {
    echo(bench, report, BULK_ECHO, ECHO_CONNECTIONS, 100)
}

pub fn file_small(bench: &Bench, report: &mut Report) -> Result<()> {
    file(bench, report, 4 * 1024, 600, 1.25)
}

pub fn file_large(bench: &Bench, report: &mut Report) -> Result<()> {
    file(bench, report, 4 * 1024 * 1024, 10, 1.5)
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

fn file(bench: &Bench, report: &mut Report, size: usize, each: usize, limit: f64) -> Result<()> {
    const NAME: &str = "file.bin";
    let programs = bench.line_up(&[NGINX, FILE_SERVER], &[])?;
    let exchange = Exchange::http_get(NAME, size);
    let root = TempDir::new()?;
    fs::write(root.path().join(NAME), exchange.body())?;
    let costs = interleave(&programs, bench.rounds, |program| {
        let built = bench.programs.get(program)?;
        let server = match built.program {
            NGINX => Server::start_nginx(&built.path, root.path())?,
            _ => Server::start(Command::new(built.path).arg(root.path()))?,
        };
        Ok([micros_per_request(
            server,
            &exchange,
            FILE_CONNECTIONS,
            each,
        )?])
    })?;
    let targets = |_| vec![AtMost(limit)];
    report.comparison(
        &programs,
        costs.as_flattened(),
        "µs of CPU per request",
        targets,
    );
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
    let before = os::cpu_time(server.pid())?;
    let requests = client.run(exchange, each)?;
    let spent = os::cpu_time(server.pid())? - before;
    drop(client);
    server.stop()?;
    Ok(spent.as_secs_f64() * 1e6 / requests as f64)
}
