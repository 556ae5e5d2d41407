//! A short soak in this process, where a leak checker sees it, and the tester's own tests.

mod api;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use uv_soak::{ENGINE, Sandbox};

/// Programs count the process's descriptors, so even a test that runs none holds the sandbox.
fn sandbox() -> Sandbox {
    Sandbox::new().expect("the sandbox can be made")
}

fn tester(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_uv-soak"));
    command.args(arguments).output().expect("the tester starts")
}

#[test]
fn random_programs_run_clean() {
    let _sandbox = sandbox();
    for index in 0..1500 {
        if let Err(fault) = ENGINE.run(&ENGINE.program(1, index)) {
            panic!("program {index}: {fault}\n`make soak COUNT=2000` shrinks it");
        }
    }
}

#[test]
fn programs_that_once_failed_run_clean() {
    let _sandbox = sandbox();
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/programs")).unwrap();
    for path in Vec::from_iter(folder.map(|entry| entry.unwrap().path())) {
        let program = ENGINE.parse(&fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(ENGINE.run(&program), Ok(()), "{}", path.display());
    }
}

#[test]
fn a_program_survives_its_text_form() {
    for index in 0..50 {
        let program = ENGINE.program(2, index);
        let again = ENGINE.parse(&program.to_string()).unwrap();
        assert_eq!(again.size(), program.size());
        assert_eq!(again.to_string(), ENGINE.program(2, index).to_string());
    }
}

#[test]
fn bad_text_is_refused_with_its_cause() {
    for (text, cause) in [
        ("Timer::explode", "there is no operation `Timer::explode`"),
        ("Timer::new 256", "`256` is not a choice from 0 to 255"),
        (
            "Idle::start called panic",
            "`called` of `Idle::start` lacks its `{`",
        ),
        (
            "Idle::start called { panic",
            "`called` of `Idle::start` lacks its `}`",
        ),
        ("panic }", "a `}` closes nothing"),
    ] {
        assert_eq!(ENGINE.parse(text).unwrap_err(), cause);
    }
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let text =
        "Loop::new Idle::new 7 Idle::start 9 called { Timer::new Idle::stop 3 dropped { panic } }
        dropped { drop-loop } Loop::run 4";
    let fails = |program: &uv_codegen_runtime::sequences::program::Program| {
        let text = program.to_string();
        text.contains("Idle::start") && text.contains("panic")
    };
    let shrunk = ENGINE.parse(text).unwrap().shrink(fails);
    assert_eq!(shrunk.to_string(), "Idle::start called {\n    panic\n}\n");
}

#[test]
fn the_command_counts_what_its_children_ran() {
    let _sandbox = sandbox();
    let output = tester(&["run", "--count", "40", "--seed", "3"]);
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{output:?}");
    assert!(
        text.starts_with("40 programs of seed 3 ran clean"),
        "{text}"
    );
    assert!(!text.contains("they called 0 "), "{text}");
}

/// The functions that hand-written code calls through `reach!(path(..))` or `read!(value, Type: a, b)`.
fn called_by_hand() -> Vec<String> {
    let files = ["src/operations", "src/supply"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let code =
        String::from_iter(files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()));
    let code = String::from_iter(code.split_whitespace());
    let uses = |start: &'static str, end: char| {
        let rests = code.split(start).skip(1);
        rests.filter_map(move |rest| Some(rest.split_once(end)?.0))
    };
    let mut called = Vec::from_iter(uses("reach!(", '(').map(str::to_owned));
    for (ty, methods) in uses("read!(", ')').filter_map(|it| it.split_once(',')?.1.rsplit_once(':'))
    {
        called.extend(methods.split(',').map(|method| format!("{ty}::{method}")));
    }
    called
}

#[test]
fn every_public_function_is_called_or_excused() {
    let _sandbox = sandbox();
    let skipped = ENGINE
        .unreached()
        .iter()
        .filter(|(_, reason)| reason.contains("`skip`"));
    let derived = ENGINE
        .names()
        .into_iter()
        .filter(|name| name.contains("::"))
        .chain(skipped.map(|(name, _)| *name));
    let called = BTreeSet::from_iter(
        derived
            .map(|name| name.replace("descriptor::", ""))
            .chain(called_by_hand()),
    );
    let public = api::read(Path::new("../uv-safe/src/lib.rs")).functions;
    let unreached = BTreeSet::from_iter(
        public
            .values()
            .filter(|name| !called.contains(*name))
            .map(String::as_str),
    );
    let excused = include_str!("../../unreached.txt")
        .lines()
        .filter_map(|line| line.strip_prefix("    "));
    assert_eq!(
        unreached,
        BTreeSet::from_iter(excused),
        "see docs/testing.md; {:?}",
        ENGINE.unreached()
    );
}
