//! The temporary folder through which the parts of one check talk to each other.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::{env, ffi::c_int};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::signals;

const RUN_PREFIX: &str = "run-";

/// One check: one invocation of cargo.
#[derive(Clone)]
pub(crate) struct Session(PathBuf);

impl Session {
    /// The folder goes when the returned `TempDir` does.
    pub(crate) fn create() -> Result<(Session, TempDir)> {
        // Cargo splits the runner's path at spaces, PATH splits at colons, valgrind expands `%`.
        let awkward = |byte: &u8| byte.is_ascii_whitespace() || b":%\"".contains(byte);
        let mut parent = path::absolute(env::temp_dir())?;
        if parent.as_os_str().as_bytes().iter().any(awkward) {
            parent = "/tmp".into();
        }
        let dir = TempDir::with_prefix_in("uv-leaks-", &parent)
            .with_context(|| format!("cannot make a folder in {}", parent.display()))?;
        let session = Session(dir.path().to_owned());
        File::create(session.report_file())?;
        Ok((session, dir))
    }

    /// The session that holds `path`, a link or a run.
    pub(crate) fn around(path: &Path) -> Session {
        Session(path.parent().unwrap_or(path).to_owned())
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    /// Makes this executable available under another name.
    pub(crate) fn link(&self, name: &str) -> Result<PathBuf> {
        let link = self.0.join(name);
        symlink(env::current_exe()?, &link)?;
        Ok(link)
    }

    /// The file to which programs append a line for each fault that they find in themselves.
    pub(crate) fn report_file(&self) -> PathBuf {
        self.0.join("report")
    }

    /// Records that a runner has begun. Keep the file open until the runner is done.
    pub(crate) fn start_run(&self, program: &OsStr) -> Result<(Run, File)> {
        let busy = self.lock(libc::LOCK_SH)?;
        let run = Run(TempDir::with_prefix_in(RUN_PREFIX, &self.0)?.keep());
        let name = Path::new(program).file_name().unwrap_or(program);
        run.write(Note::Program, name.as_bytes())?;
        Ok((run, busy))
    }

    /// Waits for runners that outlive cargo, as they do when a signal ends it.
    pub(crate) fn wait_for_runs(&self) -> Result<()> {
        self.lock(libc::LOCK_EX).map(drop)
    }

    fn lock(&self, kind: c_int) -> Result<File> {
        let file = File::create(self.0.join("busy"))?;
        // SAFETY: the descriptor is open.
        while unsafe { libc::flock(file.as_raw_fd(), kind) } != 0 {
            let error = io::Error::last_os_error();
            if error.kind() != io::ErrorKind::Interrupted {
                return Err(error).context("cannot lock the check's folder");
            }
        }
        Ok(file)
    }

    pub(crate) fn runs(&self) -> Result<Vec<Run>> {
        Ok(entries(&self.0, RUN_PREFIX)?.into_iter().map(Run).collect())
    }

    /// Leaves `signal` for any program that is about to start and would otherwise miss it.
    pub(crate) fn interrupt(&self, signal: c_int) -> Result<()> {
        Ok(fs::write(self.0.join("signal"), signal.to_string())?)
    }

    fn interruption(&self) -> Option<c_int> {
        fs::read_to_string(self.0.join("signal")).ok()?.parse().ok()
    }
}

/// What can be recorded about a [`Run`].
#[derive(Debug, Clone, Copy)]
pub(crate) enum Note {
    /// The program's file name.
    Program,
    /// The program and its arguments, separated by zero bytes.
    CommandLine,
    /// Its process id, while it runs.
    Pid,
    /// Its process id, for good.
    Process,
    /// Its wait status, once it has ended.
    Status,
    /// The path of the real valgrind.
    Valgrind,
}

/// What the checker wrote about one process.
pub(crate) struct Log {
    pub(crate) text: String,
    pub(crate) process: u32,
    /// Whether this is the last log of the process that cargo started.
    pub(crate) is_of_program: bool,
}

/// One program started by cargo.
pub(crate) struct Run(pub(crate) PathBuf);

impl Run {
    pub(crate) fn file(&self, note: Note) -> PathBuf {
        self.0.join(format!("{note:?}"))
    }

    pub(crate) fn write(&self, note: Note, contents: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.file(note), contents).context("cannot write to the check's folder")
    }

    pub(crate) fn read(&self, note: Note) -> Option<String> {
        read_text(&self.file(note)).ok()
    }

    pub(crate) fn status(&self) -> Option<ExitStatus> {
        self.read(Note::Status)?
            .parse()
            .ok()
            .map(ExitStatus::from_raw)
    }

    /// The checker writes one log for each process: this path, a dot and the process id.
    pub(crate) fn log_stem(&self) -> PathBuf {
        self.0.join("log")
    }

    pub(crate) fn logs(&self) -> Result<Vec<Log>> {
        let program = self.read(Note::Process);
        let read = |path: &PathBuf| {
            // One that was set aside has no number at its end.
            let ending = path.extension().and_then(OsStr::to_str);
            Ok(Log {
                text: read_text(path)?,
                process: ending.and_then(|it| it.parse().ok()).unwrap_or(0),
                is_of_program: ending == program.as_deref(),
            })
        };
        entries(&self.0, "log.")?.iter().map(read).collect()
    }

    /// Records that `process` begins a new program. Its log so far is set aside, since the checker
    /// would write over it.
    pub(crate) fn begin(&self, process: u32) -> Result<()> {
        let log = self.log_stem().with_extension(process.to_string());
        if log.exists() {
            let mut names = (0..).map(|n| log.with_extension(format!("{process}-{n}")));
            fs::rename(&log, names.find(|it| !it.exists()).unwrap_or_default())?;
        }
        Ok(fs::write(self.0.join(format!("began.{process}")), "")?)
    }

    /// False for a process that is only a fork of another.
    pub(crate) fn has_begun(&self, process: u32) -> bool {
        self.read(Note::Process) == Some(process.to_string())
            || self.0.join(format!("began.{process}")).exists()
    }

    /// Runs the program to its end, where signals can find it. Returns its status.
    pub(crate) fn execute(&self, command: &mut Command) -> Result<ExitStatus> {
        let mut child = command
            .spawn()
            .with_context(|| format!("cannot start {}", command.get_program().display()))?;
        let recorded = self.write(Note::Pid, child.id().to_string());
        if let Some(signal) = Session::around(&self.0).interruption() {
            signals::send(child.id(), signal);
        }
        let status = child.wait()?;
        recorded?;
        fs::rename(self.file(Note::Pid), self.file(Note::Process))?;
        self.write(Note::Status, status.into_raw().to_string())?;
        Ok(status)
    }
}

/// The exit code that a shell would give for `status`.
pub(crate) fn exit_code(status: ExitStatus) -> u8 {
    let code = status.code().or(status.signal().map(|signal| 128 + signal));
    code.and_then(|code| code.try_into().ok()).unwrap_or(1)
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn entries(dir: &Path, prefix: &str) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(dir)? {
        let entry = entry?;
        if entry.file_name().as_bytes().starts_with(prefix.as_bytes()) {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
