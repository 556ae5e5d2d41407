//! Counts a program's instructions.

use std::{fs, process::Command};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::os;

/// Runs a command's program with its arguments. Returns the count, and what it printed.
pub fn count(command: &Command) -> Result<(f64, String)> {
    let scratch = TempDir::new()?;
    let output = os::output(
        Command::new("valgrind")
            .current_dir(&scratch)
            .args(["--tool=callgrind", "--callgrind-out-file=profile"])
            .arg(command.get_program())
            .args(command.get_args()),
    )?;
    let profile = fs::read_to_string(scratch.path().join("profile"))?;
    let total = profile
        .lines()
        .find_map(|line| line.strip_prefix("totals:"));
    let total = total.context("callgrind wrote no total")?.trim().parse()?;
    Ok((total, output))
}
