//! Turns what a session recorded into a pass or a failure with its reasons.

use std::collections::BTreeMap;
use std::fmt;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use anyhow::Result;

use crate::cli::Checker;
use crate::session::{Note, Session, exit_code, read_text};
use crate::{asan, valgrind};

pub(crate) struct Verdict {
    checker: Checker,
    programs: usize,
    /// The checker's reports in full, each with the name of its program.
    findings: Vec<(String, String)>,
    /// Each distinct line from dropped loops, and how often it came.
    forgotten: BTreeMap<String, usize>,
    /// Reasons to fail that are not about memory.
    troubles: Vec<String>,
    cargo: ExitStatus,
}

impl Verdict {
    pub(crate) fn reach(checker: Checker, session: &Session, cargo: ExitStatus) -> Result<Verdict> {
        let runs = session.runs()?;
        let (mut findings, mut troubles) = (Vec::new(), Vec::new());
        for run in &runs {
            let program = run.read(Note::Program).unwrap_or_default();
            let found = match checker {
                Checker::Valgrind => valgrind::findings(run),
                Checker::Asan => asan::findings(run)?,
            };
            findings.extend(found.into_iter().map(|text| (program.clone(), text)));
            // A doctest may be meant to fail, so cargo decides whether a failure counts.
            let status = run.status();
            if let Some(status) = status.filter(|status| !status.success() && !cargo.success()) {
                troubles.push(format!("{program} failed ({status})"));
            }
            if status.is_none() || run.read(Note::Unchecked).is_some() {
                troubles.push(format!("{checker} did not finish checking {program}"));
            }
        }
        if runs.is_empty() {
            troubles.push("no program ran, so nothing was checked".to_owned());
        }
        if cargo.signal().is_some() {
            troubles.push(format!("cargo was interrupted ({cargo})"));
        } else if !cargo.success() && (runs.is_empty() || troubles.is_empty()) {
            troubles.push(format!("cargo failed ({cargo})"));
        }

        let mut forgotten = BTreeMap::new();
        for line in read_text(&session.forgotten_handles())?.lines() {
            *forgotten.entry(line.to_owned()).or_default() += 1;
        }
        Ok(Verdict {
            checker,
            programs: runs.len(),
            findings,
            forgotten,
            troubles,
            cargo,
        })
    }

    fn found_faults(&self) -> bool {
        !self.findings.is_empty() || !self.forgotten.is_empty()
    }

    pub(crate) fn exit_code(&self) -> u8 {
        if self.found_faults() {
            1
        } else if self.troubles.is_empty() {
            0
        } else {
            exit_code(self.cargo).max(1)
        }
    }
}

/// The line in which either checker sums up a report.
fn summary(report: &str) -> &str {
    let summary = report.lines().rev().find_map(|line| {
        let line = line.trim();
        line.strip_prefix("SUMMARY: ")
            .or_else(|| line.strip_prefix("Summary "))
    });
    summary.unwrap_or("see the report above")
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Verdict {
            checker, programs, ..
        } = self;
        if self.exit_code() == 0 {
            let plural = if *programs == 1 { "" } else { "s" };
            return writeln!(
                f,
                "uv-leaks: PASSED under {checker}: no leaks, memory errors or forgotten handles \
                 in {programs} program{plural}"
            );
        }
        for (program, report) in &self.findings {
            writeln!(
                f,
                "\n---- {checker} on {program} ----\n{}",
                report.trim_end()
            )?;
        }
        writeln!(f, "\nuv-leaks: FAILED under {checker}")?;
        for (program, report) in &self.findings {
            writeln!(f, "  {program}: {}", summary(report))?;
        }
        for (line, &times) in &self.forgotten {
            match times {
                1 => writeln!(f, "  forgotten: {line}")?,
                _ => writeln!(f, "  forgotten: {line} ({times} times)")?,
            }
        }
        self.troubles
            .iter()
            .try_for_each(|trouble| writeln!(f, "  {trouble}"))
    }
}
