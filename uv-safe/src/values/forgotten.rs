//! The report on what was left on a loop.

use std::fmt;

use uv_codegen_runtime::{Phase, Record, v1 as rt};

use super::{Error, ErrorCode, Result};

/// What a loop's owner left for teardown.
#[derive(Debug, Default)]
pub(crate) struct Forgotten {
    /// The handles that were still open.
    pub(crate) handles: Vec<Record>,
    /// What had not ended when the loop was leaked, if it was.
    pub(crate) stuck: Option<Vec<Record>>,
}

impl Forgotten {
    /// For a loop that was not leaked.
    pub(crate) fn handles(handles: Vec<Record>) -> Self {
        let stuck = None;
        Self { handles, stuck }
    }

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

    pub(crate) fn into_result(self) -> Result<()> {
        if self.handles.is_empty() && self.stuck.is_none() {
            Ok(())
        } else {
            Err(Error::caused(ErrorCode::EBUSY, self))
        }
    }

    /// Tells of a leak, and of the handles if `with_handles`.
    pub(crate) fn report(&self, with_handles: bool) {
        let handles = self.handle_lines().filter(|_| with_handles);
        let lines: Vec<String> = handles.chain(self.leak_lines()).collect();
        if !lines.is_empty() {
            rt::report_forgotten(&lines);
        }
    }
}

impl fmt::Display for Forgotten {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.handle_lines().chain(self.leak_lines()).collect();
        f.write_str(&lines.join("; "))
    }
}

impl std::error::Error for Forgotten {}
