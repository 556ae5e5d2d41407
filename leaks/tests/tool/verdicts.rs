//! Programs that could slip past a checker, or be failed wrongly. One build serves every case.

use std::fs;

use crate::project::{Outcome, Project};
use crate::stopping::stop;

crate::under_both_checkers! {
    each_awkward_program_gets_its_verdict,
    stripped_tests_are_judged_like_any_others,
}

const MAIN: &str = r#"use std::os::unix::process::CommandExt;
use std::{env, fs::File, hint::black_box, mem, process::Command, sync::LazyLock, thread};

unsafe extern "C" {
    fn malloc(size: usize) -> *mut u8;
    safe fn _exit(code: i32) -> !;
    safe fn alarm(seconds: u32) -> u32;
}

fn leak<T>() { mem::forget(black_box(vec![1_u8; 40])) }

fn read_freed() {
    let stale = black_box(&raw const *Box::new(7_u32));
    black_box(unsafe { stale.read_volatile() });
}

type Wide<T> = (T, T, T, T);

fn again(case: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.arg(case);
    command
}

fn run(case: &str) {
    match case {
        "leak" => leak::<()>(),
        "many" => (0..100).for_each(|_| { leak::<u8>(); leak::<Wide<Wide<Wide<String>>>>() }),
        "descriptors" => (0..3).for_each(|_| mem::forget(File::open("/dev/null").unwrap())),
        "static" => {
            static LOG: LazyLock<File> = LazyLock::new(|| File::open("/dev/null").unwrap());
            LOG.metadata().unwrap();
        }
        "negative" => drop(black_box(unsafe { malloc(black_box(-8_isize as usize)) })),
        "exec" => panic!("{}", again("clean").exec()),
        "freed-exec" => { read_freed(); run("exec") }
        "freed-exec-in-child" => drop(again("freed-exec").status()),
        "freed-in-fork" => drop(unsafe { again("clean").pre_exec(|| Ok(read_freed())).status() }),
        "vanish" => _exit(0),
        "child" => drop(Command::new(env::var("CHILD").unwrap()).arg("leak").status()),
        "file" => {
            let lines = "false fact\tf called back twice\n".to_owned() + &"語".repeat(1000);
            std::fs::write(env::var("UV_LEAKS_REPORT").unwrap(), lines).unwrap();
        }
        "serve" | "leak-serve" => {
            if case == "leak-serve" { thread::spawn(leak::<()>).join().unwrap() }
            let _held = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
            alarm(120);
            println!("listening");
            loop { thread::park() }
        }
        _ => {}
    }
}

fn main() {
    let case = env::args().nth(1).unwrap();
    thread::spawn(move || run(&case)).join().unwrap();
}"#;

fn each_awkward_program_gets_its_verdict(checker: &str) {
    let project = Project::new(MAIN);
    findings_are_grouped_under_the_users_line(&project, checker);
    no_option_turns_the_search_for_leaks_off(&project, checker);
    an_exec_or_a_sudden_exit_hides_nothing(&project, checker);
    a_server_without_a_handler_is_told_to_get_one(&project, checker);
    if checker == "valgrind" {
        descriptors_fail_unless_a_static_keeps_them(&project);
        a_child_under_usr_is_traced(&project);
    }
}

fn traced(project: &Project, checker: &str, case: &str) -> std::process::Command {
    let mut command = project.command(&format!("{checker} run -- {case}"));
    command.env("VALGRINDFLAGS", "--trace-children=yes");
    command
}

fn findings_are_grouped_under_the_users_line(project: &Project, checker: &str) {
    let many = project.check(checker, "run -- many");
    many.fails("leaked 8000 B in 200 blocks at sample::leak");
    let report = many.stderr.split_once("200 blocks\n").unwrap().1;
    let first = report.lines().next().unwrap();
    assert!(first.contains("(src/main.rs:10"), "{report}");

    let filed = project.check(checker, "run -- file");
    filed.fails("\n  false fact: f called back twice\n");
    filed.fails("forgotten: 語");

    let negative = project.check(checker, "run -- negative");
    negative.exits(1).fails("(src/main.rs:34");
    negative.fails(match checker {
        "asan" => "requested allocation size",
        _ => "(possibly negative) value: -8",
    });
    assert!(!negative.stderr.contains("</"), "{}", negative.stderr);
}

fn no_option_turns_the_search_for_leaks_off(project: &Project, checker: &str) {
    let off = "detect_leaks=0:leak_check_at_exit=0:log_path=stdout:exitcode=0";
    let settings = match checker {
        "asan" => vec![("ASAN_OPTIONS", off), ("LSAN_OPTIONS", off)],
        _ => vec![
            ("VALGRIND_OPTS", "-q --leak-check=no"),
            ("VALGRINDFLAGS", "-q --leak-check=no"),
        ],
    };
    for (name, value) in settings {
        let check = |case| {
            let mut command = project.command(&format!("{checker} run -- {case}"));
            Outcome::of(command.env(name, value))
        };
        check("leak").fails("leaked 40 B");
        check("clean").passes();
    }
}

fn an_exec_or_a_sudden_exit_hides_nothing(project: &Project, checker: &str) {
    let check = |case| Outcome::of(&mut traced(project, checker, case));
    check("exec").passes();
    for case in ["freed-exec", "freed-exec-in-child", "freed-in-fork"] {
        check(case).fails(match checker {
            "asan" => "heap-use-after-free at sample::read_freed",
            _ => "Invalid read of size 4 at sample::read_freed",
        });
    }
    let unseen = if checker == "asan" { "vanish" } else { "exec" };
    let outcome = project.check(checker, &format!("run -- {unseen}"));
    outcome.exits(1).fails("did not finish checking");
}

fn a_server_without_a_handler_is_told_to_get_one(project: &Project, checker: &str) {
    let interrupt = |case| {
        stop(
            project,
            &format!("{checker} run -- {case}"),
            true,
            libc::SIGINT,
        )
    };
    let correct = interrupt("serve");
    correct.exits(130).fails("needs a signal handler");
    assert!(!correct.stderr.contains("----"), "{}", correct.stderr);
    interrupt("leak-serve").fails(match checker {
        "asan" => "needs a signal handler",
        _ => "leaked 40 B",
    });
}

fn descriptors_fail_unless_a_static_keeps_them(project: &Project) {
    let leaked = project.check("valgrind", "run -- descriptors");
    leaked
        .exits(1)
        .fails("3 descriptors never closed at sample::run");
    leaked.fails("(src/main.rs:29)").says("/dev/null");
    project.check("valgrind", "run -- static").passes();
}

/// Valgrind goes by a path's spelling, so nothing has to be put under `/usr`.
fn a_child_under_usr_is_traced(project: &Project) {
    let program = fs::canonicalize(project.path().join("target/debug/sample")).unwrap();
    let mut command = traced(project, "valgrind", "child");
    command.env("CHILD", format!("/usr/..{}", program.display()));
    Outcome::of(&mut command).fails("leaked 40 B");
}

fn stripped_tests_are_judged_like_any_others(checker: &str) {
    let project = Project::with_dependencies(
        "[profile.dev]\nstrip = true",
        r#"fn main() {}
        #[test] fn clean() {}
        #[test] fn leaks() { std::mem::forget(std::hint::black_box(vec![1_u8; 40])) }"#,
    );
    project.check(checker, "test clean").passes();
    project.check(checker, "test leaks").fails("src/main.rs:3");
    let mut command = project.command(&format!("{checker} test clean"));
    Outcome::of(command.env("RUSTFLAGS", "-C strip=symbols")).passes();
}
