//! Reruns a command whenever something in a folder changes.
//!
//! ```text
//! cargo run --example watcher -- src -- cargo check
//! ```

#![forbid(unsafe_code)]

mod support;

use std::cell::{Cell, RefCell};
use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Duration;

use support::Outcome;
use uv_safe::prelude::*;
use uv_safe::process::{Command, ExitStatus};
use uv_safe::{Error, ErrorCode, FsEvent, Owned, Process, Result, Signum, Timer, fs};

/// Saving a file is a burst of changes. The command runs once they have paused for this long.
const QUIET: Duration = Duration::from_millis(100);

/// The errors of a subfolder that has gone since it was listed, or is not ours to read.
const OUT_OF_REACH: [ErrorCode; 3] = [ErrorCode::ENOENT, ErrorCode::ENOTDIR, ErrorCode::EACCES];

/// Runs a command, and runs it again whenever something in a folder changes.
#[derive(clap::Parser)]
struct Options {
    /// The folder to watch, with its subfolders. Names that start with a dot, and `target`, are
    /// left out
    dir: PathBuf,
    /// The seconds that a run gets to end after SIGTERM, before it is killed
    #[arg(long, value_name = "SECONDS", default_value_t = 5)]
    grace: u64,
    /// The command and its arguments
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

/// Every callback holds an `Rc` of this, and this holds their handles. Closing a handle releases
/// its callback, so the cycle needs no `Weak`.
struct Watcher {
    options: Options,
    /// One for each folder. Dropping an `Owned` closes its handle.
    watches: RefCell<Vec<Owned<FsEvent>>>,
    quiet: Timer,
    child: RefCell<Option<Process>>,
    grace: Timer,
    run_after_exit: Cell<bool>,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        support::run(|lp| {
            let watcher = Rc::new(Watcher {
                options,
                watches: RefCell::default(),
                quiet: Timer::new(lp)?,
                child: RefCell::default(),
                grace: Timer::new(lp)?,
                run_after_exit: Cell::new(false),
            });
            let this = Rc::clone(&watcher);
            support::on_interrupt(lp, move |_| this.or_stop(this.shut_down()))?;
            watcher.refresh()
        })
    })
}

impl Watcher {
    /// Watches the folders that there are now, and runs the command.
    fn refresh(self: &Rc<Self>) -> Outcome {
        // The new watches start before the old ones close, so no change slips between them.
        let (dir, mut watches) = (&self.options.dir, Vec::new());
        self.watch(dir, &mut watches)
            .map_err(|error| format!("cannot watch {}: {error}", dir.display()))?;
        self.watches.replace(watches);

        if self.child.borrow().is_none() {
            return self.run();
        }
        self.run_after_exit.set(true);
        self.end_run()
    }

    /// An `FsEvent` hears only of a folder's own entries, so each subfolder needs one too.
    fn watch(self: &Rc<Self>, dir: &Path, watches: &mut Vec<Owned<FsEvent>>) -> Result<()> {
        let watch = Owned::new(FsEvent::new(self.quiet.event_loop())?);
        let this = Rc::clone(self);
        watch.start(dir, move |_, change| {
            if !change.is_ok_and(|change| change.entry_name().is_some_and(is_ignored)) {
                this.or_stop(this.refresh_when_quiet());
            }
        })?;
        watches.push(watch);

        for entry in fs::read_dir_blocking(dir)? {
            if entry.file_type() == fs::FileType::Dir && !is_ignored(entry.file_name()) {
                match self.watch(&dir.join(entry.file_name()), watches) {
                    Err(error) if OUT_OF_REACH.contains(&error.code()) => {}
                    outcome => outcome?,
                }
            }
        }
        Ok(())
    }

    /// Starting a timer again puts it off.
    fn refresh_when_quiet(self: &Rc<Self>) -> Outcome {
        let this = Rc::clone(self);
        let refresh = move |_: &Timer| this.or_stop(this.refresh());
        Ok(self.quiet.start(QUIET, Duration::ZERO, refresh)?)
    }

    fn run(self: &Rc<Self>) -> Outcome {
        let (program, args) = (&self.options.command[0], &self.options.command[1..]);
        let this = Rc::clone(self);
        let child = Command::new(program)
            .args(args)
            .spawn(self.quiet.event_loop(), move |child, status| {
                child.close();
                this.or_stop(this.after_exit(status));
            })
            .map_err(|error| format!("cannot run {}: {}", program.display(), error.code()))?;
        self.child.replace(Some(child));
        Ok(())
    }

    fn after_exit(self: &Rc<Self>, status: ExitStatus) -> Outcome {
        self.child.take();
        self.grace.stop()?;
        writeln!(io::stdout(), "[{status}]")?;
        if self.run_after_exit.take() {
            self.run()?;
        }
        Ok(())
    }

    /// Asks the command to end, if it is running and has not been asked. Later, insists.
    fn end_run(&self) -> Outcome {
        let child = self.child.borrow().clone();
        if let Some(child) = child.filter(|_| !self.grace.is_active()) {
            child.kill(Signum::TERM)?;
            let grace = Duration::from_secs(self.options.grace);
            let insist = move |_: &Timer| drop(child.kill(Signum::KILL));
            self.grace.start(grace, Duration::ZERO, insist)?;
        }
        Ok(())
    }

    /// Once the command has exited the loop has nothing left to wait for, and `run` returns.
    fn shut_down(&self) -> Outcome {
        self.watches.take();
        self.quiet.stop()?;
        self.run_after_exit.set(false);
        self.end_run()
    }

    /// A callback cannot return an error, but it can make the loop's `run` return one.
    fn or_stop(&self, outcome: Outcome) {
        if let Err(error) = outcome {
            let _ = self.shut_down();
            self.quiet.event_loop().stop_with(Error::other(error));
        }
    }
}

/// Editors, version control and cargo write to these all the time.
fn is_ignored(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") || name == "target"
}
