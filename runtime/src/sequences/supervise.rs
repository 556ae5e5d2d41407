//! Running programs in child processes, so that an abort, a hang or a leak is one more failure.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs::{self, File};
use std::io::{Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use std::{env, thread};

use super::program::Program;
use super::run::Engine;
use super::{report, source, world};
use crate::checker::is_under_memcheck;
use crate::core::watch;

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Tells a child what to do in its folder.
const TASK: &str = "SEQUENCES_TASK";

/// Tells a child that its supervisor is under valgrind, which follows children only if it is asked to.
const MEMCHECK: &str = "SEQUENCES_MEMCHECK";

/// How many programs one child runs. A leak checker speaks only when the child exits.
const BATCH: u64 = 2000;

/// A folder for one child's files, so that a crash leaves none behind.
struct Folder(PathBuf);

impl Folder {
    fn new(inside: &Path) -> Result<Self> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        loop {
            let path = inside.join(format!(
                "sequences-{}-{}",
                std::process::id(),
                NEXT.fetch_add(1, Ordering::Relaxed)
            ));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {}
                made => return Ok(made.map(|()| Self(path))?),
            }
        }
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.join(name)).unwrap_or_default()).into_owned()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// Does what a supervisor asks of this process, if it is the child of one.
pub fn serve(engine: &'static Engine) -> Option<Result> {
    let task = env::var(TASK).ok()?;
    #[cfg(unix)]
    if env::var_os(MEMCHECK).is_some() && !is_under_memcheck() {
        return Some(restart_under_memcheck());
    }
    let numbers = Vec::from_iter(
        task.split(' ')
            .filter_map(|number| number.parse::<u64>().ok()),
    );
    watch::start();
    let work = || {
        let mut progress = File::create("progress")?;
        let mut run = |index: u64, program: &Program| -> Result {
            progress
                .rewind()
                .and_then(|()| progress.write_all(format!("{index:20}").as_bytes()))?;
            Ok(engine.run(program)?)
        };
        match numbers[..] {
            [seed, start, end] => {
                (start..end).try_for_each(|index| run(index, &engine.program(seed, index)))?
            }
            [times] => {
                let program = engine.parse(&fs::read_to_string("program")?)?;
                source::LINES.set(Some(File::create("lines")?));
                for time in 0..times {
                    world::NUMBERED.set(Some(Vec::new()));
                    run(time, &program)?;
                }
                world::NUMBERED.take();
            }
            _ => return Err(format!("{TASK} is not a task: {task}").into()),
        }
        progress.set_len(0)?;
        Ok(fs::write(
            "reached",
            Vec::from_iter(report::reached()).join("\n"),
        )?)
    };
    Some(work())
}

/// Replaces this process, and so returns only an error.
#[cfg(unix)]
fn restart_under_memcheck() -> Result {
    use std::os::unix::process::CommandExt;

    let mut valgrind = Command::new("valgrind");
    valgrind.args([
        "-q",
        "--error-exitcode=1",
        "--exit-on-first-error=yes",
        "--leak-check=full",
    ]);
    valgrind.args([
        "--show-leak-kinds=definite",
        "--errors-for-leak-kinds=definite",
    ]);
    let error = valgrind
        .arg(env::current_exe()?)
        .args(env::args_os().skip(1))
        .env_remove(MEMCHECK)
        .exec();
    Err(format!("cannot start valgrind: {error}").into())
}

/// Starts children, each of which calls [`serve`].
#[derive(Debug)]
pub struct Supervisor {
    /// The suite's.
    pub engine: &'static Engine,
    /// The arguments with which this program gets there.
    pub arguments: Vec<String>,
    /// Where children keep their files.
    pub folder: PathBuf,
    /// Whether a failing program is made smaller.
    pub shrinks: bool,
}

/// A child that did not end well.
struct Failure {
    /// The program that was running, unless the failure came after the last.
    running: Option<u64>,
    /// What the child printed, and how it ended.
    words: String,
}

impl Supervisor {
    /// Runs a child, and ends it if one program takes longer than `patience`.
    fn child(
        &self,
        folder: &Folder,
        task: &str,
        patience: Duration,
        is_repeat: bool,
    ) -> Result<Option<Failure>> {
        let mut command = Command::new(env::current_exe()?);
        command
            .args(&self.arguments)
            .env(TASK, task)
            .env(if cfg!(windows) { "TMP" } else { "TMPDIR" }, &folder.0)
            .current_dir(&folder.0);
        command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(File::create(folder.0.join("errors"))?);
        // The child gets a hidden console of its own.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut command, 0x0800_0000);
        command.envs(is_under_memcheck().then_some((MEMCHECK, "1")));
        if is_repeat {
            // The failure has been reported once. Its many repeats need only an exit status.
            command
                .env("ASAN_OPTIONS", "symbolize=0")
                .env("RUST_BACKTRACE", "0")
                .env_remove("UV_LEAKS_REPORT");
        }
        let (mut child, mut seen) = (command.spawn()?, (String::new(), Instant::now()));
        let mut pause = Duration::from_micros(500);
        let how = loop {
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(None),
                Some(status) => break status.to_string(),
                None => thread::sleep(pause),
            }
            pause = (pause * 2).min(Duration::from_millis(20));
            match folder.read("progress") {
                progress if progress != seen.0 => seen = (progress, Instant::now()),
                // A checker may take long to start and to end.
                progress
                    if seen.1.elapsed() < patience * if progress.is_empty() { 10 } else { 1 } => {}
                _ => {
                    break child
                        .kill()
                        .and(child.wait())
                        .map(|_| "it hung".to_owned())?;
                }
            }
        };
        Ok(Some(Failure {
            running: folder.read("progress").trim().parse().ok(),
            words: format!("{}({how})", folder.read("errors")),
        }))
    }

    /// Runs a batch, and gives the functions that it reached, one a line.
    fn work(
        &self,
        seed: u64,
        batch: &Range<u64>,
        is_repeat: bool,
    ) -> Result<std::result::Result<String, Failure>> {
        let folder = Folder::new(&self.folder)?;
        let failure = self.child(
            &folder,
            &format!("{seed} {} {}", batch.start, batch.end),
            Duration::from_secs(60),
            is_repeat,
        )?;
        Ok(failure.map_or_else(|| Ok(folder.read("reached")), Err))
    }

    /// Runs the first `count` programs of a series, `jobs` at a time, and says what they called.
    /// The error has the first that fails, shrunk.
    pub fn run(&self, seed: u64, count: u64, jobs: usize) -> Result<String> {
        let (next, started) = (AtomicU64::new(0), Instant::now());
        let job = || -> Result<_> {
            let (mut reached, take) = (BTreeSet::new(), |start: u64| {
                (start < count).then(|| start.saturating_add(BATCH))
            });
            while let Ok(start) = next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take) {
                let batch = start..count.min(start + BATCH);
                match self.work(seed, &batch, false)? {
                    Ok(names) => reached.extend(names.lines().map(str::to_owned)),
                    Err(failure) => {
                        next.store(count, Ordering::Relaxed);
                        return Ok(Err((batch, failure)));
                    }
                }
            }
            Ok(Ok(reached))
        };
        let outcomes = thread::scope(|scope| {
            let jobs = Vec::from_iter((0..jobs).map(|_| scope.spawn(job)));
            Vec::from_iter(jobs.into_iter().map(|job| job.join()))
        });
        let mut reached = BTreeSet::new();
        for outcome in outcomes {
            match outcome.map_err(|_| "a job panicked")?? {
                Ok(names) => reached.extend(names),
                Err((batch, failure)) => return Err(self.explain(seed, batch, failure)?.into()),
            }
        }
        reached.retain(|name| name.contains("::"));
        let mut text = format!(
            "{count} programs of seed {seed} ran clean in {:.1?}\nthey called {} functions\n",
            started.elapsed(),
            reached.len()
        );
        let missed = self
            .engine
            .names()
            .into_iter()
            .filter(|name| name.contains("::") && !reached.contains(*name));
        let missed = missed.map(|name| (name, "had no objects to be called with"));
        text.extend(
            missed
                .chain(self.engine.unreached().iter().copied())
                .map(|(name, reason)| format!("not reached: {name} {reason}\n")),
        );
        Ok(text)
    }

    /// Finds the program behind a failure, and describes it.
    fn explain(&self, seed: u64, mut batch: Range<u64>, failure: Failure) -> Result<String> {
        let (words, mut running) = (failure.words, failure.running);
        let index = loop {
            if let Some(index) = running.or((batch.end - batch.start == 1).then_some(batch.start)) {
                break index;
            }
            let middle = batch.start.midpoint(batch.end);
            let mut halves = [batch.start..middle, middle..batch.end]
                .into_iter()
                .filter(|_| self.shrinks);
            let failed = halves
                .find_map(|half| Some((self.work(seed, &half, true).ok()?.err()?.running, half)));
            let Some(failed) = failed else {
                return Ok(format!(
                    "{words}\nprograms {batch:?} of seed {seed} failed at exit"
                ));
            };
            (running, batch) = failed;
        };
        let mut text = format!("{words}\nprogram {index} of seed {seed} failed");
        if self.shrinks {
            text += &format!(
                "; at its smallest it is:\n\n{}",
                self.shrink(self.engine.program(seed, index))?
            );
        }
        Ok(text)
    }

    /// Runs a program alone. If it fails, gives its lines of Rust.
    fn fails(&self, program: &Program, times: u32) -> Result<Option<String>> {
        let folder = Folder::new(&self.folder)?;
        fs::write(folder.0.join("program"), program.to_string())?;
        Ok(self
            .child(
                &folder,
                &times.to_string(),
                Duration::from_secs(if is_under_memcheck() { 30 } else { 3 }),
                true,
            )?
            .map(|_| folder.read("lines")))
    }

    /// The smallest program that still fails: as Rust, if the suite writes that.
    pub fn shrink(&self, program: Program) -> Result<String> {
        // A fault that depends on timing shows only in some runs.
        for times in [2, 20, 200, 2000] {
            if self.fails(&program, times)?.is_some() && self.fails(&program, times)?.is_some() {
                let program = program
                    .shrink(|program| self.fails(program, times).is_ok_and(|it| it.is_some()));
                let lines = self
                    .fails(&program, times)?
                    .filter(|_| self.engine.suite.writes_rust);
                let numbered = self.engine.parse(&program.to_string())?;
                return Ok(lines.map_or_else(
                    || program.to_string(),
                    |lines| source::assemble(&numbered, &lines),
                ));
            }
        }
        Ok(format!(
            "# This does not fail reliably when it runs alone.\n{program}"
        ))
    }
}
