//! Running under valgrind, through cargo-valgrind.
//!
//! cargo-valgrind brings the suppressions that Rust's standard library needs, and judges and
//! renders valgrind's XML. Left to itself it also swallows the program's stderr, discards the
//! findings if the program fails, dies on Ctrl-C, takes the program's `--help` for its own, and
//! reads the XML of one process only. So the `valgrind` that it finds on its `PATH` is our
//! stand-in, which runs the real one and then hands over every finding as one tidy, successful run.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Write};
use std::net::TcpStream;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_config2::Config;

use crate::cli::Request;
use crate::environment::{lend, restore};
use crate::session::{Note, Run, Session, exit_code, read_text};
use crate::signals;

pub(crate) const RUNNER: &str = "valgrind-runner";
pub(crate) const STAND_IN: &str = "valgrind";

/// Names the descriptor on which the stand-in receives the user's stderr.
const STDERR_VARIABLE: &str = "UV_LEAKS_STDERR";

/// The user's `VALGRINDFLAGS` come after these, and so override them.
const DEFAULT_FLAGS: [&str; 5] = [
    "--quiet",
    "--num-callers=30",
    // A thread that spins would starve the others.
    "--fair-sched=try",
    // Between fork and exec, a child sees the memory of its parent's other threads as lost.
    "--child-silent-after-fork=yes",
    // When children are traced, the system's programs are not ours to judge.
    "--trace-children-skip=/bin/*,/sbin/*,/usr/*,*/cargo,*/rustc",
];

/// Checks that the tools are there and passes cargo its options. Returns the runner.
pub(crate) fn prepare(
    cargo: &mut Command,
    request: &Request,
    session: &Session,
) -> Result<PathBuf> {
    ensure!(
        on_path("valgrind").is_some(),
        "valgrind is not installed. Install it with:\n    {}",
        valgrind_install_command()
    );
    cargo_valgrind()?;
    for (option, value) in [
        ("--target", &request.target),
        ("--target-dir", &request.target_dir),
    ] {
        if let Some(value) = value {
            cargo.args([option, value]);
        }
    }
    session.link(STAND_IN)?;
    session.link(RUNNER)
}

fn on_path(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|dir| dir.join(name))
        .find(|path| path.is_file())
}

fn cargo_valgrind() -> Result<PathBuf> {
    let installed = || {
        let path = Config::load()
            .ok()?
            .cargo_home()?
            .join("bin/cargo-valgrind");
        path.is_file().then_some(path)
    };
    on_path("cargo-valgrind").or_else(installed).context(
        "cargo-valgrind is not installed. Install it with:\n    cargo install --locked cargo-valgrind",
    )
}

fn valgrind_install_command() -> &'static str {
    let others = [
        ("dnf", "sudo dnf install valgrind"),
        ("pacman", "sudo pacman -S valgrind"),
        ("zypper", "sudo zypper install valgrind"),
        ("apk", "sudo apk add valgrind"),
    ];
    let found = others
        .iter()
        .find(|(manager, _)| on_path(manager).is_some());
    found.map_or("sudo apt-get install valgrind", |(_, command)| command)
}

/// Runs one program for cargo.
pub(crate) fn runner(link: &Path, command_line: &[OsString]) -> Result<u8> {
    signals::survive()?;
    let session = Session::around(link);
    let (run, _busy) = session.start_run(command_line.first().context("no program to run")?)?;
    run.write(
        Note::CommandLine,
        command_line.join(OsStr::new("\0")).as_bytes(),
    )?;

    // SAFETY: no preconditions. Unlike a copy made by std, this one is inherited.
    let stderr = unsafe { libc::dup(libc::STDERR_FILENO) };
    ensure!(
        stderr >= 0,
        "cannot pass stderr on: {}",
        io::Error::last_os_error()
    );
    let mut path = session.path().as_os_str().to_owned();
    path.push(":");
    path.push(env::var_os("PATH").unwrap_or_default());

    let mut command = Command::new(cargo_valgrind()?);
    lend(&mut command, STDERR_VARIABLE, stderr.to_string());
    lend(&mut command, "PATH", path);
    lend(&mut command, "NO_COLOR", "1");
    signals::shield(&mut command);
    command
        .arg(&run.0)
        .stderr(File::create(run.file(Note::Findings))?);
    let judgement = command.status().context("cannot start cargo-valgrind")?;

    if judgement.success() {
        run.write(Note::Findings, "")?;
    } else if findings(&run).is_empty() {
        run.write(Note::Unchecked, "")?;
    }
    // Findings are for the verdict. Cargo sees the program's own result, and so goes on testing.
    Ok(run.status().map_or(1, exit_code))
}

/// Plays valgrind for cargo-valgrind, which gives its options and then the run as the program.
pub(crate) fn stand_in(arguments: &[OsString]) -> Result<u8> {
    signals::survive()?;
    let (run, options) = arguments.split_last().context("no program to run")?;
    let run = Run(run.into());
    let stderr: RawFd = env::var(STDERR_VARIABLE)?.parse()?;

    let mut valgrind = Command::new("valgrind");
    restore(&mut valgrind);
    // SAFETY: the runner opened this descriptor for us, and nothing else here owns it.
    let stderr = unsafe { OwnedFd::from_raw_fd(stderr) };
    // The copy is not inherited, so the program gets it as descriptor 2 only.
    valgrind.stderr(stderr.try_clone()?);
    drop(stderr);

    valgrind.args(DEFAULT_FLAGS);
    // A merged doctest binary only dispatches: each doctest runs in a child.
    if env::var_os("RUSTDOC_DOCTEST_BIN_PATH").is_some() {
        valgrind.arg("--trace-children=yes");
    }
    let mut listener = None;
    for option in options.iter().filter(|option| !option.is_empty()) {
        match option
            .to_str()
            .and_then(|option| option.strip_prefix("--xml-socket="))
        {
            Some(address) => listener = Some(address),
            None => drop(valgrind.arg(option)),
        }
    }
    let listener = listener.context("this version of cargo-valgrind is not supported")?;
    let mut xml_file = OsString::from("--xml-file=");
    xml_file.push(run.log_stem().with_extension("%p"));
    let command_line = fs::read(run.file(Note::CommandLine))?;
    valgrind
        .arg(xml_file)
        .args(command_line.split(|&byte| byte == 0).map(OsStr::from_bytes));

    let (pid, _) = run.execute(&mut valgrind)?;
    let log = read_text(&run.log_stem().with_extension(pid.to_string()));
    if !log.is_ok_and(|log| log.contains("</valgrindoutput>")) {
        run.write(Note::Unchecked, "")?;
    }
    TcpStream::connect(listener)?.write_all(merge(&run.logs()?).as_bytes())?;
    Ok(0)
}

/// One document with the errors of all `logs`. The log of a killed process just stops, so an XML
/// parser would refuse it; valgrind escapes all text, so a search for the tags is exact.
fn merge(logs: &[String]) -> String {
    let errors: String = (logs.iter())
        .flat_map(|log| log.split("<error>").skip(1))
        .filter_map(|rest| rest.split_once("</error>"))
        .map(|(error, _)| format!("<error>{error}</error>"))
        .collect();
    format!(
        "<valgrindoutput><protocolversion>4</protocolversion>\
         <protocoltool>memcheck</protocoltool>{errors}</valgrindoutput>"
    )
}

/// What cargo-valgrind objected to.
pub(crate) fn findings(run: &Run) -> Vec<String> {
    run.read(Note::Findings)
        .into_iter()
        .filter(|text| !text.is_empty())
        .collect()
}
