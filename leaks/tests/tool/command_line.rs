//! What the command says when it cannot make a check.

use std::env;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use crate::project::{Outcome, Project};

fn run(arguments: &str) -> Outcome {
    Outcome::of(&mut Project::new("fn main() {}").command(arguments))
}

#[test]
fn help_shows_the_usage() {
    assert!(
        run("--help")
            .exits(0)
            .stdout
            .starts_with("Usage: cargo uv-leaks")
    );
}

#[test]
fn a_wrong_command_line_is_explained() {
    run("")
        .exits(2)
        .says("expected `valgrind` or `asan`")
        .says("Usage:");
    run("miri test").exits(2).says("found `miri`");
    run("asan build")
        .exits(2)
        .says("expected `test` or `run`, found `build`");
    run("asan run --target")
        .exits(2)
        .says("`--target` needs a value");
    run("asan run --target=a --target b")
        .exits(2)
        .says("only once");
}

#[test]
fn a_missing_tool_gets_its_install_command() {
    let on_path = |name| -> PathBuf {
        let path = env::var_os("PATH").unwrap();
        env::split_paths(&path)
            .map(|dir| dir.join(name))
            .find(|path| path.is_file())
            .unwrap()
    };
    let project = Project::new("fn main() {}");
    symlink(on_path("cat"), project.path().join("cat")).unwrap();
    let check = |project: &Project| {
        let mut command = project.command("valgrind run");
        command
            .env("PATH", project.path())
            .env("CARGO_HOME", project.path());
        Outcome::of(command.env("CARGO_BUILD_TARGET", "x86_64-unknown-linux-gnu"))
    };
    check(&project)
        .exits(2)
        .says("sudo apt-get install valgrind");
    check(&project.file("valgrind", ""))
        .exits(2)
        .says("cargo install --locked cargo-valgrind");
}

#[test]
fn a_crate_that_does_not_compile_fails() {
    Project::new("fn main() { nonsense }")
        .check("asan", "run")
        .exits(101)
        .fails("nothing was checked");
}
