//! The rows that count the instructions of the SQLite binding, beside rusqlite's and C's.

use std::process::Command;

use anyhow::{Result, ensure};
use tempfile::TempDir;

use super::Bench;
use crate::{
    callgrind, os,
    programs::{Program, Source},
    report::{Report, Target::AtMost},
    sample::interleave,
};

const C: Program = Program::peer("C", Source::CWithSqlite("sqlite"));
const RUSQLITE: Program = Program::peer("rusqlite", Source::Package("sqlite-rusqlite"));
const OURS: Program = Program::ours("ours", Source::Package("sqlite-ours"), &RUSQLITE);

/// Every count is taken less that of so many rows, which cancels start-up.
const FEW: u64 = 10_000;

pub fn function(bench: &Bench, report: &mut Report) -> Result<()> {
    compare(bench, report, "function")
}

pub fn rows(bench: &Bench, report: &mut Report) -> Result<()> {
    compare(bench, report, "rows")
}

fn compare(bench: &Bench, report: &mut Report, workload: &str) -> Result<()> {
    let programs = bench.line_up(&[RUSQLITE, OURS], &[C])?;
    let sizes = &[100_000_u64, 1_000_000][..if bench.extras { 2 } else { 1 }];
    let folder = TempDir::new()?;
    let command = |program, workload: &str, rows: u64| -> Result<Command> {
        let mut command = Command::new(bench.programs.get(program)?.path);
        command.arg(folder.path().join("rows.db"));
        command.arg(workload).arg(rows.to_string());
        Ok(command)
    };
    os::output(&mut command(C, "fill", sizes[sizes.len() - 1])?)?;
    let count = |program, rows| -> Result<f64> {
        let expected = os::output(&mut command(C, workload, rows)?)?;
        let (instructions, sum) = callgrind::count(&command(program, workload, rows)?)?;
        ensure!(sum == expected, "the sum is {sum:?}, and in C {expected:?}");
        Ok(instructions)
    };

    let mut ours = Vec::new();
    for &rows in sizes {
        let counts = interleave(&programs, 1, |program| {
            Ok([(count(program, rows)? - count(program, FEW)?) / (rows - FEW) as f64])
        })?;
        let unit = format!("instructions a row, of {rows}");
        let targets = |program| Vec::from_iter((program == OURS).then_some(AtMost(1.0)));
        report.comparison(&programs, counts.as_flattened(), &unit, targets);
        ours.push(counts[1][0].clone());
    }
    if let [fewer, more] = &ours[..] {
        report.figure(
            OURS,
            &more.over(fewer),
            "growth at ten times",
            &[AtMost(1.05)],
        );
    }
    Ok(())
}
