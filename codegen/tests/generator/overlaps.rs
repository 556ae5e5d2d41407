//! Specs whose facts are each true, and that no sound binding fits.

use crate::project::{Project, assert_has};

const HEADER: &str = "
#pragma once
typedef void (*pot_cb)(void *data);
typedef struct pot { int kind, size; const char *text; void *data; pot_cb hot, cold; } pot_t;
typedef struct lid { void *data; } lid_t;
typedef struct rim { lid_t lid; void *own; } rim_t;
typedef struct hob hob_t;
pot_t *pot_new(void);
void pot_free(pot_t *pot);
void pot_label(pot_t *pot, int row, const char *name, int column, const char *note);
void pot_mix(pot_t *pot, const char *one, int ratio, const char *other, int size);
void pot_cover(pot_t *pot, lid_t *lid);
void pot_on_end(pot_t *pot, pot_cb ended, void *data);
void pot_nest(pot_t *pot, pot_t *inner);
int pot_drain(pot_t *pot, int fd);
pot_t *pot_fill(void (*filled)(pot_t *pot, lid_t *lid));
void rim_turn(rim_t *rim);
void lid_lift(lid_t *lid);
void run_all(void);
void pot_smash(pot_t *pot);
void lid_init(lid_t *lid);
void lid_end(lid_t *lid);
rim_t *rim_new(hob_t *hob);
hob_t *hob_new(void);
void hob_free(hob_t *hob);
void hob_run(hob_t *hob);
void hob_heat(hob_t *hob, const pot_t *pot);
typedef struct fan { void *data; } fan_t;
typedef struct air air_t;
void fan_init(air_t *air, fan_t *fan, void (*started)(fan_t *fan));
void fan_close(fan_t *fan, void (*closed)(fan_t *fan));
void fan_spin(fan_t *fan, void (*turned)(fan_t *fan), void (*sped)(fan_t *fan, int speed));
";

const SPEC: &str = r#"
format = 1
library.header = "pot.h"

[object.Hob]
c = "hob_t"
init = "hob_new"
close = "hob_free"

[object.Pot]
c = "pot_t"
init = "pot_new"
close = "pot_free"
"#;

fn project(facts: &str) -> Project {
    let project = Project::new();
    project.write("pot.h", HEADER);
    project.write("pot.toml", format!("{SPEC}{facts}\n"));
    project
}

const GENERATE: &[&str] = &["generate", "pot.toml", "--out", "pot.rs"];

/// `facts` are refused for `cause`, and accepted with `old` replaced by `new`, whose output this is.
#[track_caller]
fn refused(facts: &str, cause: &str, (old, new): (&str, &str)) -> String {
    let errors = project(facts).fail(GENERATE);
    assert_has(&errors, cause);
    assert_eq!(errors.matches("--> pot.toml:").count(), 1, "{errors}");
    let mended = project(&facts.replace(old, new));
    mended.run(GENERATE);
    mended.read("pot.rs")
}

#[test]
fn holds_that_end_differently_in_one_place() {
    for [name, note] in [
        [r#"until = "replaced""#, r#"until = "close""#],
        [r#"key = "row""#, r#"key = "column""#],
    ] {
        refused(
            &format!(
                r#"fn.pot_label.arg = {{ name = {{ as = "str", {name} }}, note = {{ as = "str", {note} }} }}"#
            ),
            "replacing one would end the other",
            (note, &format!(r#"{note}, slot = "note""#)),
        );
    }
}

#[test]
fn two_arguments_with_one_length() {
    refused(
        r#"fn.pot_mix.arg = { one = { as = "bytes", length = "size" }, other = { as = "bytes", length = "size" } }"#,
        "the length of another argument too",
        (r#""size" }, other"#, r#""ratio" }, other"#),
    );
}

#[test]
fn a_struct_for_c_whose_length_the_caller_could_set() {
    refused(
        r#"[object.Hob.fn.hob_heat]
        arg.pot = "Plain"
        [struct.Plain]
        c = "pot_t"
        field = { text = { as = "vec", length = "size" }, size = "value" }"#,
        "no length is listed or used twice",
        ("size = \"value\"", "kind = \"value\""),
    );
}

#[test]
fn a_setter_that_would_mislead_a_getter() {
    let getter = r#"get.text = { returns = { as = "vec", length = "size" }, when.kind = 1 }"#;
    let whole = r#"set.text = { with = "size", arg.text = { as = "bytes", until = "replaced" } }"#;
    for setter in [
        "set.size = {}",
        "set.kind = {}",
        r#"set.text.arg.text = { as = "str", until = "replaced" }"#,
    ] {
        let cause = "could make `Pot::text` read the wrong memory";
        refused(&format!("{getter}\n{setter}"), cause, (setter, whole));
    }
}

#[test]
fn setters_that_would_put_two_kinds_of_user_data_in_one_field() {
    refused(
        r#"set.hot = { with = "data", arg = { hot.shots = "many", data = "data" } }
        set.cold = { with = "data", arg = { cold = { shots = "once" }, data = "data" } }"#,
        "would overwrite the user data of other callbacks",
        (r#""once""#, r#""once", until = "replaced""#),
    );
}

#[test]
fn giving_c_a_struct_that_the_wrapper_allocates() {
    refused(
        r#"fn.pot_cover.arg.lid = "given"
        [object.Lid]
        c = "lid_t"
        init = "lid_init"
        close = "lid_end""#,
        "would have C free a struct that the wrapper allocates",
        ("given", "stored"),
    );
}

#[test]
fn freeing_an_object_that_c_frees_by_itself() {
    let ends =
        r#"fn.pot_on_end.arg = { ended = { shots = "many", frees = "after" }, data = "data" }"#;
    refused(
        &format!("{ends}\nfn.pot_nest.arg.inner = \"given\""),
        "still has its callback with `frees`",
        ("given", "stored"),
    );
    refused(
        &format!("{ends}\nfn.pot_smash = {{ frees = true, in_callbacks = true }}"),
        "could free its object in the callback after which C does",
        (", in_callbacks = true", ""),
    );
}

#[test]
fn a_subtype_keeps_its_base_s_parent_and_user_data() {
    let output = refused(
        r#"[object.Lid]
        c = "lid_t"
        any = "AnyLid"
        parent = "Pot"
        close = "lid_end"
        data.field = "data"
        [object.Rim]
        c = "rim_t"
        extends = "Lid"
        parent = "Hob"
        init = "rim_new"
        data.field = "own""#,
        "the base type belongs to another",
        (r#"parent = "Pot""#, r#"parent = "Hob""#),
    );
    assert_has(&output, ".own = this.data()");
    assert_has(&output, ".data = this.data()");
}

#[test]
fn a_library_for_one_thread_guards_each_way_in_and_has_no_lifecycle_tests() {
    let project = project("fn.pot_smash = {}");
    project.replace(
        "pot.toml",
        "format = 1",
        "format = 1\nlibrary.threads = \"one\"",
    );
    project.run(GENERATE);
    let guards = project
        .read("pot.rs")
        .matches("LIBRARY_THREAD.claim()?")
        .count();
    assert_eq!(guards, 2, "one for each constructor");
    project.replace("pot.toml", "format = 1", "format = 1\nlibrary.tests = true");
    assert_has(&project.fail(GENERATE), "each test has a thread of its own");
}

#[test]
fn taking_on_failure_with_nothing_given() {
    refused(
        r#"fn.pot_nest = { arg.inner = "stored", takes_on_failure = true }"#,
        "nothing that C could take over",
        ("stored", "given"),
    );
}

#[test]
fn an_object_whose_callbacks_an_imported_loop_may_make() {
    let project = project(r#"fn.pot_on_end.arg = { ended.shots = "many", data = "data" }"#);
    let hob = "[object.Hob]\nc = \"hob_t\"\ninit = \"hob_new\"\nclose = \"hob_free\"\n";
    let library = r#"library = { header = "pot.h", crate = "hob" }"#;
    project.write(
        "hob.toml",
        format!("format = 1\n{library}\n{hob}fn.hob_run.is_loop = true\n"),
    );
    project.replace("pot.toml", hob, "import = \"hob.toml\"\n");
    assert_has(&project.fail(GENERATE), "`close_in_loop` is missing");
    project.replace(
        "pot.toml",
        "c = \"pot_t\"",
        "c = \"pot_t\"\nclose_in_loop = true",
    );
    project.run(GENERATE);
}

#[test]
fn an_object_that_a_loop_frees_or_that_nothing_relates_to_the_loop() {
    let on_end = r#"fn.pot_on_end.arg = { ended.shots = "many", data = "data" }"#;
    let frees = on_end.replace("data = ", r#"ended.frees = "after", data = "#);
    for facts in [
        format!("{frees}\n[object.Hob.fn.hob_run]\nis_loop = true"),
        format!("{on_end}\n[module.all.fn.run_all]\nis_loop = true"),
    ] {
        let answer = ("fn.pot_on_end", "close_in_loop = true\nfn.pot_on_end");
        refused(&facts, "`close_in_loop` is missing", answer);
    }
}

#[test]
fn giving_a_descriptor_to_a_call_that_can_fail() {
    refused(
        r#"fn.pot_drain = { arg.fd = "given_fd" }
        [errors]
        failure = "negative""#,
        "`takes_on_failure` is missing",
        (" }", ", takes_on_failure = true }"),
    );
}

#[test]
fn a_child_that_is_handed_out_before_its_parent_exists() {
    let project = project(
        r#"data.field = "data"
        fn.pot_fill = { arg.filled = { shots = "many", arg.lid = "owned Lid" }, calls_back = true }
        [object.Lid]
        c = "lid_t"
        parent = "Pot"
        close = "lid_end""#,
    );
    project.replace("pot.toml", "\"pot_new\"", "\"pot_fill\"");
    assert_has(&project.fail(GENERATE), "before there is an object");
    project.replace("pot.toml", "calls_back = true", "calls_back = false");
    project.run(GENERATE);
}

#[test]
fn a_change_of_state_that_an_imported_base_would_not_know_of() {
    let project = project(
        r#"[object.Rim]
        c = "rim_t"
        extends = "Lid"
        parent = "Hob"
        init = "rim_new"
        fn.rim_turn = { sets = "on", calls_back = true }"#,
    );
    let base = r#"format = 1
        library = { header = "pot.h", crate = "lid" }
        [object.Lid]
        c = "lid_t"
        any = "AnyLid"
        close = "lid_end"
        states = ["off", "on"]
        fn.lid_lift.needs = "off""#;
    project.write("lid.toml", base);
    project.replace(
        "pot.toml",
        "format = 1",
        "format = 1\nimport = \"lid.toml\"",
    );
    assert_has(&project.fail(GENERATE), "which `Lid::lift` would not know");
    project.replace("pot.toml", "calls_back = true", "calls_back = false");
    project.run(GENERATE);
}

#[test]
fn facts_that_save_a_check_which_is_still_needed() {
    let fan = |more: &str| {
        format!(
            r#"[loop.Air]
            c = "air_t"
            [handle.Fan]
            c = "fan_t"
            loop = "Air"
            init = "fan_init"
            close = "fan_close"
            data.field = "data"
            {more}"#
        )
    };
    let started = r#"fn.fan_init.arg.started = { shots = "many" }"#;
    let output = refused(
        &fan(&format!("zeroed = false\n{started}")),
        "this constructor needs a struct of zeros",
        (r#"{ shots = "many" }"#, r#""null""#),
    );
    assert_has(&output, "zeroed = false");

    let spin = |used: &str, unused: &str| {
        format!(r#"{{ {used} = {{ shots = "many", while_closing = false }}, {unused} = "null" }}"#)
    };
    let (with_argument, bare) = (spin("sped", "turned"), spin("turned", "sped"));
    let output = refused(
        &fan(&format!("{started}\nfn.fan_spin.arg = {with_argument}")),
        "with no other argument and no result",
        (&with_argument, &bare),
    );
    assert_has(&output, "call_bare");

    refused(
        "fn.pot_smash = { inert = true, calls_back = true }",
        "an `inert` function fires no callback",
        (", calls_back = true", ""),
    );
}
