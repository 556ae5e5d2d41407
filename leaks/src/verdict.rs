//! Turns what a session recorded into a pass or a failure with its reasons.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;

use anyhow::Result;

use crate::cli::Checker;
use crate::finding::{self, Report, plural, shorten};
use crate::session::{Note, Session, exit_code, read_text};
use crate::{asan, signals, valgrind};

const LONGEST_LINE: usize = 399;
/// How many of a program's findings the verdict repeats under their full reports.
const MOST_BRIEFS: usize = 10;

pub(crate) struct Verdict {
    checker: Checker,
    /// The workspace's folder, which tells the user's frames from others.
    root: PathBuf,
    /// Each program's name, and what the checker found in it.
    reports: Vec<(String, Report)>,
    /// Each distinct line that the programs filed about themselves, and how often it came.
    filed: BTreeMap<String, usize>,
    /// Reasons to fail that are not findings.
    troubles: Vec<String>,
    cargo: ExitStatus,
}

impl Verdict {
    pub(crate) fn reach(
        checker: Checker,
        session: &Session,
        root: PathBuf,
        cargo: ExitStatus,
    ) -> Result<Verdict> {
        let (mut reports, mut troubles) = (Vec::new(), Vec::new());
        for run in session.runs()? {
            let program = run.read(Note::Program).unwrap_or_default();
            let mut report = match checker {
                Checker::Valgrind => valgrind::report(&run)?,
                Checker::Asan => asan::report(&run)?,
            };
            report.findings = finding::group(report.findings, &root);
            let status = run.status();
            if let Some(signal) = status.and_then(|it| signals::stop_signal_name(it.signal()?)) {
                troubles.extend([
                    format!("{program} was ended by {signal}, so its check could not finish."),
                    format!(
                        "To be checked it needs a signal handler: on {signal}, close every handle \
                         and return from `main`."
                    ),
                ]);
            } else if let Some(status) = status.filter(|it| !it.success() && !cargo.success()) {
                troubles.push(format!("{program} failed ({status})"));
                if !report.is_complete {
                    troubles.push(format!("{checker} did not finish checking {program}"));
                }
            // A doctest may be meant to fail, so cargo decides whether a failure counts.
            } else if !report.is_complete && status.is_none_or(|it| it.signal().is_none()) {
                troubles.push(format!(
                    "{checker} did not finish checking {program}. It must return from `main` or \
                     call `exit`, rather than {}.",
                    match checker {
                        Checker::Valgrind =>
                            "`exec`, which needs VALGRINDFLAGS=--trace-children=yes",
                        Checker::Asan =>
                            "`_exit`, or `exec` a program that is not part of the build",
                    }
                ));
            }
            if !report.is_complete {
                troubles.append(&mut report.last_words);
            }
            reports.push((program, report));
        }
        if reports.is_empty() {
            troubles.push("no program ran, so nothing was checked".to_owned());
        }
        if cargo.signal().is_some() {
            troubles.push(format!("cargo was interrupted ({cargo})"));
        } else if !cargo.success() && (reports.is_empty() || troubles.is_empty()) {
            troubles.push(format!("cargo failed ({cargo})"));
        }

        let mut filed = BTreeMap::new();
        for line in read_text(&session.report_file())?.lines() {
            let (label, text) = line.split_once('\t').unwrap_or(("forgotten", line));
            *filed.entry(format!("{label}: {text}")).or_default() += 1;
        }
        Ok(Verdict {
            checker,
            root,
            reports,
            filed,
            troubles,
            cargo,
        })
    }

    pub(crate) fn exit_code(&self) -> u8 {
        if !self.filed.is_empty() || self.faulty().next().is_some() {
            1
        } else if self.troubles.is_empty() {
            0
        } else {
            exit_code(self.cargo).max(1)
        }
    }

    fn faulty(&self) -> impl Iterator<Item = &(String, Report)> {
        self.reports.iter().filter(|it| !it.1.findings.is_empty())
    }

    fn write_failure(&self, out: &mut String) -> fmt::Result {
        let Verdict { checker, root, .. } = self;
        for (program, report) in self.faulty() {
            writeln!(out, "\n---- {checker} on {program} ----")?;
            for finding in &report.findings {
                finding.write_in_full(out, root)?;
            }
        }
        writeln!(out, "\nuv-leaks: FAILED under {checker}")?;
        for (program, report) in self.faulty() {
            for finding in report.findings.iter().take(MOST_BRIEFS) {
                writeln!(out, "  {program}: {}", finding.brief(root))?;
            }
            if let Some(more @ 1..) = report.findings.len().checked_sub(MOST_BRIEFS) {
                writeln!(out, "  {program}: and {more} more above")?;
            }
            for summary in report.summaries.iter().take(MOST_BRIEFS) {
                writeln!(out, "  {program}: {summary}")?;
            }
        }
        for (line, &times) in &self.filed {
            match times {
                1 => writeln!(out, "  {line}")?,
                _ => writeln!(out, "  {line} ({times} times)")?,
            }
        }
        (self.troubles.iter()).try_for_each(|trouble| writeln!(out, "  {trouble}"))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.exit_code() == 0 {
            let (checker, programs) = (self.checker, self.reports.len() as u64);
            return writeln!(
                f,
                "uv-leaks: PASSED under {checker}: no leaks, memory errors or forgotten handles \
                 in {programs} program{}",
                plural(programs)
            );
        }
        let mut text = String::new();
        self.write_failure(&mut text)?;
        (text.lines()).try_for_each(|line| writeln!(f, "{}", shorten(line, LONGEST_LINE)))
    }
}
