//! Reads the sanitizer's logs.

use anyhow::Result;

use crate::finding::{Finding, Frame, Kind, Report, number_before, sections};
use crate::session::Run;

/// A log with none of these holds only warnings.
const MARKS: [&str; 4] = ["ERROR: ", "SUMMARY: ", "fatal error", "CHECK failed"];

/// What `log_threads` prints in a search for leaks, which otherwise leaves no trace if it is clean.
const SEARCHED: &str = "Processing thread";

pub(crate) fn report(run: &Run) -> Result<Report> {
    let mut report = Report::default();
    for log in run.logs()? {
        let found = findings(&log.text);
        if log.is_of_program {
            // A memory error ends the program, and is reason enough.
            report.is_complete = log.text.contains(SEARCHED) || !found.is_empty();
        }
        report.findings.extend(found);
        let summaries = log
            .text
            .lines()
            .filter_map(|it| it.strip_prefix("SUMMARY: "));
        let totals = summaries.filter(|summary| summary.contains(" leaked in "));
        report.summaries.extend(totals.map(str::to_owned));
    }
    Ok(report)
}

fn findings(log: &str) -> Vec<Finding> {
    let lines: Vec<&str> = (log.lines())
        .skip_while(|line| !MARKS.iter().any(|mark| line.contains(mark)))
        .collect();
    let mut found = Vec::new();
    let mut reports = Vec::from_iter(lines.split_inclusive(|it| it.starts_with("SUMMARY: ")));
    // A summary is followed by a map of the memory, and seldom by another report.
    reports.retain(|it| (it.iter()).any(|line| MARKS.iter().any(|mark| line.contains(mark))));
    for report in reports {
        let mut sections = sections(report, frame);
        let before = found.len();
        for section in &sections {
            let title = &section.title;
            if title.starts_with("Direct leak of") || title.starts_with("Indirect leak of") {
                found.push(Finding {
                    kind: Kind::Leak,
                    count: number_before(title, " object").unwrap_or(1),
                    bytes: number_before(title, " byte").unwrap_or(0),
                    sections: vec![section.clone()],
                });
            }
        }
        if found.len() == before {
            sections.drain(
                ..sections
                    .iter()
                    .position(|it| it.title.contains("ERROR: "))
                    .unwrap_or(0),
            );
            sections[0].title = headline(&sections[0].title).to_owned();
            if sections.len() > 1 {
                sections.pop_if(|last| last.title.starts_with("SUMMARY: "));
            }
            found.extend(Finding::new(Kind::MemoryError, sections));
        }
    }
    found
}

/// The kind of an error, without the addresses that differ each time.
fn headline(line: &str) -> &str {
    let text = line.split_once("ERROR: ").map_or(line, |(_, text)| text);
    text.split(" on address 0x").next().unwrap_or(text)
}

/// Reads `#1 0x1f in name /path/file.rs:7:17` or `#1 0x1f in name (/path/library.so+0x1f)`.
fn frame(line: &str) -> Option<Frame> {
    let text = line.strip_prefix('#')?.split_once(" 0x")?.1;
    let Some((_, text)) = text.split_once(" in ") else {
        return Some(Frame::default());
    };
    let (function, source) = match (text.find(" (/"), text.find(" /")) {
        (Some(module), _) if text.ends_with(')') => (&text[..module], None),
        (_, Some(path)) => (&text[..path], Some(&text[path + 1..])),
        _ => (text.rsplit_once(' ')).map_or((text, None), |(name, path)| (name, Some(path))),
    };
    // The old mangling ends each name in a hash.
    let function = match function.rsplit_once("::h") {
        Some((name, hash)) if hash.len() == 16 && u64::from_str_radix(hash, 16).is_ok() => name,
        _ => function,
    };
    Some(Frame {
        function: function.to_owned(),
        source: source.map(str::to_owned),
    })
}
