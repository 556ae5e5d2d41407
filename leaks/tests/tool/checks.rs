//! Which programs pass and which fail.

use crate::project::{Outcome, Project};

crate::under_both_checkers! {
    a_clean_program_passes_with_its_arguments_and_output_intact,
    an_rc_cycle_fails,
    a_use_after_free_in_c_fails,
    a_line_in_the_report_file_fails,
    a_failing_program_keeps_its_exit_code,
    a_failing_program_does_not_hide_its_leak,
    tests_that_spawn_children_pass,
    a_leak_in_a_child_fails,
    a_leak_in_a_test_fails,
    a_leak_in_a_doctest_fails,
    the_users_flags_reach_the_build_and_ours_do_not_reach_the_program,
}

/// Leaks on a thread of its own, so that no stale pointer stays on a live stack.
const LEAK: &str = "
    pub fn make_cycle() {
        use std::{cell::RefCell, rc::Rc};
        struct Node(RefCell<Option<Rc<Node>>>);
        std::thread::spawn(|| {
            let node = Rc::new(Node(RefCell::new(None)));
            *node.0.borrow_mut() = Some(node.clone());
        }).join().unwrap();
    }";

fn leak_summary(checker: &str) -> &'static str {
    if checker == "asan" {
        "32 byte(s) leaked"
    } else {
        "Leaked 32 B"
    }
}

fn a_clean_program_passes_with_its_arguments_and_output_intact(checker: &str) {
    let project = Project::new(
        r#"fn main() {
            println!("{:?}", std::env::args().skip(1).collect::<Vec<_>>());
            eprintln!("a remark");
        }"#,
    );
    let mut command = project.command(&format!("{checker} run -- --help --target x"));
    let outcome = Outcome::of(command.args(["", "a b"]).env("VALGRINDFLAGS", ""));
    outcome.passes().says("a remark");
    assert_eq!(
        outcome.stdout.trim(),
        r#"["--help", "--target", "x", "", "a b"]"#
    );
    assert_eq!(
        project.path().join("target/uv-leaks-asan").exists(),
        checker == "asan"
    );
}

fn an_rc_cycle_fails(checker: &str) {
    let project = Project::new(&format!("fn main() {{ make_cycle() }} {LEAK}"));
    project
        .check(checker, "run")
        .exits(1)
        .fails(leak_summary(checker))
        .says("main.rs:6");
}

fn a_use_after_free_in_c_fails(checker: &str) {
    let main = r#"unsafe extern "C" { safe fn read_freed() -> i32; }
        fn main() { std::hint::black_box(read_freed()); }"#;
    let c = "#include <stdlib.h>
        int read_freed(void) { int *volatile p = malloc(sizeof *p); *p = MARK; free(p); return *p; }";
    let project = Project::with_dependencies("[build-dependencies]\ncc = '1'", main)
        .file(
            "build.rs",
            r#"fn main() { cc::Build::new().file("bug.c").compile("bug") }"#,
        )
        .file("bug.c", c);
    let mut command = project.command(&format!("{checker} run"));
    let (summary, report) = match checker {
        "asan" => ("heap-use-after-free", "READ of size 4"),
        _ => ("1 other errors", "Invalid read of size 4"),
    };
    Outcome::of(command.env("CFLAGS", "-DMARK=1"))
        .exits(1)
        .fails(summary)
        .says(report)
        .says("bug.c:2");
}

fn a_line_in_the_report_file_fails(checker: &str) {
    let project = Project::new(
        r#"fn main() {
            let line = "Timer made at src/main.rs:7:17 was stopped but never closed\n";
            std::fs::write(std::env::var("UV_LEAKS_REPORT").unwrap(), line.repeat(2)).unwrap();
        }"#,
    );
    let reason = "Timer made at src/main.rs:7:17 was stopped but never closed (2 times)";
    project.check(checker, "run").exits(1).fails(reason);
}

fn a_failing_program_keeps_its_exit_code(checker: &str) {
    let project = Project::new("fn main() -> std::process::ExitCode { 7.into() }");
    project
        .check(checker, "run")
        .exits(7)
        .fails("sample failed");
}

fn a_failing_program_does_not_hide_its_leak(checker: &str) {
    let project = Project::new(&format!(
        "fn main() {{ make_cycle(); panic!(\"oops\") }} {LEAK}"
    ));
    project
        .check(checker, "run")
        .fails(leak_summary(checker))
        .says("oops");
}

fn tests_that_spawn_children_pass(checker: &str) {
    let project = Project::new(
        r#"fn main() {}
        #[test]
        fn spawns() {
            use std::{os::unix::process::CommandExt, process::Command};
            for _ in 0..3 {
                assert_eq!(Command::new("echo").arg("hi").output().unwrap().stdout, b"hi\n");
            }
            // The hook forces a real fork, whose child exits without an exec.
            assert!(unsafe { Command::new("/no/such/program").pre_exec(|| Ok(())).status() }.is_err());
        }"#,
    );
    assert!(
        project
            .check(checker, "test")
            .passes()
            .stdout
            .contains("1 passed")
    );
}

fn a_leak_in_a_child_fails(checker: &str) {
    let project = Project::new(&format!(
        r#"fn main() {{
            if std::env::args().len() > 1 {{
                return make_cycle();
            }}
            let _ = std::process::Command::new(std::env::current_exe().unwrap()).arg("child").output();
        }} {LEAK}"#
    ));
    let mut command = project.command(&format!("{checker} run"));
    Outcome::of(command.env("VALGRINDFLAGS", "--trace-children=yes")).fails(leak_summary(checker));
}

fn a_leak_in_a_test_fails(checker: &str) {
    let project = Project::new(&format!(
        "fn main() {{}} #[test] fn leaks() {{ make_cycle() }} {LEAK}"
    ));
    project
        .check(checker, "test")
        .exits(1)
        .fails(leak_summary(checker));
}

fn a_leak_in_a_doctest_fails(checker: &str) {
    let library = |call| format!("/// ```\n/// {call};\n/// ```\n{LEAK}");
    let project =
        Project::new("fn main() {}").file("src/lib.rs", &library("let _ = sample::make_cycle"));
    assert!(
        project
            .check(checker, "test --doc")
            .passes()
            .stdout
            .contains("1 passed")
    );
    let project = project.file("src/lib.rs", &library("sample::make_cycle()"));
    project
        .check(checker, "test --doc")
        .fails(leak_summary(checker));
}

fn the_users_flags_reach_the_build_and_ours_do_not_reach_the_program(checker: &str) {
    let project = Project::new(
        r#"fn main() {
            println!("{} {}", cfg!(from_config), cfg!(from_variable));
            for (name, value) in std::env::vars() {
                let ours = value.contains("sanitize") || name.ends_with("_RUNNER") || name.contains("_SAVED_");
                assert!(!ours && !(name == "PATH" && value.contains("/uv-leaks-")), "{name}");
            }
        }"#,
    )
    .file(".cargo/config.toml", "build.rustflags = ['--cfg', 'from_config']");
    assert_eq!(
        project.check(checker, "run").passes().stdout,
        "true false\n"
    );
    let mut command = project.command(&format!("{checker} run"));
    assert_eq!(
        Outcome::of(command.env("RUSTFLAGS", "--cfg from_variable"))
            .passes()
            .stdout,
        "false true\n"
    );
}

#[test]
#[ignore = "slow; run by `make leaks`"]
fn a_valgrind_that_does_not_start_fails() {
    let project = Project::new("fn main() {}");
    let mut command = project.command("valgrind run");
    Outcome::of(command.env("VALGRINDFLAGS", "--nonsense"))
        .fails("did not finish")
        .says("--nonsense");
}
