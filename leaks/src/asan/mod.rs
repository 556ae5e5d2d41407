//! Building and running with AddressSanitizer.

mod log;

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_config2::Config;

pub(crate) use self::log::report;
use crate::cli::Request;
use crate::environment::{lend, restore};
use crate::session::{Session, exit_code};
use crate::signals;

pub(crate) const RUNNER: &str = "asan-runner";

/// Has the search for leaks write to the log even if it finds none.
const PROOF_OF_SEARCH: &str = "log_threads=1";

const C_FLAGS: &str = "-fsanitize=address -fno-omit-frame-pointer";

/// Makes `cargo` build with the sanitizer. Returns the runner.
pub(crate) fn prepare(
    cargo: &mut Command,
    request: &Request,
    session: &Session,
    config: &Config,
    target: &str,
    root: &Path,
) -> Result<PathBuf> {
    // With an explicit target, cargo keeps the Rust flags from build scripts and macros.
    cargo.args(["--target", target, "--target-dir"]);
    let target_dir = (request.target_dir.as_ref().map(PathBuf::from))
        .or_else(|| config.build.target_dir.clone())
        .unwrap_or_else(|| root.join("target"));
    cargo.arg(target_dir.join("uv-leaks-asan"));
    lend(cargo, "RUSTC_BOOTSTRAP", "1");

    for (name, flags) in [
        ("CARGO_ENCODED_RUSTFLAGS", config.rustflags(target)?),
        ("CARGO_ENCODED_RUSTDOCFLAGS", config.rustdocflags(target)?),
    ] {
        let mut flags = flags.unwrap_or_default();
        flags.push("-Zsanitizer=address");
        flags.push("-Cforce-frame-pointers=yes");
        flags.push("-Cstrip=none");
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

/// Runs one program for cargo.
pub(crate) fn runner(link: &Path, command_line: &[OsString]) -> Result<u8> {
    signals::survive()?;
    let (program, arguments) = command_line.split_first().context("no program to run")?;
    let (run, _busy) = Session::around(link).start_run(program)?;

    // Later options win. Logs catch what a child finds even if its parent ignores its exit code.
    let mut ours = OsString::from("detect_leaks=1:leak_check_at_exit=1:log_suffix=:log_path=\"");
    ours.push(run.log_stem());
    ours.push("\"");
    let mut command = Command::new(program);
    restore(&mut command);
    // The sanitizer reads its common options from each of these in turn.
    for name in ["ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS"] {
        let users = env::var_os(name);
        let parts = match (name, users.as_deref()) {
            ("ASAN_OPTIONS", users) => vec![
                "allow_addr2line=1".as_ref(),
                users.unwrap_or_default(),
                &ours,
            ],
            ("LSAN_OPTIONS", None) => vec![PROOF_OF_SEARCH.as_ref()],
            ("LSAN_OPTIONS", Some(users)) => vec![users, PROOF_OF_SEARCH.as_ref(), &ours],
            (_, Some(users)) => vec![users, &ours],
            (_, None) => continue,
        };
        command.env(name, parts.join(OsStr::new(":")));
    }
    let status = run.execute(command.args(arguments))?;
    Ok(exit_code(status))
}
