//! Starts an example on a free port, under the same leak checker as the tests.
//!
//! Under ASan the examples are part of the instrumented build. Under valgrind each gets a valgrind
//! of its own. Either way a finding makes the example's exit code fail its test.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{env, thread};

use tempfile::TempDir;

/// How long anything may take on a slow and busy machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) fn under_valgrind() -> bool {
    env::var("LD_PRELOAD").is_ok_and(|libraries| libraries.contains("vgpreload_memcheck"))
}

/// An amount of work, cut to a tenth under valgrind.
pub(crate) fn scaled(amount: usize) -> usize {
    amount / if under_valgrind() { 10 } else { 1 }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

/// An example that is yet to start.
#[derive(Clone)]
pub(crate) struct Example {
    name: &'static str,
    args: Vec<OsString>,
    descriptor_limit: Option<usize>,
    is_bound_by_permissions: bool,
}

impl Example {
    pub(crate) fn new(name: &'static str) -> Self {
        Self {
            name,
            args: Vec::new(),
            descriptor_limit: None,
            is_bound_by_permissions: false,
        }
    }

    pub(crate) fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.args
            .extend(args.into_iter().map(|arg| arg.as_ref().into()));
        self
    }

    pub(crate) fn descriptor_limit(mut self, limit: usize) -> Self {
        self.descriptor_limit = Some(limit);
        self
    }

    /// Has the modes of files apply to it, even if the tests run as root.
    pub(crate) fn bound_by_permissions(mut self) -> Self {
        self.is_bound_by_permissions = true;
        self
    }

    /// Starts it with `--listen 127.0.0.1:0`, and waits until it listens.
    pub(crate) fn serve(self) -> Server {
        let process = self.args(["--listen", "127.0.0.1:0"]).spawn();
        let line = process.next_line();
        let addr = line.strip_prefix("listening on ").map(str::parse);
        let Some(Ok(addr)) = addr else {
            panic!("the first line is {line:?}");
        };
        Server { process, addr }
    }

    /// Expects it to fail with one line on stderr, and returns that line.
    pub(crate) fn failure(self) -> String {
        let mut process = self.spawn();
        assert_eq!(process.wait().code(), Some(1));
        assert_eq!(process.stdout.recv().ok(), None);
        let stderr = process.log("stderr");
        assert_eq!(stderr.lines().count(), 1);
        stderr
    }

    /// Starts it with its arguments alone.
    pub(crate) fn spawn(self) -> Process {
        let logs = TempDir::new().unwrap();
        let limit = (self.descriptor_limit).map(|limit| format!("ulimit -n {limit} && "));
        let mut command = Command::new("/bin/sh");
        command.arg("-c");
        command.args([&(limit.unwrap_or_default() + r#"exec "$@""#), "sh"]);
        // SAFETY: no preconditions.
        if self.is_bound_by_permissions && unsafe { libc::geteuid() } == 0 {
            command.args(["setpriv", "--inh-caps=-all"]);
            command.arg("--bounding-set=-dac_override,-dac_read_search");
        }
        if under_valgrind() {
            command.args(["valgrind", "-q", "--leak-check=full", "--error-exitcode=99"]);
            command.args(["--fair-sched=try", "--child-silent-after-fork=yes"]);
            command.arg(format!("--log-file={}/valgrind", logs.path().display()));
        }
        let mut child = (command.arg(executable(self.name)).args(self.args))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(logs.path().join("stderr")).unwrap())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, stdout) = mpsc::channel();
        let forward = move || lines.map_while(Result::ok).try_for_each(|l| sender.send(l));
        Process {
            child,
            stdout,
            forwarder: Some(thread::spawn(move || drop(forward()))),
            logs,
        }
    }
}

/// `cargo test` builds the examples, but not when it is given a filter or `--test`.
fn executable(name: &'static str) -> PathBuf {
    let tests = env::current_exe().unwrap();
    let path = tests
        .parent()
        .unwrap()
        .with_file_name("examples")
        .join(name);
    static TRIED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut tried = TRIED.lock().unwrap();
    if tried.insert(name) && is_fresh(&path) != Some(true) {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--example", name]);
        cargo.args(cfg!(feature = "axum").then_some("--features=axum"));
        cargo.args((!cfg!(debug_assertions)).then_some("--release"));
        cargo.status().unwrap();
    }
    drop(tried);
    assert!(
        is_fresh(&path) == Some(true),
        "{path:?} is missing or stale; run `test` with no filter and no `--test`"
    );
    path
}

/// Compares a program with the sources that cargo lists beside it.
fn is_fresh(program: &Path) -> Option<bool> {
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let built = modified(program)?;
    let rule = fs::read_to_string(program.with_extension("d")).ok()?;
    let sources = rule.split_once(": ")?.1.replace("\\ ", "\0");
    let is_older = |source: &str| modified(source.replace('\0', " ").as_ref()) <= Some(built);
    Some(sources.split_whitespace().all(is_older))
}

/// A running example. If its test fails, it is killed and its logs are shown.
pub(crate) struct Process {
    child: Child,
    stdout: Receiver<String>,
    forwarder: Option<thread::JoinHandle<()>>,
    logs: TempDir,
}

impl Process {
    pub(crate) fn next_line(&self) -> String {
        let line = self.stdout.recv_timeout(PATIENCE);
        line.expect("the example prints a line")
    }

    pub(crate) fn signal(&self, signal: libc::c_int) {
        // SAFETY: no preconditions. The child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(self.child.id() as i32, signal) }, 0);
    }

    /// A path in the process's folder of `/proc`.
    pub(crate) fn proc(&self, name: &str) -> PathBuf {
        format!("/proc/{}/{name}", self.child.id()).into()
    }

    pub(crate) fn descriptors(&self) -> usize {
        self.proc("fd").read_dir().unwrap().count()
    }

    /// Waits for an exit with code 0 and nothing on stderr.
    pub(crate) fn expect_clean_exit(mut self) {
        assert_eq!(self.wait().code(), Some(0));
        assert_eq!(self.log("stderr"), "");
    }

    fn wait(&mut self) -> ExitStatus {
        let child = &mut self.child;
        wait_until("the example exits", || child.try_wait().unwrap().is_some());
        child.wait().unwrap()
    }

    fn log(&self, name: &str) -> String {
        let bytes = fs::read(self.logs.path().join(name)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let was_running = self.child.try_wait().is_ok_and(|status| status.is_none());
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprintln!("{}{}", self.log("stderr"), self.log("valgrind"));
        } else {
            assert!(!was_running, "a test must stop its example, to check it");
            self.forwarder.take().unwrap().join().unwrap();
        }
    }
}

/// A running example that listens.
pub(crate) struct Server {
    pub(crate) process: Process,
    pub(crate) addr: SocketAddr,
}

impl Server {
    /// A connection whose reads and writes give up after [`PATIENCE`].
    pub(crate) fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.addr).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    #[track_caller]
    pub(crate) fn wait_for_descriptors(&self, count: usize) {
        let what = format!("the server has {count} descriptors");
        wait_until(&what, || self.process.descriptors() == count);
    }

    /// Presses Ctrl-C, and expects a clean exit.
    pub(crate) fn stop(self) {
        self.process.signal(libc::SIGINT);
        self.process.expect_clean_exit();
    }
}
