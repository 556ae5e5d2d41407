//! Building and running with AddressSanitizer.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_config2::Config;

use crate::cli::Request;
use crate::environment::{lend, restore};
use crate::session::{Run, Session, exit_code};
use crate::signals;

pub(crate) const RUNNER: &str = "asan-runner";

const C_FLAGS: &str = "-fsanitize=address -fno-omit-frame-pointer";

/// Makes `cargo` build with the sanitizer. Returns the runner.
pub(crate) fn prepare(
    cargo: &mut Command,
    request: &Request,
    session: &Session,
    config: &Config,
    target: &str,
) -> Result<PathBuf> {
    // With an explicit target, cargo keeps the Rust flags from build scripts and macros.
    cargo.args(["--target", target, "--target-dir"]);
    cargo.arg(target_dir(request, config)?.join("uv-leaks-asan"));
    lend(cargo, "RUSTC_BOOTSTRAP", "1");

    for (name, flags) in [
        ("CARGO_ENCODED_RUSTFLAGS", config.rustflags(target)?),
        ("CARGO_ENCODED_RUSTDOCFLAGS", config.rustdocflags(target)?),
    ] {
        let mut flags = flags.unwrap_or_default();
        flags.push("-Zsanitizer=address");
        flags.push("-Cforce-frame-pointers=yes");
        lend(cargo, name, flags.encode()?);
    }

    for base in ["CFLAGS", "CXXFLAGS"] {
        // Old versions of the cc crate read only the first of these that is set, so ours goes in
        // the first and repeats the user's. New versions read them all.
        let names = [
            format!("{base}_{target}"),
            format!("{base}_{}", target.replace(['-', '.'], "_")),
            format!("HOST_{base}"),
            base.to_owned(),
        ];
        let mut flags = names.iter().find_map(env::var_os).unwrap_or_default();
        flags.push(" ");
        flags.push(C_FLAGS);
        // A shell between cargo and a build script may drop a name with dashes.
        lend(cargo, &names[1], &flags);
        if env::var_os(&names[0]).is_some() {
            lend(cargo, &names[0], &flags);
        }
    }
    session.link(RUNNER)
}

/// Where cargo would build without us.
fn target_dir(request: &Request, config: &Config) -> Result<PathBuf> {
    let chosen = request.target_dir.as_ref().map(PathBuf::from);
    if let Some(dir) = chosen.or_else(|| config.build.target_dir.clone()) {
        return Ok(dir);
    }
    let mut locate = Command::new(config.cargo());
    locate.args(["locate-project", "--workspace", "--message-format=plain"]);
    if let Some(path) = &request.manifest_path {
        locate.args(["--manifest-path", path]);
    }
    let output = locate
        .stderr(Stdio::inherit())
        .output()
        .context("cannot start cargo")?;
    ensure!(output.status.success(), "cargo found no package to check");
    let manifest = String::from_utf8(output.stdout)?;
    Ok(Path::new(manifest.trim_end()).with_file_name("target"))
}

/// Runs one program for cargo.
pub(crate) fn runner(link: &Path, command_line: &[OsString]) -> Result<u8> {
    signals::survive()?;
    let (program, arguments) = command_line.split_first().context("no program to run")?;
    let (run, _busy) = Session::around(link).start_run(program)?;

    // Later options win. Logs catch what a child finds even if its parent ignores its exit code.
    let mut options = OsString::from("allow_addr2line=1:");
    options.push(env::var_os("ASAN_OPTIONS").unwrap_or_default());
    options.push(":detect_leaks=1:log_path=\"");
    options.push(run.log_stem());
    options.push("\"");

    let mut command = Command::new(program);
    restore(&mut command);
    let (_, status) = run.execute(command.args(arguments).env("ASAN_OPTIONS", options))?;
    Ok(exit_code(status))
}

/// The logs that report an error; others hold only warnings.
pub(crate) fn findings(run: &Run) -> Result<Vec<String>> {
    let marks = ["ERROR: ", "SUMMARY: ", "fatal error", "CHECK failed"];
    let mut logs = run.logs()?;
    logs.retain(|log| marks.iter().any(|mark| log.contains(mark)));
    Ok(logs)
}
