//! Running under valgrind, through cargo-valgrind.
//!
//! cargo-valgrind brings the suppressions that Rust's standard library needs. Left to itself it
//! also swallows the program's stderr, discards the findings if the program fails, dies on Ctrl-C,
//! takes the program's `--help` for its own, reads the report of one process only, and panics at
//! kinds of error that it does not know. So the `valgrind` that it finds on its `PATH` is our
//! stand-in, which runs the real one with those suppressions and keeps the logs for the verdict.

mod log;

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{self, Write};
use std::net::TcpStream;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::path::{self, Path, PathBuf};
use std::process::{self, Command};

use anyhow::{Context, Result, ensure};
use cargo_config2::Config;

pub(crate) use self::log::report;
use crate::cli::Request;
use crate::environment::{lend, restore};
use crate::session::{Note, Run, Session, exit_code};
use crate::signals;

pub(crate) const RUNNER: &str = "valgrind-runner";
pub(crate) const STAND_IN: &str = "valgrind";
pub(crate) const LAUNCHER: &str = "valgrind-launcher";

/// Names the descriptor on which the stand-in receives the user's stderr.
const STDERR_VARIABLE: &str = "UV_LEAKS_STDERR";

/// Names the program that valgrind runs in place of one that it follows through an `exec`.
const LAUNCHER_VARIABLE: &str = "VALGRIND_LAUNCHER";

/// The user's `VALGRINDFLAGS` come after these, and so override them.
const DEFAULT_FLAGS: [&str; 5] = [
    "--show-leak-kinds=definite,possible",
    "--track-fds=yes",
    "--num-callers=50",
    // A thread that spins would starve the others.
    "--fair-sched=try",
    // When children are traced, the system's programs are not ours to judge.
    "--trace-children-skip=/bin/*,/sbin/*,/usr/bin/*,/usr/sbin/*,*/cargo,*/rustc",
];

/// These give the logs the form that we read, so they come last.
const LOG_FLAGS: [&str; 5] = [
    "--leak-check=full",
    "--xml=no",
    "--time-stamp=no",
    "--fullpath-after=",
    // With this the summary is printed however quiet valgrind is.
    "--show-error-list=yes",
];
const LOG_FILE: &str = "--log-file=";

/// All that cargo-valgrind gets to see.
const NO_ERRORS: &str = "<valgrindoutput><protocolversion>4</protocolversion>\
                         <protocoltool>memcheck</protocoltool></valgrindoutput>";

pub(crate) fn ensure_installed() -> Result<()> {
    real_valgrind().and_then(|_| cargo_valgrind()).map(drop)
}

/// Passes cargo its options. Returns the runner.
pub(crate) fn prepare(
    cargo: &mut Command,
    request: &Request,
    session: &Session,
    config: &Config,
    target: &str,
) -> Result<PathBuf> {
    // Any other change to the flags would cost the user a whole build.
    let mut flags = config.rustflags(target)?.unwrap_or_default();
    if flags.flags.iter().any(|flag| flag.contains("strip=")) {
        flags.push("-Cstrip=none");
        lend(cargo, "CARGO_ENCODED_RUSTFLAGS", flags.encode()?);
    }
    for (option, value) in [
        ("--target", &request.target),
        ("--target-dir", &request.target_dir),
    ] {
        if let Some(value) = value {
            cargo.args([option, value]);
        }
    }
    session.link(STAND_IN)?;
    session.link(LAUNCHER)?;
    session.link(RUNNER)
}

fn on_path(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|dir| dir.join(name))
        .find(|path| path.is_file())
}

fn real_valgrind() -> Result<PathBuf> {
    on_path("valgrind").with_context(|| {
        let command = valgrind_install_command();
        format!("valgrind is not installed. Install it with:\n    {command}")
    })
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
        ("pkg", "sudo pkg install valgrind"),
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
    signals::shield(&mut command);
    run.write(
        Note::Valgrind,
        path::absolute(real_valgrind()?)?.as_os_str().as_bytes(),
    )?;
    (command.arg(&run.0).status()).context("cannot start cargo-valgrind")?;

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
    for option in options {
        let text = option.to_str().unwrap_or("?");
        match text.strip_prefix("--xml-socket=") {
            Some(address) => listener = Some(address),
            // A quiet log does not say that a signal ended the process.
            None if matches!(text, "" | "-q" | "--quiet") => {}
            None => drop(valgrind.arg(option)),
        }
    }
    let listener = listener.context("this version of cargo-valgrind is not supported")?;
    let mut log_file = OsString::from(LOG_FILE);
    log_file.push(run.log_stem().with_extension("%p"));
    let command_line = fs::read(run.file(Note::CommandLine))?;
    valgrind
        .env(
            LAUNCHER_VARIABLE,
            Session::around(&run.0).path().join(LAUNCHER),
        )
        .args(LOG_FLAGS)
        .arg(format!("--error-markers={},{}", log::BEGIN, log::END))
        .arg(log_file)
        .args(command_line.split(|&byte| byte == 0).map(OsStr::from_bytes));

    run.execute(&mut valgrind)?;
    TcpStream::connect(listener)?.write_all(NO_ERRORS.as_bytes())?;
    Ok(0)
}

/// Starts valgrind anew at an `exec`. The process keeps its id, so the new log would replace the
/// old one, with all that was found before.
pub(crate) fn launcher(arguments: &[OsString]) -> Result<u8> {
    let options = (arguments.iter().map(|it| it.as_bytes())).take_while(|it| it.starts_with(b"-"));
    let log = options
        .filter_map(|it| it.strip_prefix(LOG_FILE.as_bytes()))
        .last();
    let folder = log.and_then(|log| Path::new(OsStr::from_bytes(log)).parent());
    let run = Run(folder.context("valgrind has no log")?.to_owned());
    run.begin(process::id())?;
    // The program may have changed its `PATH`.
    let valgrind = OsString::from_vec(fs::read(run.file(Note::Valgrind))?);
    let error = Command::new(valgrind)
        .env(
            LAUNCHER_VARIABLE,
            Session::around(&run.0).path().join(LAUNCHER),
        )
        .args(arguments)
        .exec();
    Err(error).context("cannot start valgrind")
}
