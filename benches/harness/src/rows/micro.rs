//! The rows that need no sockets. Each takes the difference of two sizes, which cancels start-up.

use std::process::Command;

use anyhow::{Result, ensure};

use super::Bench;
use crate::{
    callgrind,
    heap::HeapProbe,
    os,
    programs::{Program, Source},
    report::{Report, Target::AtMost},
    sample::{Samples, interleave},
};

const MICRO_C: Program = Program::peer("C", Source::C("micro"));
const MICRO_LIBUV_RS: Program = Program::peer("libuv-rs", Source::Package("micro-libuv-rs"));
const MICRO_OURS: Program = Program::ours("ours", Source::Package("micro-ours"), &MICRO_C);

/// The handles that the programs use in each pass.
const BATCH: u64 = 1000;

pub fn callback(bench: &Bench, report: &mut Report) -> Result<()> {
    let (programs, counts) = instructions_per_call(bench, "idle")?;
    for (&program, count) in programs.iter().zip(&counts) {
        report.figure(program, count, "instructions", &[]);
    }
    for (&program, count) in programs.iter().zip(&counts).skip(1) {
        // Rounding drops the loop's cost per pass, of which each callback bears a thousandth.
        let extra = Samples(vec![(count.median() - counts[0].median()).round()]);
        let targets: &[_] = match program {
            MICRO_OURS => &[AtMost(7.0)],
            _ => &[],
        };
        report.figure(program, &extra, "instructions over C", targets);
    }
    Ok(())
}

pub fn timer(bench: &Bench, report: &mut Report) -> Result<()> {
    let (programs, counts) = instructions_per_call(bench, "timer-life")?;
    report.comparison(
        &programs,
        &counts,
        "instructions",
        |program| match program {
            MICRO_OURS => vec![AtMost(0.88)],
            _ => vec![],
        },
    );
    Ok(())
}

pub fn live_timers(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[MICRO_C, MICRO_OURS], &[MICRO_LIBUV_RS])?;
    let run = |command: &mut Command, timers: u64| {
        let output = os::output(command.arg("live-timers").arg(timers.to_string()))?;
        check(command, &output, timers)
    };
    let costs = interleave(&programs, bench.rounds, |program| {
        let path = bench.programs.get(program)?.path;
        let nanos = |timers| -> Result<f64> {
            let before = os::children_cpu_time()?;
            run(&mut Command::new(&path), timers)?;
            Ok((os::children_cpu_time()? - before).as_nanos() as f64)
        };
        let start_up = nanos(0)?;
        let each = |timers| anyhow::Ok((nanos(timers)? - start_up) / timers as f64);
        let (fewer, more) = (each(100_000)?, each(1_000_000)?);
        Ok([fewer, more, more / fewer])
    })?;
    let ours =
        |limit| move |program| Vec::from_iter((program == MICRO_OURS).then_some(AtMost(limit)));
    let quantities = [
        ("ns of CPU each, at 100,000", 1.15),
        ("ns of CPU each, at 1,000,000", 1.15),
        ("growth between the two", 1.0),
    ];
    for (index, (unit, limit)) in quantities.into_iter().enumerate() {
        let costs = costs.iter().map(|cost| &cost[index]);
        report.comparison(&programs, costs, unit, ours(limit));
    }

    for &program in &programs {
        let asked_for = |timers| -> Result<i64> {
            let probe = HeapProbe::new(&bench.programs)?;
            let mut command = Command::new(bench.programs.get(program)?.path);
            probe.preload(&mut command);
            run(&mut command, timers)?;
            Ok(probe.read()?.bytes_asked_for)
        };
        let each = (asked_for(200_000)? - asked_for(100_000)?) as f64 / 100_000.0;
        report.figure(
            program,
            &Samples(vec![each]),
            "bytes each",
            &ours(232.0)(program),
        );
    }
    Ok(())
}

fn instructions_per_call(bench: &Bench, workload: &str) -> Result<(Vec<Program>, Vec<Samples>)> {
    // Both sizes have two digits, so that reading them costs the same.
    const FEWER: u64 = 10;
    const MORE: u64 = 60;
    let programs = bench.line_up(&[MICRO_C, MICRO_OURS], &[MICRO_LIBUV_RS])?;
    let counts = interleave(&programs, 1, |program| {
        let count = |batches| instructions(bench, program, workload, batches);
        Ok([(count(MORE)? - count(FEWER)?) / ((MORE - FEWER) * BATCH) as f64])
    })?;
    Ok((programs, counts.into_flattened()))
}

pub fn instructions(bench: &Bench, program: Program, workload: &str, batches: u64) -> Result<f64> {
    let mut command = Command::new(bench.programs.get(program)?.path);
    let (count, output) = callgrind::count(command.arg(workload).arg(batches.to_string()))?;
    check(&command, &output, batches * BATCH)?;
    Ok(count)
}

/// Checks that a workload did all of its work.
fn check(command: &Command, output: &str, calls: u64) -> Result<()> {
    let made = output.trim();
    ensure!(
        made.parse() == Ok(calls),
        "{command:?} made {made:?} calls, not {calls}"
    );
    Ok(())
}
