//! `coverage`, the errors of `explain`, and build scripts.

use crate::project::{Project, assert_has};

#[test]
fn coverage_tells_each_fate() {
    let table = Project::sample().run(&["coverage", "base.toml"]);
    for row in [
        "| `ev_bell_option` | generated | `Bell::be_loud`, `Bell::reset`, `Bell::option` |",
        "| `ev_line_init2` | generated | `Line::new` |",
        "| `ev_loop_init` | hand-written | `Loop::new` |",
        "| `ev_sleep` | in std | `std::thread::sleep` |",
        "| `ev_error_name` | internal | names an error |",
        "| `ev_abort` | left out | It ends the process. |",
        "37 functions: 28 generated, 2 hand-written, 1 in std, 5 internal, 1 left out.",
    ] {
        assert_has(&table, row);
    }
}

#[test]
fn coverage_fails_on_a_function_without_a_fate() {
    let project = Project::sample();
    project.replace(
        "base.h",
        "void ev_abort",
        "void ev_novel(void);\nvoid ev_abort",
    );
    assert_has(
        &project.fail(&["coverage", "base.toml"]),
        "does not account for 1 function(s):\n  ev_novel\n",
    );
}

#[test]
fn explain_says_why_there_is_no_plan() {
    let project = Project::sample();
    let explain = |function| project.fail(&["explain", "base.toml", function]);
    assert_has(&explain("ev_bell_stat"), "did you mean `ev_bell_start`?");
    assert_has(
        &explain("ev_abort"),
        "no wrapper is generated for `ev_abort`",
    );
}

#[test]
fn a_build_script_learns_where_the_headers_are() {
    let project = Project::sample();
    let generator = uv_codegen::Generator::new(project.path("shelf.toml"));
    let built = generator.output(project.path("shelf.rs")).build().unwrap();
    assert!(
        built
            .include_dirs()
            .iter()
            .all(|dir| dir.join("base.h").exists())
    );
    assert!(!built.include_dirs().is_empty());
    assert_has(&project.read("shelf.rs"), "pub struct Lamp(");
}
