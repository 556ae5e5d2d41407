//! The rows that watch the memory of the echo servers.

use std::process::Command;

use anyhow::Result;

use super::{
    Bench,
    servers::{
        BULK_ECHO, ECHO_C, ECHO_CONNECTIONS, ECHO_OURS, ECHO_OURS_ASYNC, ECHO_TOKIO, SMALL_ECHO,
    },
};
use crate::{
    client::{Client, Exchange},
    heap::HeapProbe,
    os,
    programs::Program,
    report::{Report, Target::AtMost},
    sample::{Samples, interleave},
    server::Server,
};

const IDLE_CONNECTIONS: usize = 10_000;

/// Below any usual backlog: a connection that overflows it waits a second to try again.
const CONNECTIONS_AT_ONCE: usize = 100;

pub fn allocations(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[ECHO_C, ECHO_OURS, ECHO_OURS_ASYNC], &[ECHO_TOKIO])?;
    for (size, name) in [(SMALL_ECHO, "64 B"), (BULK_ECHO, "64 KiB")] {
        let exchange = Exchange::echo(size);
        let counts = interleave(&programs, 1, |program| {
            let (server, probe) = start_probed(bench, program)?;
            let mut client = Client::connect(server.addr, ECHO_CONNECTIONS)?;
            client.run(&exchange, 10)?;
            let before = probe.read()?.allocations;
            let round_trips = client.run(&exchange, 20)?;
            let made = probe.read()?.allocations - before;
            drop(client);
            server.stop()?;
            Ok([made as f64 / round_trips as f64])
        })?;
        for (&program, [count]) in programs.iter().zip(&counts) {
            let target = (program == ECHO_OURS).then_some(AtMost(0.0));
            report.figure(
                program,
                count,
                &format!("per round trip of {name}"),
                target.as_slice(),
            );
        }
    }
    Ok(())
}

pub fn idle(bench: &Bench, report: &mut Report) -> Result<()> {
    os::allow_descriptors(IDLE_CONNECTIONS as libc::rlim_t + 1000)?;
    let programs = bench.line_up(&[ECHO_C, ECHO_OURS, ECHO_OURS_ASYNC], &[ECHO_TOKIO])?;
    let costs = interleave(&programs, 1, |program| bytes_per_connection(bench, program))?;
    for (&program, [heap, resident, growth]) in programs.iter().zip(&costs) {
        let (heap, resident) = (heap.median(), resident.median());
        let unit = format!("bytes (heap {heap:.0}, resident {resident:.0})");
        let target = match program {
            ECHO_OURS => Some(AtMost(384.0)),
            ECHO_OURS_ASYNC => Some(AtMost(640.0)),
            _ => None,
        };
        // The heap misses what is mapped directly, and residence what is not yet touched.
        report.figure(
            program,
            &Samples(vec![heap.max(resident)]),
            &unit,
            target.as_slice(),
        );
        if target.is_some() {
            report.figure(
                program,
                growth,
                "growth of that heap, from 1,000",
                &[AtMost(1.0)],
            );
        }
    }
    Ok(())
}

/// The growth of the heap and of resident memory, and the first over what it was at a tenth of
/// the connections.
fn bytes_per_connection(bench: &Bench, program: Program) -> Result<[f64; 3]> {
    let (server, probe) = start_probed(bench, program)?;
    let exchange = Exchange::echo(SMALL_ECHO);
    // A round trip shows that each connection was accepted, and exposes buffers made on first use.
    let connect = || {
        let mut client = Client::connect(server.addr, CONNECTIONS_AT_ONCE)?;
        client.run(&exchange, 1)?;
        anyhow::Ok(client)
    };
    let usage = || anyhow::Ok([probe.read()?.live_bytes, os::resident_bytes(server.pid())?]);

    let mut clients = vec![connect()?];
    let before = usage()?;
    let mut each_at = |connections: usize| {
        while clients.len() <= connections / CONNECTIONS_AT_ONCE {
            clients.push(connect()?);
        }
        let after = usage()?;
        anyhow::Ok([0, 1].map(|i| (after[i] - before[i]) as f64 / connections as f64))
    };
    let [early, _] = each_at(IDLE_CONNECTIONS / 10)?;
    let [heap, resident] = each_at(IDLE_CONNECTIONS)?;
    drop(clients);
    server.stop()?;
    Ok([heap, resident, heap / early])
}

fn start_probed(bench: &Bench, program: Program) -> Result<(Server, HeapProbe)> {
    let probe = HeapProbe::new(&bench.programs)?;
    let mut command = Command::new(bench.programs.get(program)?.path);
    probe.preload(&mut command);
    Ok((Server::start(&mut command)?, probe))
}
