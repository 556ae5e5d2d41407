//! Builds each measured program when a row first needs it.

use std::{
    cell::RefCell,
    collections::HashMap,
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use crate::os;

/// Where a program comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// A file of `peers/c`, linked to libuv.
    C(&'static str),
    /// The same, linked to the system's SQLite instead.
    CWithSqlite(&'static str),
    /// A package of this workspace.
    Package(&'static str),
    /// What these arguments of `cargo build` select in the project's workspace.
    Project(&'static [&'static str]),
    Nginx,
    HeapProbe,
}

/// A program that a row measures. Each row declares its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Program {
    label: &'static str,
    source: Source,
    /// If the program is ours, the peer that its targets refer to.
    baseline: Option<&'static Program>,
}

impl Program {
    pub const fn peer(label: &'static str, source: Source) -> Self {
        Self {
            label,
            source,
            baseline: None,
        }
    }

    pub const fn ours(label: &'static str, source: Source, baseline: &'static Self) -> Self {
        Self {
            label,
            source,
            baseline: Some(baseline),
        }
    }

    pub fn label(self) -> &'static str {
        self.label
    }
}

/// A program that is ready to run.
pub struct Built {
    /// What `path` holds. In a control run this is not what was asked for.
    pub program: Program,
    pub path: PathBuf,
}

pub struct Libuv {
    pub include: PathBuf,
    archive: PathBuf,
}

pub struct Programs {
    control: bool,
    built: RefCell<HashMap<Source, PathBuf>>,
    c_output: TempDir,
}

pub fn benches_dir() -> &'static Path {
    let harness = Path::new(env!("CARGO_MANIFEST_DIR"));
    harness.parent().expect("the harness is inside benches/")
}

pub fn root_dir() -> &'static Path {
    benches_dir().parent().expect("benches/ is in the checkout")
}

impl Programs {
    pub fn new(control: bool) -> Result<Self> {
        Ok(Self {
            control,
            built: RefCell::default(),
            c_output: TempDir::new()?,
        })
    }

    pub fn get(&self, asked: Program) -> Result<Built> {
        let program = *asked.baseline.filter(|_| self.control).unwrap_or(&asked);
        let mut built = self.built.borrow_mut();
        let path = match built.get(&program.source) {
            Some(path) => path.clone(),
            None => self.build(program.source)?,
        };
        built.insert(program.source, path.clone());
        Ok(Built { program, path })
    }

    fn build(&self, source: Source) -> Result<PathBuf> {
        match source {
            Source::C(name) => {
                let Libuv { include, archive } = libuv()?;
                let system = ["-lpthread", "-ldl", "-lrt", "-lm"];
                self.c_peer(name, |cc| {
                    cc.arg("-I").arg(include).arg(archive).args(system)
                })
            }
            Source::CWithSqlite(name) => self.c_peer(name, |cc| cc.arg("-lsqlite3")),
            Source::Package(name) => executable(benches_dir(), &["-p", name]),
            Source::Project(selection) => executable(root_dir(), selection),
            Source::Nginx => find_nginx(),
            Source::HeapProbe => {
                let path = self.c_output.path().join("heap_probe.so");
                let source = benches_dir().join("harness/heap_probe.c");
                os::output(cc(&source, &path).args(["-shared", "-fno-builtin"]))?;
                Ok(path)
            }
        }
    }

    fn c_peer(
        &self,
        name: &str,
        link: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<PathBuf> {
        let path = self.c_output.path().join(format!("{name}-c"));
        let source = benches_dir().join(format!("peers/c/{name}.c"));
        os::output(link(&mut cc(&source, &path)))?;
        Ok(path)
    }
}

/// The C compiler at the level of optimisation that a release build gives libuv.
fn cc(source: &Path, output: &Path) -> Command {
    let mut command = Command::new(env::var_os("CC").unwrap_or_else(|| "cc".into()));
    command
        .args(["-O3", "-fPIC"])
        .arg(source)
        .arg("-o")
        .arg(output);
    command
}

/// Builds in the release profile and returns Cargo's messages.
fn cargo_build(workspace: &Path, selection: &[&str]) -> Result<Vec<Value>> {
    // One target folder for both workspaces lets them share what they can.
    let target = env::var_os("CARGO_TARGET_DIR").map(PathBuf::from);
    let messages = os::output(
        Command::new(env::var_os("CARGO").unwrap_or_else(|| OsString::from("cargo")))
            .args(["build", "--release", "--quiet"])
            .args(["--message-format", "json-render-diagnostics"])
            .arg("--manifest-path")
            .arg(workspace.join("Cargo.toml"))
            .arg("--target-dir")
            .arg(target.unwrap_or_else(|| benches_dir().join("target")))
            .args(selection)
            .stderr(Stdio::inherit()),
    )
    .with_context(|| format!("cannot build `{}`", selection.join(" ")))?;
    messages
        .lines()
        .map(|line| Ok(serde_json::from_str(line)?))
        .collect()
}

fn find_path<'a>(mut messages: impl Iterator<Item = &'a Value>, key: &str) -> Result<PathBuf> {
    let path = messages.find_map(|message| message[key].as_str());
    Ok(path
        .with_context(|| format!("Cargo reported no {key}"))?
        .into())
}

fn executable(workspace: &Path, selection: &[&str]) -> Result<PathBuf> {
    find_path(
        cargo_build(workspace, selection)?.iter().rev(),
        "executable",
    )
}

/// The compiled form of the crate `name`, on which `package` depends.
pub fn library(package: &str, name: &str) -> Result<PathBuf> {
    let messages = cargo_build(benches_dir(), &["-p", package])?;
    let message = messages.iter().find(|m| m["target"]["name"] == name);
    let path = message.and_then(|message| message["filenames"][0].as_str());
    Ok(path
        .with_context(|| format!("Cargo reported no crate {name}"))?
        .into())
}

/// The header and the archive of the libuv that libuv-sys2 builds.
pub fn libuv() -> Result<Libuv> {
    let mut messages = cargo_build(benches_dir(), &["-p", "peer-c"])?;
    messages.retain(|m| {
        m["package_id"]
            .as_str()
            .is_some_and(|id| id.contains("libuv-sys2"))
    });
    Ok(Libuv {
        include: find_path(messages.iter(), "manifest_path")?.with_file_name("libuv/include"),
        archive: find_path(messages.iter(), "out_dir")?.join("libuv.a"),
    })
}

fn find_nginx() -> Result<PathBuf> {
    // Debian keeps it off an ordinary user's path.
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .chain(["/usr/sbin".into()])
        .map(|dir| dir.join("nginx"))
        .find(|path| path.is_file())
        .context("nginx is missing; on Debian: sudo apt-get install nginx-light")
}
