//! A crate in a temporary folder, and the result of checking it.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

pub(crate) struct Project(TempDir);

impl Project {
    /// A crate named `sample` with this `src/main.rs`.
    pub(crate) fn new(main: &str) -> Project {
        Project::with_dependencies("", main)
    }

    /// As `new`, with lines for `[dependencies]`, in which `$CHECKOUT` is this workspace's folder.
    pub(crate) fn with_dependencies(dependencies: &str, main: &str) -> Project {
        let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        let dependencies = dependencies.replace("$CHECKOUT", checkout.to_str().unwrap());
        let manifest = format!(
            "[package]\nname = 'sample'\nedition = '2024'\n[workspace]\n[dependencies]\n{dependencies}"
        );
        let project = Project(TempDir::with_prefix("uv leaks ").unwrap());
        let project = project
            .file("Cargo.toml", &manifest)
            .file("src/main.rs", main);
        // The same versions as the workspace are sure to be downloaded already.
        match fs::read_to_string(checkout.join("Cargo.lock")) {
            Ok(lock) if !dependencies.is_empty() => project.file("Cargo.lock", &lock),
            _ => project,
        }
    }

    pub(crate) fn file(self, path: &str, contents: &str) -> Project {
        let path = self.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// `cargo uv-leaks` with these space-separated arguments.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-uv-leaks"));
        command
            .arg("uv-leaks")
            .args(arguments.split_whitespace())
            .current_dir(self.path());
        for name in [
            "CARGO_TARGET_DIR",
            "CARGO_BUILD_TARGET_DIR",
            "RUSTFLAGS",
            "CARGO_ENCODED_RUSTFLAGS",
            "RUST_BACKTRACE",
        ] {
            command.env_remove(name);
        }
        command
    }

    pub(crate) fn check(&self, checker: &str, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(&format!("{checker} {arguments}")))
    }
}

pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Outcome {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub(crate) fn passes(&self) -> &Outcome {
        self.exits(0).says("uv-leaks: PASSED")
    }

    /// The check failed, and the verdict itself, not only the output before it, has `reason`.
    #[track_caller]
    pub(crate) fn fails(&self, reason: &str) -> &Outcome {
        let verdict = self
            .stderr
            .split_once("uv-leaks: FAILED")
            .unwrap_or_default()
            .1;
        let fits = self.stderr.lines().all(|line| line.len() < 400);
        self.expect(fits, "lines that fit a screen");
        self.expect(self.code != Some(0) && verdict.contains(reason), reason)
    }

    #[track_caller]
    pub(crate) fn exits(&self, code: i32) -> &Outcome {
        self.expect(self.code == Some(code), &format!("exit code {code}"))
    }

    #[track_caller]
    pub(crate) fn says(&self, text: &str) -> &Outcome {
        self.expect(self.stderr.contains(text), text)
    }

    #[track_caller]
    fn expect(&self, holds: bool, what: &str) -> &Outcome {
        let Outcome {
            code,
            stdout,
            stderr,
        } = self;
        assert!(
            holds,
            "expected `{what}`; exit code {code:?}\n{stdout}\n{stderr}"
        );
        self
    }
}
