//! The description of a child process.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use uv_codegen_runtime::Completion;

use super::Stdio;
use crate::generated::{LoopRef, Process};
use crate::sys::RawFd;
use crate::values::context::or_drop;
use crate::values::{Promise, Result};

/// A program and how to run it, as with [`std::process::Command`].
///
/// By default the child inherits the environment, the working directory and the three standard
/// descriptors. Text with a NUL byte in it is reported by [`spawn`](Self::spawn).
#[doc(alias = "uv_process_options_t")]
#[derive(Debug)]
pub struct Command {
    pub(super) program: OsString,
    /// With the name that the program sees as its own first.
    pub(super) args: Vec<OsString>,
    pub(super) inherits_env: bool,
    /// `None` removes a variable.
    pub(super) env: BTreeMap<OsString, Option<OsString>>,
    pub(super) dir: Option<PathBuf>,
    /// Those that have been set.
    pub(super) stdio: BTreeMap<RawFd, Stdio>,
    pub(super) uid: Option<u32>,
    pub(super) gid: Option<u32>,
    pub(super) detached: bool,
}

impl Command {
    /// Describes a run of `program`. A name with no slash is looked up in the child's `PATH`.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        let program = program.as_ref().to_owned();
        Self {
            args: vec![program.clone()],
            program,
            inherits_env: true,
            env: BTreeMap::new(),
            dir: None,
            stdio: BTreeMap::new(),
            uid: None,
            gid: None,
            detached: false,
        }
    }

    /// Adds an argument. No shell sees it.
    pub fn arg(&mut self, arg: impl AsRef<OsStr>) -> &mut Self {
        self.args([arg])
    }

    /// Adds several arguments.
    pub fn args(&mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> &mut Self {
        let args = args.into_iter().map(|arg| arg.as_ref().to_owned());
        self.args.extend(args);
        self
    }

    /// Sets the name that the program sees as its own.
    pub fn arg0(&mut self, name: impl AsRef<OsStr>) -> &mut Self {
        self.args[0] = name.as_ref().to_owned();
        self
    }

    /// Sets an environment variable.
    pub fn env(&mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> &mut Self {
        let value = value.as_ref().to_owned();
        self.env.insert(name.as_ref().to_owned(), Some(value));
        self
    }

    /// Sets several environment variables.
    pub fn envs(
        &mut self,
        variables: impl IntoIterator<Item = (impl AsRef<OsStr>, impl AsRef<OsStr>)>,
    ) -> &mut Self {
        for (name, value) in variables {
            self.env(name, value);
        }
        self
    }

    /// Keeps an environment variable from the child.
    pub fn env_remove(&mut self, name: impl AsRef<OsStr>) -> &mut Self {
        self.env.insert(name.as_ref().to_owned(), None);
        self
    }

    /// Gives the child only the variables that are set after this call.
    pub fn env_clear(&mut self) -> &mut Self {
        self.inherits_env = false;
        self.env.clear();
        self
    }

    /// Sets the child's working directory, where a relative path to the program starts too.
    pub fn current_dir(&mut self, dir: impl AsRef<Path>) -> &mut Self {
        self.dir = Some(dir.as_ref().to_owned());
        self
    }

    /// Sets the child's standard input.
    pub fn stdin(&mut self, stdio: impl Into<Stdio>) -> &mut Self {
        self.fd(0, stdio)
    }

    /// Sets the child's standard output.
    pub fn stdout(&mut self, stdio: impl Into<Stdio>) -> &mut Self {
        self.fd(1, stdio)
    }

    /// Sets the child's standard error.
    pub fn stderr(&mut self, stdio: impl Into<Stdio>) -> &mut Self {
        self.fd(2, stdio)
    }

    /// Sets the descriptor that has this number in the child. A spawn refuses one outside 0 to 255.
    pub fn fd(&mut self, number: RawFd, stdio: impl Into<Stdio>) -> &mut Self {
        self.stdio.insert(number, stdio.into());
        self
    }

    /// Starts the child in a session of its own, out of reach of the terminal's signals. Its
    /// handle still keeps the loop running until it exits or the handle is closed.
    pub fn detached(&mut self, detached: bool) -> &mut Self {
        self.detached = detached;
        self
    }

    /// Starts the child, and has `on_exit` run when it ends, unless its handle is closed first.
    ///
    /// If this fails there is no child and nothing to close, and the command's pipes stay fresh.
    #[doc(alias = "uv_spawn")]
    #[track_caller]
    pub fn spawn(
        &self,
        event_loop: &LoopRef,
        on_exit: impl FnOnce(Process, ExitStatus) + 'static,
    ) -> Result<Process> {
        let spawned = super::spawn::spawn(self, event_loop, &Stdio::STANDARD);
        let (process, on_exit) = or_drop(spawned, on_exit)?;
        super::spawn::set_exit_callback(&process, on_exit);
        Ok(process)
    }

    /// [`spawn`](Self::spawn) with a future for the exit status. The future gives `ECANCELED` if
    /// the handle is closed first.
    #[doc(alias = "uv_spawn")]
    #[track_caller]
    pub fn spawn_async(
        &self,
        event_loop: &LoopRef,
    ) -> Result<(Process, Completion<Result<ExitStatus>>)> {
        let (future, promise) = Promise::new();
        let process = self.spawn(event_loop, move |_, status| promise.keep(status))?;
        Ok((process, future))
    }
}

crate::sys::unix_only! {
    impl Command {
        /// Runs the child as another user, without supplementary groups. This needs privileges.
        pub fn uid(&mut self, uid: u32) -> &mut Self {
            self.uid = Some(uid);
            self
        }

        /// Runs the child in another group, without supplementary groups. This needs privileges.
        pub fn gid(&mut self, gid: u32) -> &mut Self {
            self.gid = Some(gid);
            self
        }
    }
}
