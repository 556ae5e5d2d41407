//! Each false promise of the spec reference's table is caught by the generated sequence test alone.
//!
//! The library tells one lie at a time, and that test runs again in a child process.

use std::process::Command;

/// The binding, whose own test passes while the library tells no lie.
pub mod liar {
    include!(concat!(env!("OUT_DIR"), "/liar.rs"));
}

const TEST: &str = "liar::sequence_test::random_programs_run_clean";

/// What the test prints when it fails on `lie`.
#[track_caller]
fn failure(lie: &str, command: &mut Command) -> String {
    // The finding is expected, so it must not reach a leak check that this process is under.
    let command = command
        .args([TEST, "--exact"])
        .env("LIE", lie)
        .env_remove("UV_LEAKS_REPORT");
    let output = command.env("RUST_BACKTRACE", "0").output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        !output.status.success() && text.contains("of seed 1 failed"),
        "`{lie}` went unnoticed:\n{output:?}"
    );
    text
}

fn this_program() -> Command {
    Command::new(std::env::current_exe().unwrap())
}

/// The function and line by which a fault of `function` is named.
fn promise(function: &str) -> String {
    let is_its = |line: &str| line.trim_start_matches("fn.").starts_with(function);
    let line = include_str!("liar.toml").lines().position(is_its).unwrap() + 1;
    format!("`{function}` (liar.toml:{line})")
}

#[test]
#[ignore = "its children are meant to fail, so no leak check may follow them"]
fn facts_about_callbacks_are_named() {
    for (lie, function, fault) in [
        (
            "twice",
            "crate_ask",
            "calls its one-shot callback a second time",
        ),
        (
            "refused",
            "crate_ask",
            "calls back a request that it refused",
        ),
        ("never", "crate_ask", "never calls back a request"),
        (
            "during",
            "crate_each",
            "calls back after the call has returned",
        ),
        (
            "removed",
            "crate_on",
            "calls back after the hold on its closure has ended",
        ),
        ("thread", "crate_on", "calls back on another thread"),
        (
            "deferred",
            "crate_peek",
            "fires a callback before it returns",
        ),
        ("inert", "crate_peek", "runs a destroy-notify function"),
        (
            "nested",
            "wheel_start",
            "has a callback inside which its handle's close callback runs",
        ),
        (
            "closing",
            "wheel_start",
            "calls back after its handle's close",
        ),
        (
            "counted",
            "item_new",
            "calls back after its object has ended",
        ),
        (
            "late",
            "wheel_start",
            "calls back after its object has ended",
        ),
        (
            "data",
            "wheel_start",
            "has a callback whose user data C has changed",
        ),
    ] {
        let text = failure(lie, this_program().env("SEQUENCES_SHRINK", "0"));
        assert!(
            text.contains(&format!("{} {fault}", promise(function))),
            "{lie}: {text}"
        );
    }
}

#[test]
#[ignore = "its children are meant to fail, so no leak check may follow them"]
fn facts_whose_breach_is_a_crash_are_caught() {
    for lie in [
        "reentry", "state", "variadic", "kept", "frees", "taken", "mixed",
    ] {
        failure(lie, this_program().env("SEQUENCES_SHRINK", "0"));
    }
}

#[test]
#[ignore = "it runs valgrind itself"]
fn facts_about_memory_are_caught_under_a_checker() {
    for (lie, finding) in [
        ("text", "Invalid read"),
        ("loan", "Invalid read"),
        ("loop", "Invalid read"),
        ("unset", "uninitialised value"),
        ("handed", "definitely lost"),
    ] {
        let mut valgrind = Command::new("valgrind");
        valgrind.arg("-q").env("SEQUENCES_COUNT", "400");
        let text = failure(
            lie,
            valgrind
                .arg(std::env::current_exe().unwrap())
                .env("SEQUENCES_SHRINK", "0"),
        );
        assert!(text.contains(finding), "{lie}: {text}");
    }
}

/// What a failure is printed as. It compiles, and passes while the library tells no lie.
mod pasted {
    use super::liar::Carton;

    include!("found.rs");
}

#[test]
#[ignore = "its children are meant to fail, so no leak check may follow them"]
fn a_failure_is_shrunk_and_printed_as_a_test_that_fails_alike() {
    let text = failure("removed", &mut this_program());
    assert!(text.contains(include_str!("found.rs")), "{text}");
    assert!(include_str!("../../docs/testing.md").contains(include_str!("found.rs")));

    let mut pasted = this_program();
    let output = pasted
        .args(["pasted::found", "--exact"])
        .env("LIE", "removed")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains(&promise("crate_on")),
        "{output:?}"
    );
}
