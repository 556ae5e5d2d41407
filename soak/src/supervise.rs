//! Running programs in child processes, so that an abort, a hang or a leak is one more failure.

use std::collections::BTreeSet;
use std::num::NonZero;
use std::ops::Range;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;
use std::{env, fs, thread};

use tempfile::TempDir;
use uv_soak::Program;

use crate::Result;

/// How many programs one child runs. A leak checker speaks only when the child exits.
const BATCH: u64 = 2000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// How many programs to run
    #[arg(long, default_value_t = 10_000)]
    count: u64,
    /// The series of programs
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many to run at once [default: one more than there are cores]
    #[arg(long)]
    jobs: Option<NonZero<usize>>,
}

/// A batch that did not end well.
struct Failure {
    batch: Range<u64>,
    /// The program that was running, unless the failure came after the last.
    running: Option<u64>,
    status: ExitStatus,
}

/// This program again. Its files go in `folder`, so that a crash leaves none behind.
fn child(folder: &TempDir, is_quiet: bool) -> Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.env("TMPDIR", folder.path()).stdin(Stdio::null());
    if is_quiet {
        // The failure has been reported once. Its many repeats need only an exit status.
        command.env("ASAN_OPTIONS", "symbolize=0");
        command.env_remove("UV_LEAKS_REPORT").stderr(Stdio::null());
    } else {
        command.stderr(Stdio::inherit());
    }
    Ok(command)
}

/// Runs a batch, and gives the functions that it reached, one a line.
fn work(
    seed: u64,
    batch: Range<u64>,
    is_quiet: bool,
) -> Result<std::result::Result<String, Failure>> {
    let folder = uv_soak::temporary_folder()?;
    let progress = folder.path().join("progress");
    let numbers = [seed, batch.start, batch.end].map(|number| number.to_string());
    let mut command = child(&folder, is_quiet)?;
    let output = command.arg("work").args(numbers).arg(&progress).output()?;
    if output.status.success() {
        return Ok(Ok(String::from_utf8(output.stdout)?));
    }
    Ok(Err(Failure {
        batch,
        running: fs::read(progress)?.try_into().ok().map(u64::from_ne_bytes),
        status: output.status,
    }))
}

pub(crate) fn run(options: &Options) -> Result {
    let (&Options { count, seed, .. }, started) = (options, Instant::now());
    let jobs = match options.jobs {
        Some(jobs) => jobs.get(),
        // Programs wait for timers and threads, which leaves room for one more.
        None => thread::available_parallelism()?.get() + 1,
    };
    let next = AtomicU64::new(0);
    let job = || -> Result<_> {
        let mut reached = BTreeSet::new();
        while let Ok(start) = next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |start| {
            (start < count).then(|| start.saturating_add(BATCH))
        }) {
            if start % (50 * BATCH) == 0 && start != 0 {
                eprintln!("{start} programs after {:.0?}", started.elapsed());
            }
            match work(seed, start..count.min(start + BATCH), false)? {
                Ok(names) => reached.extend(names.lines().map(str::to_owned)),
                Err(failure) => {
                    next.store(count, Ordering::Relaxed);
                    return Ok(Err(failure));
                }
            }
        }
        Ok(Ok(reached))
    };
    let outcomes = thread::scope(|scope| {
        let jobs = Vec::from_iter((0..jobs).map(|_| scope.spawn(job)));
        Vec::from_iter(jobs.into_iter().map(|job| job.join()))
    });
    let mut missed = uv_soak::public_functions();
    let public = missed.len();
    for outcome in outcomes {
        match outcome.map_err(|_| "a job panicked")?? {
            Ok(reached) => missed.retain(|name| !reached.contains(*name)),
            Err(failure) => return explain(seed, failure),
        }
    }
    println!(
        "{count} programs of seed {seed} ran clean in {:.1?}",
        started.elapsed()
    );
    println!(
        "they called {} of {public} public functions",
        public - missed.len()
    );
    missed.retain(|name| !uv_soak::excused_functions().contains(name));
    if !missed.is_empty() {
        println!(
            "not called, and not in unreached.txt: {}",
            Vec::from_iter(missed).join(" ")
        );
    }
    Ok(())
}

/// Finds the program behind a failure, and prints it shrunk.
fn explain(seed: u64, mut failure: Failure) -> Result {
    let how = match failure.status.signal() {
        Some(libc::SIGALRM) => "it hung".to_owned(),
        _ => failure.status.to_string(),
    };
    let index = loop {
        let Range { start, end } = failure.batch;
        if let Some(index) = failure.running.or((end - start == 1).then_some(start)) {
            break index;
        }
        let middle = start.midpoint(end);
        failure = match work(seed, start..middle, true)? {
            Err(failure) => failure,
            Ok(_) => work(seed, middle..end, true)?.err().ok_or_else(|| {
                format!("programs {start} to {end} of seed {seed} failed at exit, but only once")
            })?,
        };
    };
    eprintln!("program {index} of seed {seed} failed ({how}); shrinking it");
    let program = shrink(Program::random(seed, index))?;
    print!("# Shrunk from program {index} of seed {seed}.\n{program}");
    Err(format!("a program of {} steps fails", program.size()).into())
}

pub(crate) fn shrink(program: Program) -> Result<Program> {
    let fails = |program: &Program, times: u32| -> Result<bool> {
        let folder = uv_soak::temporary_folder()?;
        let file = folder.path().join("program");
        fs::write(&file, program.to_string())?;
        let mut command = child(&folder, true)?;
        command.args(["replay", "--quiet", "--patience", "3", "--times"]);
        Ok(!command.arg(times.to_string()).arg(file).status()?.success())
    };
    // A fault that depends on timing shows only in some runs.
    for times in [2, 20, 200, 2000] {
        if fails(&program, times)? && fails(&program, times)? {
            return Ok(program.shrink(|program| fails(program, times).unwrap_or(false)));
        }
    }
    Err(format!("this program does not fail reliably when it runs alone:\n{program}").into())
}
