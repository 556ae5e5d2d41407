//! Starts and stops the measured servers, on loopback.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::{SocketAddr, TcpListener},
    os::unix::{self, process::ExitStatusExt},
    path::Path,
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use crate::os::{self, Core};

const ANY_PORT: &str = "127.0.0.1:0";
const PATIENCE: Duration = Duration::from_secs(30);

/// Where a server runs.
#[derive(Clone, Copy)]
pub enum Cores {
    /// On one core, apart from the client's.
    Pinned,
    /// Wherever the kernel puts it.
    Any,
}

/// How nginx is set up.
#[derive(Clone, Copy)]
pub struct Nginx {
    pub workers: usize,
    pub caches_open_files: bool,
}

impl Nginx {
    fn config(self, addr: SocketAddr) -> String {
        let (master, sharing) = match self.workers {
            1 => ("off", ""),
            _ => ("on", "reuseport"),
        };
        let cache = match self.caches_open_files {
            true => "max=1000",
            false => "off",
        };
        include_str!("../nginx.conf")
            .replace("@MASTER@", master)
            .replace("@WORKERS@", &self.workers.to_string())
            .replace("@CACHE@", cache)
            .replace("@ADDR@", &addr.to_string())
            .replace("@SHARING@", sharing)
    }
}

/// Ends the process if a measurement fails half way.
struct Process(Child);

impl Process {
    fn spawn(command: &mut Command, cores: Cores) -> Result<Self> {
        command.stdin(Stdio::null());
        let child = match cores {
            Cores::Pinned => os::on_core(Core::Last, || Ok(command.spawn()?)),
            Cores::Any => command.spawn().map_err(Into::into),
        };
        Ok(Self(
            child.with_context(|| format!("cannot run {command:?}"))?,
        ))
    }

    fn interrupt(&mut self) -> Result<ExitStatus> {
        if self.0.try_wait()?.is_none() {
            os::interrupt(&self.0)?;
        }
        wait_for("the server to exit", || Ok(self.0.try_wait()?))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Killing nginx would leave its workers running.
        let _ = self.interrupt();
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Server {
    process: Process,
    pub addr: SocketAddr,
    _prefix: Option<TempDir>,
}

impl Server {
    /// Starts a server that takes `--listen ADDR` and answers `listening on ADDR`.
    pub fn start(command: &mut Command) -> Result<Self> {
        Self::start_on(Cores::Pinned, command)
    }

    pub fn start_on(cores: Cores, command: &mut Command) -> Result<Self> {
        command.args(["--listen", ANY_PORT]).stdout(Stdio::piped());
        let mut process = Process::spawn(command, cores)?;
        let stdout = process.0.stdout.take().expect("stdout is piped");
        let (sender, lines) = mpsc::channel();
        // Keeps reading after the first line, so that a server that logs never blocks.
        thread::spawn(move || {
            for line in BufReader::new(stdout).lines().map_while(Result::ok) {
                let _ = sender.send(line);
            }
        });
        let line = lines.recv_timeout(PATIENCE).unwrap_or_default();
        let addr = line
            .strip_prefix("listening on ")
            .and_then(|addr| addr.parse().ok());
        let addr =
            addr.with_context(|| format!("{command:?} printed {line:?}, not its address"))?;
        Ok(Self {
            process,
            addr,
            _prefix: None,
        })
    }

    /// Starts nginx on `root`, with a configuration and a prefix of its own.
    pub fn start_nginx(cores: Cores, nginx: &Path, setup: Nginx, root: &Path) -> Result<Self> {
        // nginx refuses port 0, so it gets one that was free a moment ago.
        let addr = TcpListener::bind(ANY_PORT)?.local_addr()?;
        let prefix = TempDir::new()?;
        let dir = prefix.path();
        fs::write(dir.join("nginx.conf"), setup.config(addr))?;
        unix::fs::symlink(root, dir.join("www"))?;

        let mut command = Command::new(nginx);
        command
            .arg("-p")
            .arg(dir)
            .args(["-c", "nginx.conf", "-e", "stderr"]);
        let mut process = Process::spawn(&mut command, cores)?;
        // The pid file is written after listening, so it shows that the port is this nginx's.
        wait_for("nginx to listen", || match process.0.try_wait()? {
            Some(status) => bail!("nginx ended with {status}"),
            None => Ok(dir.join("nginx.pid").exists().then_some(())),
        })?;
        wait_for("nginx to start its workers", || {
            let started = os::children(process.0.id())?.len();
            Ok((setup.workers == 1 || started == setup.workers).then_some(()))
        })?;
        Ok(Self {
            process,
            addr,
            _prefix: Some(prefix),
        })
    }

    pub fn pid(&self) -> u32 {
        self.process.0.id()
    }

    /// User and system time so far, with that of any workers.
    pub fn cpu_time(&self) -> Result<Duration> {
        let all = os::children(self.pid())?.into_iter().chain([self.pid()]);
        all.map(|pid| Ok(os::cpu_time(pid)?)).sum()
    }

    pub fn stop(mut self) -> Result<()> {
        let status = self.process.interrupt()?;
        let clean = status.success() || status.signal() == Some(libc::SIGINT);
        ensure!(clean, "the server ended with {status}");
        Ok(())
    }
}

fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Some(value) = poll()? {
            return Ok(value);
        }
        thread::sleep(Duration::from_millis(2));
    }
    bail!("waited {PATIENCE:?} for {what}")
}
