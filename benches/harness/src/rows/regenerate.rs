//! The rows that time the generator.

use std::{fs, process::Command, time::Instant};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use super::Bench;
use crate::{
    os,
    programs::{self, Program, Source},
    report::{
        Report,
        Target::{AtMost, Under},
    },
    sample::interleave,
    synthetic,
};

const BINDGEN: Program = Program::peer("bindgen", Source::Package("bindgen-alone"));
const GENERATOR: Source = Source::Project(&["-p", "uv-codegen", "--bin", "uv-codegen"]);
const CODEGEN: Program = Program::ours("ours", GENERATOR, &BINDGEN);

pub fn libuv(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[BINDGEN, CODEGEN], &[])?;
    let include = programs::libuv()?.include;
    let costs = interleave(&programs, bench.rounds, |program| {
        let built = bench.programs.get(program)?;
        let scratch = TempDir::new()?;
        let out = scratch.path();
        let mut command = Command::new(built.path);
        command.current_dir(programs::root_dir());
        match built.program {
            BINDGEN => command.arg(&include).arg(out.join("bindings.rs")),
            _ => command
                .args(["generate", "uv-safe/spec/libuv.toml", "--out"])
                .arg(out),
        };

        let (start, cpu_before) = (Instant::now(), os::children_cpu_time()?);
        os::output(&mut command)?;
        let times = [start.elapsed(), os::children_cpu_time()? - cpu_before];
        ensure!(
            fs::read_dir(out)?.next().is_some(),
            "{command:?} wrote nothing"
        );
        Ok(times.map(|time| time.as_secs_f64() * 1e3))
    })?;
    let quantity = |index| costs.iter().map(move |cost| &cost[index]);
    report.comparison(&programs, quantity(0), "ms elapsed", |_| vec![Under(3.0)]);
    report.comparison(&programs, quantity(1), "ms of CPU", |_| vec![]);
    Ok(())
}

/// Ten times the functions, as ten times the types and then all on one type.
pub fn growth(bench: &Bench, report: &mut Report) -> Result<()> {
    // bindgen reads no spec, so a control run has nothing to put in the generator's place.
    const ALONE: Program = Program::peer("ours", GENERATOR);
    let generator = bench.programs.get(ALONE)?.path;
    let millis = |(types, functions_each)| {
        let scratch = TempDir::new()?;
        let spec = synthetic::write(scratch.path(), types, functions_each)?;
        let before = os::children_cpu_time()?;
        os::output(Command::new(&generator).arg("generate").arg(spec))?;
        anyhow::Ok((os::children_cpu_time()? - before).as_secs_f64() * 1e3)
    };
    for (shape, fewer, more) in [
        ("ten to a type", (50, 10), (500, 10)),
        ("all on one type", (1, 500), (1, 5000)),
    ] {
        let costs = interleave(&[ALONE], bench.rounds.div_ceil(3), |_| {
            Ok([millis(fewer)?, millis(more)?])
        })?;
        let [fewer, more] = &costs[0];
        let unit = format!("ms of CPU for 500, {shape}");
        report.figure(ALONE, fewer, &unit, &[]);
        let unit = "times that for 5,000";
        report.figure(ALONE, &more.over(fewer), unit, &[AtMost(10.0)]);
    }
    Ok(())
}
