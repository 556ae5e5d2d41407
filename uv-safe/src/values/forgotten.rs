//! The report on what was left on a loop.

use std::fmt;
use std::panic::Location;

use uv_codegen_runtime::{Phase, Record, v1 as rt};

use super::{Error, ErrorCode, Result};

/// What a loop's owner left for teardown.
#[derive(Debug)]
pub(crate) struct Forgotten {
    /// The handles that were still open.
    pub(crate) handles: Vec<Record>,
    /// Where each task that could never end was spawned.
    pub(crate) tasks: Vec<&'static Location<'static>>,
    /// What had not ended when the loop was leaked, if it was.
    pub(crate) stuck: Option<Vec<Record>>,
}

impl Forgotten {
    pub(crate) fn records(&self) -> &[Record] {
        &self.handles
    }

    fn handle_lines(&self) -> impl Iterator<Item = String> {
        self.handles.iter().map(|record| {
            let was = match (record.phase, record.state) {
                (_, Some(state)) => format!("{state} and"),
                (Phase::Stopped, None) => "stopped but".to_owned(),
                (phase, None) => format!("{phase} and"),
            };
            let (name, place) = (record.type_name, record.made_at);
            format!("{name} made at {place} was {was} never closed")
        })
    }

    fn leak_lines(&self) -> Vec<String> {
        let line = |record: &Record| format!("{record} had not ended, so the loop was leaked");
        match self.stuck.as_deref() {
            None => Vec::new(),
            Some([]) => vec!["C code still has a handle or request, so the loop was leaked".into()],
            Some(records) => records.iter().map(line).collect(),
        }
    }

    /// A leaked loop is always a fault. The rest is one unless the owner said that it was meant.
    fn findings(&self, is_unmeant: bool) -> Vec<String> {
        let tasks = self.tasks.iter().map(|place| {
            format!("task spawned at {place} could never end: nothing could wake it, and nothing aborted it")
        });
        let left = self.handle_lines().chain(tasks).filter(|_| is_unmeant);
        left.chain(self.leak_lines()).collect()
    }

    /// Also tells a leak check, since the caller may ignore the result.
    pub(crate) fn into_result(self, is_unmeant: bool) -> Result<()> {
        if rt::is_checked() {
            rt::report_findings("forgotten", &self.findings(is_unmeant));
        }
        if self.handles.is_empty() && self.stuck.is_none() {
            Ok(())
        } else {
            Err(Error::caused(ErrorCode::EBUSY, self))
        }
    }

    /// For a drop, which has no result to give.
    pub(crate) fn report(&self, is_unmeant: bool) {
        let lines = self.findings(is_unmeant);
        if !lines.is_empty() {
            rt::report_forgotten(&lines);
        }
    }
}

/// A line for each place, with its count. Tasks are left out, as only a leak check finds them.
impl fmt::Display for Forgotten {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.handle_lines().chain(self.leak_lines()).collect();
        f.write_str(&rt::tally(&lines).join("\n"))
    }
}

impl std::error::Error for Forgotten {}
