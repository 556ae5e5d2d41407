//! Where a newcomer's first try fails, the error names the real cause and a way on.

use expect_test::expect_file;

use crate::project::{Project, assert_has};

const HEADER: &str = r#"
#include <stdarg.h>
#include <stddef.h>
#include <sys/time.h>
#include "extra.h"
#define mill_data(mill) ((mill)->data)
typedef struct mill { void *data; } mill_t;
typedef struct sack sack_t;
typedef struct call call_t;
typedef struct { struct { int id; } head; char *text; } grain_t;
typedef union { int fd; void *ptr; } origin_t;
typedef struct { origin_t origin; } feed_t;
mill_t *mill_new(void);
void mill_free(mill_t *mill);
void mill_set_data(mill_t *mill, void *data);
sack_t *sack_new(mill_t *mill);
void sack_free(sack_t *sack);
void *call_data(call_t *call);
const char *mill_strerror(int code);
void mill_on_turn(mill_t *mill, void (*cb)(void *data));
void mill_on_self(mill_t *mill, void (*cb)(mill_t *mill));
void mill_on_bare(mill_t *mill, void (*cb)(int level));
void mill_on_call(mill_t *mill, void (*cb)(call_t *call), void *data);
void mill_on_reply(mill_t *mill, void (*cb)(void *, void *), void *data);
void mill_on_sack(mill_t *mill, void (*cb)(sack_t *sack, void *data));
void mill_on_words(mill_t *mill, void (*cb)(void *data, const char **words), void *data);
void mill_on_name(mill_t *mill, const char *(*cb)(void *data), void *data);
void mill_feed(mill_t *mill, const feed_t *feed);
void mill_wait(mill_t *mill, struct timeval time);
void mill_log(mill_t *mill, const char *format, ...);
void *mill_vlog(mill_t *mill, va_list rest);
void mill_weigh(mill_t *mill, const size_t *weights);
void *mill_room(mill_t *mill, int size);
int mill_output(mill_t *mill, const char **start);
grain_t *mill_grain(mill_t *mill);
int mill_open(mill_t **made);
void mill_on_both(mill_t *mill, void (*cb)(void *one, void *two), void *data);
"#;

const SPEC: &str = r#"format = 1
library.header = "mill.h"
view.Grain.c = "grain_t"
object.Mill = { c = "mill_t", init = "mill_new", close = "mill_free" }
object.Sack = { c = "sack_t", parent = "Mill", init = "sack_new", close = "sack_free" }
include = "more.toml"
"#;

fn mill() -> Project {
    let project = Project::new();
    project.write("mill.h", HEADER);
    project.write("extra.h", "void extra_help(void);");
    project.write("mill.toml", SPEC);
    project
}

/// The errors of the mill's spec with this in a further file.
fn errors(more: &str) -> String {
    let project = mill();
    project.write("more.toml", more);
    let errors = project.fail(&["generate", "mill.toml", "--out", "mill.rs"]);
    errors.replace(
        project.path("").canonicalize().unwrap().to_str().unwrap(),
        ".",
    )
}

#[test]
fn each_first_try_gets_one_error_with_its_cause() {
    let tries = r#"[object.Mill.fn]
mill_data = {}
extra_help = {}
mill_whistle_loudly = {}
mill_on_turn.arg.cb = "many"
mill_on_self.arg.cb.shots = "many"
mill_on_bare.arg.cb.shots = "many"
mill_on_call.arg = { cb.shots = "many", data = "data" }
mill_on_reply.arg = { cb.shots = "many", data = "data" }
mill_on_sack.arg.cb.shots = "many"
mill_on_words.arg = { cb.shots = "many", data = "data" }
mill_on_name.arg = { cb = { shots = "many", fallback = "null" }, data = "data" }
mill_feed.arg.feed = { fields.origin = "data", until = "return" }
mill_wait.arg.time = "timeval"
mill_log = {}
mill_vlog = {}
mill_weigh = {}
mill_room.returns = { as = "vec", length = "size" }
mill_output.arg.start = "out"
mill_grain.returns = "Grain"
mill_open = {}
mill_on_both.arg = { cb = { shots = "many", arg = { one = "data", two = "data" } }, data = "data" }
[object.Mill]
message = "mill_strerror"
[view.Grain]
get.head.id = "value"
get.text = "vec"
"#;
    let errors = errors(tries);
    assert_has(&errors, "the spec has 24 errors");
    expect_file!["expected/causes.txt"].assert_eq(&errors);
}

#[test]
fn what_a_callback_cannot_do_is_said_so() {
    let table = "[object.Mill.fn.mill_on_words.arg]\ndata = \"data\"\ncb.shots = \"many\"\n";
    for (fact, wanted) in [
        (
            "cb.removes = \"x\"",
            "a callback that ends a hold is not supported",
        ),
        ("cb.removes = \"x\"", "note: docs/by-hand.md"),
        (
            "cb.arg.words = \"out\"",
            "hands C a pointer through `words`",
        ),
        (
            "cb.arg.words = { out = \"bytes\" }",
            "note: docs/by-hand.md",
        ),
        (
            "cb.arg.words = { as = \"strings\", until = \"close\" }",
            "lent until it returns",
        ),
    ] {
        assert_has(&errors(&format!("{table}{fact}")), wanted);
    }
}

#[test]
fn missing_user_data_names_the_setter_that_the_header_has() {
    let errors = errors("object.Mill.fn.mill_on_turn.arg.cb.shots = \"many\"");
    assert_has(&errors, r#"{ set = "mill_set_data" }"#);
}

#[test]
fn an_unnamed_parameter_is_shown_with_its_number() {
    let fact = r#"object.Mill.fn.mill_on_reply.arg.cb = { shots = "many", arg.user = "data" }"#;
    assert_has(&errors(fact), "numbered: `void *arg1, void *arg2`");
}

#[test]
fn an_invisible_character_is_named_wherever_it_stands() {
    let places = [
        "@[library]",
        "[library@]",
        "library.prefix@= \"mill_\"",
        "library.prefix =@\"mill_\"",
        "library.pre@fix = \"mill_\"",
        "library.\"prefix@\" = \"mill_\"",
        "library.prefix = \"mill_@\"",
        "library.prefix = \"mill_\"@# a comment",
        "library.link = [\"m\", '@z']",
        "library.tests = true@",
        "@",
        "include = \"other@.toml\"",
    ];
    let characters = [
        ("\u{A0}", "a non-breaking space (U+00A0)"),
        ("\u{200B}", "a zero-width space (U+200B)"),
        ("\u{FEFF}", "a byte-order mark (U+FEFF)"),
        ("\u{2003}", "a typographic space (U+2003)"),
        ("\u{1A}", "a control character (U+001A)"),
    ];
    for place in places {
        for (character, name) in characters {
            let errors = errors(&format!("\n{}\n", place.replace('@', character)));
            assert_has(&errors, name);
            assert_has(&errors, "more.toml:2:");
        }
    }
    assert_has(
        &errors("library.prefix = “mill_”"),
        "a curly quote (U+201C)",
    );
}

#[test]
fn prose_may_hold_any_character() {
    let project = mill();
    project.write(
        "more.toml",
        "# 5\u{A0}kg\nobject.Mill.doc = \"“5\u{A0}kg”\"\n",
    );
    project.run(&["generate", "mill.toml", "--out", "mill.rs"]);
    assert_has(&project.read("mill.rs"), "5\u{A0}kg");
    let errors = errors("object.Mill.doc = \"\\\"5\u{A0}kg\" 1 # “\u{A0}");
    assert!(!errors.contains("U+"), "{errors}");
}

#[test]
fn a_slip_of_typing_or_pasting_is_named_once_for_each_line() {
    for (text, wanted, count) in [
        ("```toml\nformat = 1\n```\n", "a fence of Markdown", 2),
        ("format = \"1\"", "with no quotes", 1),
        ("format =\u{A0}1", "a non-breaking space", 1),
        (
            "object.Mill.fn.mill_wait = { arg.time = \"Time\", removes = \"\" }\nstruct.Time = { c = \"timeval\", field.tv_sec = \"value\" }",
            "this names no hold",
            1,
        ),
    ] {
        let errors = errors(text);
        assert_has(&errors, wanted);
        assert_eq!(errors.matches(" --> ").count(), count, "{errors}");
    }
}

#[test]
fn an_integer_macro_may_have_a_cast_and_any_other_is_not_called_unknown() {
    let project = mill();
    let macros = "typedef unsigned short grade_t;
#define MILL_FINE ((grade_t)0100000)
#define MILL_FINER (MILL_FINE + (int)sizeof(char))
#define MILL_NONE ((signed char)255)
#define MILL_HIGH ((unsigned)1 << 31)
#define MILL_NOWHERE ((void *)-1)
";
    project.write("extra.h", macros);
    let command = ["generate", "mill.toml", "--out", "mill.rs"];
    let grades = r#"enum.Grade.members = { Fine = "MILL_FINE", Finer = "MILL_FINER", None = "MILL_NONE", High = "MILL_HIGH" }"#;
    project.write("more.toml", grades);
    project.run(&command);
    let code = project.read("mill.rs");
    for (name, value) in [
        ("FINE", 32768),
        ("FINER", 32769),
        ("NONE", -1),
        ("HIGH", 1_i64 << 31),
    ] {
        let (_, rest) = code.split_once(&format!("const MILL_{name}:")).unwrap();
        assert_has(rest.lines().next().unwrap(), &format!(" = {value};"));
    }
    assert!(!code.contains("uv_codegen_computed"), "{code}");

    project.write(
        "more.toml",
        format!("{grades}\nconstants = {{ FAR = \"MILL_NOWHERE\", ONE = 1 }}"),
    );
    let errors = project.fail(&command);
    assert_has(&errors, "no constant for the macro `MILL_NOWHERE`");
    assert_has(&errors, "expected the name of a C constant, found a number");
    assert_has(&errors, "the spec has 2 errors");
}
