//! The part that the user starts: sets cargo up, relays signals and gives the verdict.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail, ensure};
use cargo_config2::Config;

use crate::cli::{Checker, Request};
use crate::session::{Note, Session};
use crate::signals::{self, Addressee, Listener};
use crate::verdict::Verdict;
use crate::{asan, environment, valgrind};

pub(crate) fn run(request: &Request) -> Result<u8> {
    let listener = Listener::new()?;
    let (session, _folder) = Session::create()?;
    let config = Config::load().context("cannot read cargo's configuration")?;
    if request.checker == Checker::Valgrind {
        valgrind::ensure_installed()?;
    }
    let root = workspace_root(request, &config)?;
    let mut cargo = cargo_command(request, &session, &config, &root)?;
    let mut cargo = cargo.spawn().context("cannot start cargo")?;

    let cargo_runs = Arc::new(AtomicBool::new(true));
    listener.serve({
        let (session, cargo, cargo_runs) = (session.clone(), cargo.id(), cargo_runs.clone());
        move |signal, addressee| {
            // These fail only once the folder is gone, and then no program is left to tell.
            let _ = session.interrupt(signal);
            let runs = session.runs().unwrap_or_default();
            if addressee == Addressee::WholeGroup {
                return;
            }
            // This stops a build or a series of tests. `cargo run` has turned into our runner.
            if cargo_runs.load(Ordering::SeqCst) {
                signals::send(cargo, signal);
            }
            for program in runs
                .iter()
                .filter_map(|run| run.read(Note::Pid)?.parse().ok())
            {
                signals::send(program, signal);
            }
        }
    });
    let status = cargo.wait()?;
    cargo_runs.store(false, Ordering::SeqCst);
    session.wait_for_runs()?;

    let verdict = Verdict::reach(request.checker, &session, root, status)?;
    // The exit code must stand even if the terminal has hung up.
    let _ = write!(io::stderr(), "{verdict}");
    Ok(verdict.exit_code())
}

fn workspace_root(request: &Request, config: &Config) -> Result<PathBuf> {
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
    let mut root = PathBuf::from(String::from_utf8(output.stdout)?.trim_end());
    root.pop();
    Ok(root)
}

fn cargo_command(
    request: &Request,
    session: &Session,
    config: &Config,
    root: &Path,
) -> Result<Command> {
    let target = match &config.build_target_for_cli(&request.target)?[..] {
        [] => config.host_triple()?.to_owned(),
        [target] if target == "host-tuple" => config.host_triple()?.to_owned(),
        [target] => target.clone(),
        _ => bail!("several build targets are configured; choose one with `--target`"),
    };

    let mut cargo = Command::new(config.cargo());
    cargo.arg(&request.subcommand);
    if let Some(path) = &request.manifest_path {
        cargo.args(["--manifest-path", path]);
    }
    // Reports need the names of functions, and so do suppressions.
    cargo.arg(format!(
        "--config=profile.{}.strip=false",
        request.profile()
    ));
    let runner = match request.checker {
        Checker::Valgrind => valgrind::prepare(&mut cargo, request, session, config, &target)?,
        Checker::Asan => asan::prepare(&mut cargo, request, session, config, &target, root)?,
    };
    let target = target.replace(['-', '.'], "_").to_uppercase();
    environment::lend(&mut cargo, &format!("CARGO_TARGET_{target}_RUNNER"), runner);
    cargo.env("UV_LEAKS_REPORT", session.report_file());
    cargo.args(&request.rest);
    Ok(cargo)
}
