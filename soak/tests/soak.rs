//! A short soak in this process, where a leak checker sees it, and the tester's own tests.

use std::fs;
use std::process::{Command, Output};

use uv_soak::{Program, Runner};

/// Programs count the process's descriptors, so even a test that runs none holds the runner.
fn runner() -> Runner {
    Runner::new().expect("the sandbox can be made")
}

fn tester(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_uv-soak"));
    command.args(arguments).output().expect("the tester starts")
}

#[test]
fn random_programs_run_clean() {
    let mut runner = runner();
    for index in 0..1500 {
        if let Err(fault) = runner.run(&Program::random(1, index)) {
            panic!("program {index}: {fault}\n`make soak COUNT=2000` shrinks it");
        }
    }
}

#[test]
fn programs_that_once_failed_run_clean() {
    let mut runner = runner();
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/programs")).unwrap();
    for path in Vec::from_iter(folder.map(|entry| entry.unwrap().path())) {
        let program = fs::read_to_string(&path).unwrap().parse().unwrap();
        assert_eq!(runner.run(&program), Ok(()), "{}", path.display());
    }
}

#[test]
fn a_program_survives_its_text_form() {
    for index in 0..50 {
        let program = Program::random(2, index);
        let again: Program = program.to_string().parse().unwrap();
        assert_eq!(again.size(), program.size());
        assert_eq!(again.to_string(), Program::random(2, index).to_string());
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
        assert_eq!(text.parse::<Program>().unwrap_err(), cause);
    }
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let text =
        "Loop::new Idle::new 7 Idle::start 9 called { Timer::new Idle::stop 3 dropped { panic } }
        dropped { drop-loop } Loop::run 4";
    let fails = |program: &Program| {
        let text = program.to_string();
        text.contains("Idle::start") && text.contains("panic")
    };
    let shrunk = text.parse::<Program>().unwrap().shrink(fails);
    assert_eq!(shrunk.to_string(), "Idle::start called {\n    panic\n}\n");
}

#[test]
fn the_command_counts_what_its_children_ran() {
    let _runner = runner();
    let output = tester(&["run", "--count", "40", "--seed", "3"]);
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{output:?}");
    assert!(
        text.starts_with("40 programs of seed 3 ran clean"),
        "{text}"
    );
    assert!(!text.contains("they called 0 of"), "{text}");
}

#[test]
fn every_public_function_is_called_or_excused() {
    let (unreached, excused) = (uv_soak::unreached_functions(), uv_soak::excused_functions());
    let forgotten = unreached.iter().filter(|(name, _)| !excused.contains(name));
    let forgotten = String::from_iter(forgotten.map(|(name, lack)| format!("\n  {name} {lack}")));
    assert!(forgotten.is_empty(), "see docs/testing.md:{forgotten}");
    for name in excused {
        let is_due = unreached.iter().any(|(it, _)| *it == name);
        assert!(
            is_due,
            "unreached.txt lists {name}, which is called or gone"
        );
    }
}
