//! The rows that count the instructions of async code, beside tokio's.

use anyhow::Result;

use super::{Bench, micro::instructions};
use crate::{
    programs::{Program, Source},
    report::{
        Report,
        Target::{AtMost, Ceiling},
    },
    sample::interleave,
};

const TOKIO: Program = Program::peer("tokio", Source::Package("micro-tokio"));
const OURS: Program = Program::ours("ours", Source::Package("micro-ours-async"), &TOKIO);

/// How many operations are under way at once. The last is ten times the one before.
const WIDTHS: [u32; 3] = [1, 1000, 10_000];
/// How much more an operation may cost for that. It allows for the allocator.
const GROWTH: f64 = 1.05;

// The ceilings are in times tokio's count, for each width. Lower them whenever tuning allows.

pub fn task(bench: &Bench, report: &mut Report) -> Result<()> {
    compare(bench, report, "task", [0.7, 0.4, 0.4])
}

pub fn message(bench: &Bench, report: &mut Report) -> Result<()> {
    compare(bench, report, "message", [1.0, 0.75, 0.75])
}

pub fn timeout(bench: &Bench, report: &mut Report) -> Result<()> {
    compare(bench, report, "timeout", [0.75, 0.75, 0.75])
}

fn compare(bench: &Bench, report: &mut Report, workload: &str, ceilings: [f64; 3]) -> Result<()> {
    // In thousands of operations.
    const FEWER: u64 = 10;
    const MORE: u64 = 60;
    let programs = bench.line_up(&[TOKIO, OURS], &[])?;
    let mut ours = Vec::new();
    for (width, ceiling) in WIDTHS.into_iter().zip(ceilings) {
        let workload = format!("{workload}/{width}");
        let counts = interleave(&programs, 1, |program| {
            let count = |thousands| instructions(bench, program, &workload, thousands);
            Ok([(count(MORE)? - count(FEWER)?) / ((MORE - FEWER) * 1000) as f64])
        })?;
        let unit = format!("instructions, {width} at once");
        let targets = |_| vec![AtMost(1.0), Ceiling(ceiling)];
        report.comparison(&programs, counts.as_flattened(), &unit, targets);
        ours.push(counts[1][0].clone());
    }
    let growth = ours[2].over(&ours[1]);
    report.figure(OURS, &growth, "growth at ten times", &[AtMost(GROWTH)]);
    Ok(())
}
