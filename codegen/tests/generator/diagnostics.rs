//! Each mistake gets one error, with its place, an excerpt and a hint.

use expect_test::expect_file;

use crate::project::{Project, assert_has, outcome};

const GENERATE: &[&str] = &["generate", "base.toml"];

/// The errors of the sample after each `(file, old, new)` replacement. Each makes one error.
#[track_caller]
fn errors(mistakes: &[(&str, &str, &str)]) -> String {
    let project = Project::sample();
    for (file, old, new) in mistakes {
        project.replace(file, old, new);
    }
    let errors = project.fail(GENERATE);
    for part in [" --> ", "= help: "] {
        assert_eq!(errors.matches(part).count(), mistakes.len(), "{errors}");
    }
    assert!(!project.path("generated").exists());
    errors
}

#[test]
fn unknown_keys_and_names() {
    expect_file!["expected/unknown.txt"].assert_eq(&errors(&[
        ("base.toml", "futures =", "futurs ="),
        ("base.toml", "\"deferred\"", "\"defered\""),
        ("base.toml", "as = \"millis\"", "as = \"milis\""),
        ("base.toml", "shots = \"many\"", "shot = \"many\""),
        (
            "base.toml",
            "{ value = \"EV_LOUD\" }",
            "{ value = \"EV_LOUDD\" }",
        ),
        (
            "parts/line.toml",
            "needs = [\"fresh\"]",
            "needs = [\"frsh\"]",
        ),
        ("parts/line.toml", "make = \"Line\"", "make = \"Lime\""),
    ]));
}

#[test]
fn a_header_that_has_changed() {
    expect_file!["expected/header.txt"].assert_eq(&errors(&[
        ("base.h", "ev_bell_get_rings", "ev_bell_get_ring"),
        ("base.h", "ev_pitch pitch);", "ev_pitch pich);"),
        ("base.h", "int ev_line_deafen", "void ev_line_deafen"),
        (
            "base.h",
            "ev_gate { ev_handle_t handle;",
            "ev_gate { int first;",
        ),
        (
            "base.h",
            "ev_job_cleanup(ev_job_t *job",
            "ev_job_cleanup(ev_job_t *job, int how",
        ),
        ("base.h", "char *text;", "char *texts;"),
    ]));
}

#[test]
fn ownership_that_is_not_stated() {
    expect_file!["expected/ownership.txt"].assert_eq(&errors(&[
        ("base.toml", "arg.line = \"stored\"", ""),
        ("base.toml", "arg.path = \"str\", ", ""),
        (
            "base.toml",
            "fn.ev_sleep",
            "fn.ev_error_name = {}\nfn.ev_sleep",
        ),
        (
            "parts/line.toml",
            "arg.cb = { shots = \"many\", arg.level = \"level\" }",
            "",
        ),
        ("parts/line.toml", ", arg.bytes = \"slice\"", ""),
    ]));
}

#[test]
fn facts_that_contradict_each_other() {
    expect_file!["expected/contradictions.txt"].assert_eq(&errors(&[
        (
            "base.toml",
            "when_closed = true",
            "when_closed = true, calls_back = true",
        ),
        (
            "base.toml",
            "skip = \"It ends",
            "std = \"abort\"\nskip = \"It ends",
        ),
        (
            "base.toml",
            "{ value = \"EV_LOUD\" }",
            "{ value = 1, as = \"u8\" }",
        ),
        ("base.toml", "name = \"ring_count\"", "name = \"stop\""),
        (
            "parts/line.toml",
            "arg.bytes = \"bytes\"",
            "arg.bytes = \"buffer\"",
        ),
        (
            "parts/line.toml",
            "ev_send_cb]\nshots = \"once\"",
            "ev_send_cb]\nshots = \"once\"\nreentrant = true",
        ),
    ]));
}

#[test]
fn a_mistake_in_a_type_is_not_repeated_by_what_uses_it() {
    expect_file!["expected/types.txt"].assert_eq(&errors(&[
        ("parts/line.toml", "c = \"ev_line_t\"", "c = \"ev_lin_t\""),
        ("base.toml", "c = \"ev_job_t\"", "c = \"ev_jb_t\""),
    ]));
    assert_has(
        &errors(&[("base.toml", "c = \"ev_loop_t\"", "c = \"ev_lop_t\"")]),
        "did you mean `ev_loop_t`?",
    );
}

#[test]
fn a_conversion_in_the_wrong_direction() {
    let errors = errors(&[
        ("base.toml", "arg.path = \"str\"", "arg.path = \"string\""),
        ("parts/line.toml", "bytes = \"slice\"", "bytes = \"bytes\""),
    ]);
    assert_has(&errors, "help: use \"str\"");
    assert_has(&errors, "help: use \"slice\"");
}

#[test]
fn a_function_without_its_prefix() {
    let errors = errors(&[("base.toml", "fn.ev_sleep", "fn.sleep")]);
    assert_has(&errors, "did you mean `ev_sleep`?");
}

#[test]
fn a_child_without_its_parent() {
    let project = Project::sample();
    project.replace("shelf.toml", "parent = \"Shelf\"", "");
    let errors = project.fail(&["coverage", "shelf.toml"]);
    assert_has(&errors, "give the type a `parent`");
}

#[test]
fn a_type_that_its_tests_cannot_make() {
    let errors = errors(&[("base.toml", "test.skip = \"Only the loop makes one.\"", "")]);
    assert_has(&errors, "the lifecycle tests cannot make a `Gate`");
}

#[test]
fn files_that_do_not_load() {
    expect_file!["expected/files.txt"].assert_eq(&errors(&[
        (
            "parts/line.toml",
            "[request",
            "include = \"../base.toml\"\n[request",
        ),
        (
            "base.toml",
            "include = [",
            "include = [\"parts/gone.toml\", ",
        ),
        ("parts/conversions.toml", "takes = 2", "takes = two"),
        (
            "parts/conversions.toml",
            "[flags.Tone]",
            "[library]\nprefix = \"e\"\n[flags.Tone]",
        ),
    ]));
}

#[test]
fn a_flag_above_the_32nd_bit() {
    let errors = errors(&[("base.h", "EV_SHORT 2", "EV_SHORT (1ULL << 40)")]);
    assert_has(&errors, "`EV_SHORT` does not fit in a set of 32 flags");
}

#[test]
fn a_method_that_would_hide_one_that_generated_code_calls() {
    let errors = errors(&[(
        "base.toml",
        "doc = \"Rings again and again.\"",
        "name = \"obj\"",
    )]);
    assert_has(&errors, "the name `Bell::obj` is used twice");
}

#[test]
fn types_in_a_cycle() {
    let errors = errors(&[("base.toml", "extends = \"Handle\"", "extends = \"Bell\"")]);
    assert_has(&errors, "build on each other in a cycle");
}

#[test]
fn a_missing_or_broken_header() {
    let missing = errors(&[("base.toml", "\"base.h\"", "\"gone.h\"")]);
    assert_has(&missing, "cannot find the header gone.h");
    assert_has(&missing, "base.toml:6:10");
    let broken = errors(&[("base.h", "int ev_loop_init", "itn ev_loop_init")]);
    assert_has(&broken, "base.h:27:1: error: unknown type name 'itn'");
}

#[test]
fn a_missing_libclang() {
    let project = Project::sample();
    let errors = outcome(
        project
            .command(GENERATE)
            .env("LIBCLANG_PATH", project.path("parts")),
    )
    .unwrap_err();
    assert_has(&errors, "libclang is needed to read C headers");
    assert_has(&errors, "apt-get install libclang-dev");
}

#[test]
fn a_missing_spec() {
    assert_has(
        &Project::new().fail(GENERATE),
        "cannot read the spec base.toml",
    );
}

#[test]
fn very_many_errors_are_counted() {
    let project = Project::sample();
    let keys = String::from_iter((0..500).map(|index| format!("key{index} = 1\n")));
    project.replace("base.toml", "[errors]\n", &format!("[errors]\n{keys}"));
    assert_has(
        &project.fail(GENERATE),
        "the spec has 500 errors; the first 100 are shown",
    );
}
