//! Reads the counts that `heap_probe.c` keeps inside a server.

use std::{os::unix::fs::FileExt, path::PathBuf, process::Command};

use anyhow::{Result, ensure};
use tempfile::NamedTempFile;

use crate::programs::{Program, Programs, Source};

pub struct HeapProbe {
    library: PathBuf,
    file: NamedTempFile,
}

/// Running totals from an arbitrary start.
pub struct Heap {
    pub allocations: i64,
    pub live_bytes: i64,
    pub bytes_asked_for: i64,
}

impl HeapProbe {
    pub fn new(programs: &Programs) -> Result<Self> {
        let file = NamedTempFile::new()?;
        file.as_file().set_len(3 * size_of::<i64>() as u64)?;
        let library = programs
            .get(Program::peer("heap probe", Source::HeapProbe))?
            .path;
        Ok(Self { library, file })
    }

    pub fn preload(&self, command: &mut Command) {
        command.env("LD_PRELOAD", &self.library);
        command.env("HEAP_PROBE_FILE", self.file.path());
    }

    pub fn read(&self) -> Result<Heap> {
        let word = |index: u64| -> Result<i64> {
            let mut bytes = [0; 8];
            self.file.as_file().read_exact_at(&mut bytes, index * 8)?;
            Ok(i64::from_ne_bytes(bytes))
        };
        let (allocations, live_bytes) = (word(0)?, word(1)?);
        // Otherwise a probe that failed to load would pass for a server that never allocates.
        ensure!(allocations > 0, "the heap probe did not load");
        Ok(Heap {
            allocations,
            live_bytes,
            bytes_asked_for: word(2)?,
        })
    }
}
