//! A second load client. It runs wherever the kernel puts it, and looks at no body.

use std::{fs, net::SocketAddr, process::Command};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use crate::os;

const SUMMARY: &str = r#"
function done(summary)
    local errors = summary.errors
    print(errors.connect + errors.read + errors.write + errors.status, summary.requests)
end
"#;

/// Fetches `file` for a second, and returns how many replies came whole.
pub fn run(addr: SocketAddr, file: &str, connections: usize, threads: usize) -> Result<usize> {
    ensure!(addr.ip().is_loopback(), "{addr} is not a loopback address");
    let script = NamedTempFile::new()?;
    fs::write(&script, SUMMARY)?;
    let output = os::output(
        Command::new("wrk")
            .args(["--duration", "1s", "--script"])
            .arg(script.path())
            .arg(format!("--connections={connections}"))
            .arg(format!("--threads={threads}"))
            .arg(format!("http://{addr}/{file}")),
    )?;
    let summary = output.lines().last().unwrap_or_default();
    let replies = summary.strip_prefix("0\t").and_then(|it| it.parse().ok());
    (replies.filter(|&replies| replies > 0))
        .with_context(|| format!("wrk had errors, or no reply:\n{output}"))
}
