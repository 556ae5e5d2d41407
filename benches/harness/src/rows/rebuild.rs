//! The row that compiles a user's crate, on libraries that are already built.

use std::{fs, path::PathBuf, process::Command};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::Bench;
use crate::{
    os,
    programs::{self, Program, Source},
    report::{Report, Target::AtMost},
    sample::interleave,
};

const LIBUV_RS: Program = Program::peer("libuv-rs", Source::Package("micro-libuv-rs"));
const OURS: Program = Program::ours("ours", Source::Package("micro-ours"), &LIBUV_RS);

/// The line of each `closures.rs` that says how many groups of closures it has.
const GROUPS: &str = "groups!(1);";
const GROUP: usize = 5;

pub fn closures(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[LIBUV_RS, OURS], &[])?;
    let costs = interleave(&programs, bench.rounds.div_ceil(3), |program| {
        Crate::of(bench, program)?.rebuild(100)
    })?;
    for (index, unit) in ["ms of CPU", "KiB, stripped"].into_iter().enumerate() {
        let quantity = costs.iter().map(|cost| &cost[index]);
        report.comparison(&programs, quantity, unit, |_| vec![AtMost(1.0)]);
    }
    Ok(())
}

struct Crate {
    source: String,
    dependency: &'static str,
    library: PathBuf,
}

impl Crate {
    fn of(bench: &Bench, program: Program) -> Result<Self> {
        let (folder, package, dependency) = match bench.programs.get(program)?.program {
            OURS => ("ours", "micro-ours", "uv_safe"),
            _ => ("peers/libuv-rs", "micro-libuv-rs", "libuv"),
        };
        let folder = programs::benches_dir().join(folder);
        Ok(Self {
            source: fs::read_to_string(folder.join("examples/closures.rs"))?,
            dependency,
            library: programs::library(package, dependency)?,
        })
    }

    /// Compiles and links it as Cargo's release profile does, and checks that every closure runs.
    /// Returns the milliseconds of CPU time and the KiB of the program.
    fn rebuild(&self, closures: usize) -> Result<[f64; 2]> {
        let scratch = TempDir::new()?;
        let (main, program) = (scratch.path().join("main.rs"), scratch.path().join("main"));
        let groups = 1..=closures / GROUP;
        let numbers: String = groups.clone().map(|it| format!("{it} ")).collect();
        let source = self.source.replace(GROUPS, &format!("groups!({numbers});"));
        fs::write(&main, source)?;

        let folder = self.library.parent().context("a library has no folder")?;
        let (name, library) = (self.dependency, self.library.display());
        let before = os::children_cpu_time()?;
        os::output(
            Command::new("rustc")
                .args(["--edition=2024", "-Copt-level=3", "-Cembed-bitcode=no"])
                .args(["-Cstrip=symbols", &format!("--extern={name}={library}")])
                .arg(format!("-Ldependency={}", folder.display()))
                .args([&main, &"-o".into(), &program]),
        )?;
        let spent = os::children_cpu_time()? - before;

        let (sum, due) = (
            os::output(&mut Command::new(&program))?,
            groups.sum::<usize>() * GROUP,
        );
        let sum = sum.trim();
        ensure!(
            sum.parse() == Ok(due),
            "the closures added up {sum}, not {due}"
        );
        let size = program.metadata()?.len();
        Ok([spent.as_secs_f64() * 1e3, size as f64 / 1024.0])
    }
}
