//! A scratch folder to run the generator in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fmt, fs};

use tempfile::TempDir;

/// The contents of a folder's files, by their paths inside it.
pub(crate) type Tree = BTreeMap<PathBuf, Vec<u8>>;

/// A path inside this package.
pub(crate) fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) fn tree(folder: &Path) -> Tree {
    let mut files = Tree::new();
    for entry in fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        if path.is_dir() {
            files.extend(
                tree(&path)
                    .into_iter()
                    .map(|(inner, bytes)| (name.join(inner), bytes)),
            );
        } else {
            files.insert(name, fs::read(path).unwrap());
        }
    }
    files
}

#[track_caller]
pub(crate) fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in:\n{text}");
}

/// What a command printed if it succeeded, or its errors if it failed without crashing.
#[track_caller]
pub(crate) fn outcome(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    match output.status.code() {
        Some(0) => Ok(text(output.stdout)),
        Some(1) => Err(text(output.stderr)),
        _ => panic!("{command:?}: {}\n{}", output.status, text(output.stderr)),
    }
}

/// Text that `unwrap` shows as it is.
pub(crate) struct Printed(pub(crate) String);

impl fmt::Debug for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}", self.0)
    }
}

pub(crate) struct Project(TempDir);

impl Project {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A project with the specs and headers that use every word.
    pub(crate) fn sample() -> Self {
        let project = Self::new();
        project.copy(&source("tests/generator/format1"), "");
        project
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub(crate) fn copy(&self, from: &Path, to: &str) {
        for (name, bytes) in tree(from) {
            self.write(Path::new(to).join(name), bytes);
        }
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn tree(&self, folder: &str) -> Tree {
        tree(&self.path(folder))
    }

    #[track_caller]
    pub(crate) fn replace(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert_has(&text, old);
        self.write(name, text.replacen(old, new, 1));
    }

    /// The generator, about to run in the project's folder.
    pub(crate) fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_uv-codegen"));
        command.current_dir(self.0.path()).args(args);
        command
    }

    /// What a run that must succeed prints.
    #[track_caller]
    pub(crate) fn run(&self, args: &[&str]) -> String {
        match outcome(&mut self.command(args)) {
            Ok(printed) => printed,
            Err(errors) => panic!("{args:?} failed:\n{errors}"),
        }
    }

    /// The errors of a run that must fail.
    #[track_caller]
    pub(crate) fn fail(&self, args: &[&str]) -> String {
        outcome(&mut self.command(args)).expect_err("the run should fail")
    }

    /// Makes `folder` a library crate whose root is its `lib.rs`.
    pub(crate) fn package(&self, folder: &str, name: &str, more: &str) {
        let runtime = toml::Value::from(source("../runtime").to_str().unwrap());
        let manifest = format!(
            "package = {{ name = \"{name}\", edition = \"2024\" }}\n\
             lib.path = \"lib.rs\"\n\
             dependencies.uv-codegen-runtime.path = {runtime}\n{more}"
        );
        self.write(Path::new(folder).join("Cargo.toml"), manifest);
    }

    /// All that Cargo prints for the project, as an error if it fails or the compiler warns.
    pub(crate) fn cargo(&self, args: &[&str]) -> Result<String, Printed> {
        fs::copy(source("../Cargo.lock"), self.path("Cargo.lock")).unwrap();
        let output = Command::new(env!("CARGO"))
            .args(["--offline", "--quiet"])
            .args(args)
            .current_dir(self.0.path())
            .env(
                "CARGO_TARGET_DIR",
                Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated"),
            )
            .env("CARGO_ENCODED_RUSTFLAGS", "-Dwarnings")
            .output()
            .unwrap();
        let [printed, errors] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        if output.status.success() {
            Ok(printed)
        } else {
            Err(Printed(printed + &errors))
        }
    }
}
