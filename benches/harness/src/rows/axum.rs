//! The row that serves one axum app from a libuv loop and from tokio.

use std::process::Command;

use anyhow::Result;

use super::{Bench, servers::micros_per_request};
use crate::{
    client::Exchange,
    programs::{Program, Source},
    report::{Report, Target::AtMost},
    sample::interleave,
    server::Server,
};

const TOKIO: Program = Program::peer("tokio", Source::Package("axum-tokio"));
const OURS: Program = Program::ours(
    "ours",
    Source::Project(&["--example", "axum_server", "--features", "axum"]),
    &TOKIO,
);

const REQUESTS: usize = 38_400;

pub fn greeting(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[TOKIO, OURS], &[])?;
    let exchange = Exchange::http_get("", 0).answered_by(b"hello\n");
    for connections in [64, 640] {
        let costs = interleave(&programs, bench.rounds, |program| {
            let server = Server::start(&mut Command::new(bench.programs.get(program)?.path))?;
            let each = REQUESTS / connections;
            Ok([micros_per_request(server, &exchange, connections, each)?])
        })?;
        let unit = format!("µs of CPU per request, at {connections}");
        let targets = |_| vec![AtMost(1.0)];
        report.comparison(&programs, costs.as_flattened(), &unit, targets);
    }
    Ok(())
}
