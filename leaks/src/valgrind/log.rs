//! Reads valgrind's logs. They are text, because its XML has no descriptors before version 3.23,
//! and mixes a forked child's errors into its parent's document.

use anyhow::Result;

use crate::finding::{Finding, Frame, Kind, Report, number_before, sections};
use crate::session::Run;

/// The lines that valgrind is told to put around each error.
pub(super) const BEGIN: &str = "uv-leaks-begin";
pub(super) const END: &str = "uv-leaks-end";

/// Follows all that a process that ended has to report.
const SUMMARY: &str = "ERROR SUMMARY:";

/// Parts of the names of functions that run a closure once. What that opens is kept in a static,
/// for the life of the process.
const ONE_TIME: [&str; 7] = [
    "pthread_once",
    "std::sync::once",
    "sync::once::",
    "std::sync::lazy_lock",
    "once_cell::imp",
    "call_init",
    "_dl_init",
];

pub(crate) fn report(run: &Run) -> Result<Report> {
    let mut report = Report::default();
    for log in run.logs()? {
        let lines: Vec<&str> = log.text.lines().map(without_prefix).collect();
        let end = lines.iter().position(|line| line.starts_with(SUMMARY));
        if log.is_of_program {
            report.is_complete = end.is_some();
            let tail = lines[lines.len().saturating_sub(40)..].iter();
            let is_its_own = |line: &&&str| line.starts_with("valgrind:");
            report.last_words = tail.filter(is_its_own).map(|it| it.to_string()).collect();
        }
        let was_killed = log.text.contains("Process terminating with default action");
        let counts = |finding: &Finding| match finding.kind {
            Kind::MemoryError => true,
            // A forked child sees the memory of its parent's other threads as lost.
            _ if !run.has_begun(log.process) => false,
            Kind::Leak => true,
            // A process that is cut off has had no chance to release these.
            Kind::PossibleLeak | Kind::Descriptor => !was_killed,
        };
        let found = findings(&lines[..end.unwrap_or(lines.len())]);
        report.findings.extend(found.into_iter().filter(counts));
    }
    let of = |kind| report.findings.iter().filter(move |it| it.kind == kind);
    let leaks = of(Kind::Leak).chain(of(Kind::PossibleLeak));
    let bytes: u64 = leaks.map(|it| it.bytes).sum();
    let errors = of(Kind::MemoryError).count();
    if bytes > 0 || errors > 0 {
        report.summaries = vec![format!("Leaked {bytes} B total ({errors} other errors)")];
    }
    Ok(report)
}

/// Drops the `==1234== ` that starts a line.
fn without_prefix(line: &str) -> &str {
    let rest = line.strip_prefix("==").and_then(|it| it.split_once("=="));
    rest.map_or(line, |(_, text)| text).trim()
}

fn findings(mut lines: &[&str]) -> Vec<Finding> {
    let mut found = Vec::new();
    while let Some(start) = (lines.iter()).position(|it| *it == BEGIN || is_descriptor(it)) {
        let (start, last) = match lines[start] {
            BEGIN => (start + 1, END),
            _ => (start, ""),
        };
        let rest = &lines[start..];
        let length = rest.iter().position(|line| *line == last);
        let (block, after) = rest.split_at(length.unwrap_or(rest.len()));
        found.extend(finding(block));
        lines = after;
    }
    found
}

fn is_descriptor(line: &str) -> bool {
    line.starts_with("Open ") && (line.contains(" descriptor ") || line.contains(" socket "))
}

fn finding(block: &[&str]) -> Option<Finding> {
    let mut sections = sections(block, frame);
    sections.retain(|it| !(it.title.starts_with("Thread ") && it.title.ends_with(':')));
    let mut finding = Finding::new(Kind::MemoryError, sections)?;
    let (title, stack) = (&finding.sections[0].title, &finding.sections[0].stack);
    if is_descriptor(title) {
        let number = title.split_whitespace().find(|word| word.ends_with(':'));
        let is_standard = matches!(number, Some("0:" | "1:" | "2:"));
        // One that was inherited has no stack.
        if is_standard || stack.is_empty() || stack.iter().any(runs_once) {
            return None;
        }
        finding.kind = Kind::Descriptor;
    } else if title.contains(" in loss record ") {
        finding.kind = match title.contains("possibly lost") {
            true => Kind::PossibleLeak,
            false => Kind::Leak,
        };
        // As in `64 (32 direct, 32 indirect) bytes in 1 blocks`.
        finding.bytes = number_before(title, " ").unwrap_or(0);
        finding.count = number_before(title, " blocks").unwrap_or(1);
    }
    Some(finding)
}

fn runs_once(frame: &Frame) -> bool {
    ONE_TIME.iter().any(|it| frame.function.contains(it))
}

/// Reads `at 0x1F: name (/path/file.rs:7)` or `by 0x1F: name (in /path/library.so)`.
fn frame(line: &str) -> Option<Frame> {
    let line = line.strip_prefix("at 0x").or(line.strip_prefix("by 0x"))?;
    let text = line.split_once(": ")?.1;
    // Both names and paths may have brackets.
    let starts = [text.find(" (in /"), text.find(" (/"), text.rfind(" (")];
    let start = starts.into_iter().flatten().next().unwrap_or(text.len());
    let (function, place) = text.split_at(start);
    let place = place.strip_prefix(" (").and_then(|it| it.strip_suffix(')'));
    Some(Frame {
        function: function.trim_start_matches("???").to_owned(),
        source: place.filter(|it| !it.starts_with("in ")).map(Into::into),
    })
}
