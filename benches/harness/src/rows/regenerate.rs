//! The row that times the generator.

use std::{fs, process::Command, time::Instant};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use super::Bench;
use crate::{
    os,
    programs::{self, Program, Source},
    report::{Report, Target::Under},
    sample::interleave,
};

const BINDGEN: Program = Program::peer("bindgen", Source::Package("bindgen-alone"));
const CODEGEN: Program = Program::ours(
    "ours",
    Source::Project(&["-p", "uv-codegen", "--bin", "uv-codegen"]),
    &BINDGEN,
);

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
