//! A spec that serves several targets.

use crate::project::{Project, assert_has, outcome, source};

const GENERATE: &[&str] = &["generate", "dial.toml", "--out", "dial.rs"];

fn dial() -> Project {
    let project = Project::new();
    project.copy(&source("tests/generator/targets"), "");
    project
}

/// The output without its docs, aliases and spaces.
fn code(project: &Project) -> String {
    let text = project.read("dial.rs");
    let is_note = |line: &&str| {
        ["///", "#[doc", "#[inline"]
            .iter()
            .any(|it| line.starts_with(it))
    };
    let lines = text.lines().map(str::trim).filter(|line| !is_note(line));
    String::from_iter(lines.flat_map(str::split_whitespace))
}

#[test]
fn committed_output_has_each_targets_items_under_its_condition() {
    let project = dial();
    project.run(GENERATE);
    let code = code(&project);
    for wanted in [
        "#[cfg(unix)]pubfndescriptor(",
        "#[cfg(unix)]pubfnlimit(limit:u16)",
        "#[cfg(not(unix))]pubfnlimit(limit:u8)",
        "#[cfg(unix)]constPOLLED=sys::DIAL_POLLEDas_;",
        "#[cfg(target_os=\"windows\")]constWIDE=sys::DIAL_WIDEas_;",
        "#[cfg(windows)]pubconstWIDE:i32=sys::DIAL_WIDEas_;",
        "#[cfg(windows)]pubuseself::constants::WIDE;",
        "pubfnturn(steps:c_long)->c_long",
    ] {
        assert_has(&code, wanted);
    }
}

#[test]
fn the_sequence_test_calls_only_what_its_target_has() {
    let project = dial();
    project.replace(
        "dial.toml",
        "[flags.Mode]",
        "[library.sequences]\n[flags.Mode]",
    );
    project.run(GENERATE);
    let code = code(&project);
    for wanted in [
        "#[cfg(unix)]s::Operation::plain(\"dial::descriptor\"",
        "#[cfg(unix)]fnoperation_",
        "#[cfg(unix)](Mode::POLLED,",
    ] {
        assert_has(&code, wanted);
    }
}

#[test]
fn a_build_script_reads_only_what_holds_on_its_target() {
    let project = dial();
    let mut command = project.command(GENERATE);
    command.env("BINDGEN_EXTRA_CLANG_ARGS", "-DDIAL_ON_WINDOWS");
    assert_has(&outcome(&mut command).unwrap_err(), "dial_descriptor");
    command.envs([
        ("CARGO_CFG_TARGET_OS", "windows"),
        ("CARGO_CFG_WINDOWS", ""),
    ]);
    outcome(&mut command).unwrap();
    let code = code(&project);
    assert_has(&code, "pubfnlimit(limit:u8)");
    assert_has(&code, "constWIDE=");
    for absent in ["descriptor", "u16", "POLLED"] {
        assert!(!code.contains(absent), "{absent}");
    }
}

#[test]
fn a_bad_condition_or_a_name_that_one_target_has_twice_is_refused() {
    for (new, error) in [
        ("cfg = \"not(unix\"", "this is not a condition"),
        ("cfg = \"unix\"", "is used twice"),
        ("", "is used twice"),
    ] {
        let project = dial();
        project.replace("dial.toml", "cfg = \"not(unix)\"", new);
        assert_has(&project.fail(GENERATE), error);
    }
}
