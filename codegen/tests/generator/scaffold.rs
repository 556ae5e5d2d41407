//! From a header to a draft, and from its answers to code.

use expect_test::expect_file;

use crate::project::{Project, assert_has};

const HEADER: &str = "
typedef struct bell bell_t;
typedef void (*bell_cb)(void *user, const char *tune);
bell_t *bell_new(unsigned pitch);
void bell_free(bell_t *bell);
int bell_listen(bell_t *bell, bell_cb cb, void *user);
char *bell_name(const bell_t *bell);
void bell_tune(bell_t *bell, unsigned pitch);
int bell_version(void);
";

fn drafted() -> Project {
    let project = Project::new();
    project.write("bell.h", HEADER);
    project.write(
        "bell.toml",
        project.run(&["scaffold", "--header", "bell.h", "bell_t"]),
    );
    project
}

#[test]
fn a_draft_has_the_types_functions_and_guesses_no_ownership() {
    expect_file!["expected/draft.toml"].assert_eq(&drafted().read("bell.toml"));
}

#[test]
fn a_draft_is_refused_until_every_question_is_answered() {
    let project = drafted();
    let generate = ["generate", "bell.toml", "--out", "bell.rs"];
    let mut answers = vec![
        "\"any\"",
        "\"negative\"",
        "\"bell_new\"",
        "\"bell_free\"",
        "440",
        "\"many\"",
        "\"same\"",
        "\"data\"",
        "\"string\"",
        "\"data\"",
        "\"status\"",
        "\"string\"",
    ];
    while !answers.is_empty() {
        let errors = project.fail(&generate);
        assert_eq!(
            errors.matches("is not answered").count(),
            answers.len(),
            "{errors}"
        );
        assert!(!project.path("bell.rs").exists());
        let draft = project.read("bell.toml");
        let is_open = |line: &&str| line.contains(" = '?") || line.contains(" = \"?");
        let question = draft.lines().find(is_open).unwrap();
        let key = question.split_once(" = ").unwrap().0;
        project.replace(
            "bell.toml",
            question,
            &format!("{key} = {}", answers.remove(0)),
        );
    }
    project.run(&generate);
    let code = project.read("bell.rs");
    assert_has(&code, "callback: impl FnMut(&Self, String) + 'static");
    assert_has(&code, "Bell::new(440)");
}

#[test]
fn a_type_on_an_imported_loop_is_drafted_as_a_handle() {
    let draft = Project::sample().run(&[
        "scaffold",
        "--header",
        "shelf.h",
        "-DSHELF_WIDE",
        "--import",
        "base.toml",
        "lamp_t",
    ]);
    assert_has(&draft, "import = \"base.toml\"\n");
    assert_has(&draft, "defines = [\"SHELF_WIDE\"]\n");
    assert_has(&draft, "[handle.Lamp]\nc = \"lamp_t\"\n");
    assert_has(&draft, "\nextends = '? \"Handle\" if ");
    assert!(!draft.contains("[errors]"), "{draft}");
}

#[test]
fn a_wrong_type_or_header_is_named() {
    let project = drafted();
    let scaffold = |header, ty| project.fail(&["scaffold", "--header", header, ty]);
    assert_has(&scaffold("bell.h", "bel_t"), "did you mean `bell_t`?");
    assert_has(&scaffold("bell.h", "bell_cb"), "`bell_cb` is not a struct");
    assert_has(
        &scaffold("./gong.h", "bell_t"),
        "cannot find the header ./gong.h",
    );
    assert_has(&scaffold("gong.h", "bell_t"), "'gong.h' file not found");
}

/// The draft for a `bell_t` with these further declarations.
fn draft_with(declarations: &str) -> String {
    let project = Project::new();
    project.write("bell.h", format!("{HEADER}{declarations}"));
    project.run(&["scaffold", "--header", "bell.h", "bell_t"])
}

/// The lines under the heading of the one further function, `bell_it`.
fn table_for(declaration: &str) -> String {
    let draft = draft_with(declaration);
    let (_, rest) = draft.split_once(".fn.bell_it]\n").expect(&draft);
    rest.split("\n\n").next().unwrap().to_owned()
}

#[track_caller]
fn question<'a>(table: &'a str, key: &str) -> &'a str {
    let found = table
        .lines()
        .find_map(|line| line.strip_prefix(&format!("{key} = ")));
    found.unwrap_or_else(|| panic!("no `{key}` in:\n{table}"))
}

/// The quoted words that the question about `key` offers.
#[track_caller]
fn offers(table: &str, key: &str) -> Vec<&'static str> {
    let words = [
        "format", "str", "string", "bytes", "slice", "out", "array", "borrowed",
    ];
    let question = question(table, key);
    Vec::from_iter(
        words
            .into_iter()
            .filter(|word| question.contains(&format!("\"{word}\""))),
    )
}

#[test]
fn a_printf_format_is_never_offered_as_plain_text() {
    let like = "#define LIKE(style) __attribute__((format(style, 3, 4)))\n";
    let start = "void bell_it(bell_t *bell, const char *topic, const char *text, ...)";
    for (ending, wanted, asks_what_follows) in [
        ("LIKE(printf)", &["format"][..], false),
        ("", &["format"], true),
        ("LIKE(scanf)", &[], true),
    ] {
        let table = table_for(&format!("{like}{start} {ending};"));
        assert_eq!(offers(&table, "arg.text"), wanted, "{table}");
        assert_eq!(offers(&table, "arg.topic"), ["str"], "{table}");
        assert_eq!(
            table.contains("\nvariadic = "),
            asks_what_follows,
            "{table}"
        );
    }
    let table = table_for(
        "__attribute__((format(printf, 2, 4)))
         void bell_it(bell_t *bell, const char *text, int level, ...);",
    );
    assert_eq!(offers(&table, "arg.text"), ["format"]);
}

#[test]
fn a_function_that_takes_a_va_list_is_left_out() {
    for list in ["va_list", "own_list"] {
        let table = table_for(&format!(
            "#include <stdarg.h>
             typedef va_list own_list;
             void bell_it(bell_t *bell, const char *text, {list} rest);"
        ));
        assert_eq!(
            table,
            "skip = \"It takes a `va_list`, which Rust cannot make.\""
        );
    }
}

#[test]
fn a_variadic_function_is_asked_for_its_selector_and_what_follows() {
    for params in [
        "int level, int option",
        "enum option option",
        "int option, void *extra",
    ] {
        let table = table_for(&format!(
            "enum option {{ LOUD }}; void bell_it(bell_t *bell, {params}, ...);"
        ));
        assert_has(
            question(&table, "arg.option"),
            "{ value = ... } or an [enum]",
        );
        assert_has(
            question(&table, "variadic"),
            "C declarations such as \"long value\"",
        );
        assert!(!table.contains("arg.level"), "{table}");
    }
    let table = table_for("void bell_it(bell_t *bell, ...);");
    assert_has(
        &table,
        "selects what follows must be `{ value = ... }` or an [enum]",
    );
    assert_has(&table, "one table for each option");
}

#[test]
fn the_question_of_what_follows_is_not_taken_for_a_declaration() {
    let project = Project::new();
    project.write(
        "bell.h",
        format!("{HEADER}void bell_it(bell_t *bell, int option, ...);"),
    );
    project.write(
        "bell.toml",
        project.run(&["scaffold", "--header", "bell.h", "bell_t"]),
    );
    let errors = project.fail(&["coverage", "bell.toml"]);
    assert_has(&errors, "= help: a list of what follows");
    assert!(!errors.contains("C parameter"), "{errors}");
}

#[test]
fn an_array_is_shown_and_never_offered_as_one_value() {
    for (array, length, wanted) in [
        ("int it[2]", Some(2), &["out", "array"][..]),
        ("const double it[static 3]", Some(3), &["array"]),
        ("id_bytes it", Some(16), &["out", "array"]),
        ("const char it[8]", Some(8), &["array"]),
        ("int it[2][3]", Some(2), &[]),
        ("bell_t *it[4]", Some(4), &[]),
        ("int it[]", None, &[]),
        ("long it[n]", None, &[]),
        ("bell_t *it[]", None, &[]),
        ("const unsigned char it[]", None, &["bytes"]),
    ] {
        let table = table_for(&format!(
            "typedef unsigned char id_bytes[16];
             void bell_it(bell_t *bell, int n, {array}, unsigned size);"
        ));
        let length = length.map_or("no fixed length".to_owned(), |length: u8| {
            length.to_string()
        });
        assert_has(&table, &format!("`{array}` is an array of {length}: "));
        assert_eq!(offers(&table, "arg.it"), wanted, "{table}");
        assert_eq!(
            table.matches(&format!(" all {length}")).count(),
            wanted.iter().filter(|word| **word != "bytes").count()
        );
    }
}

#[test]
fn an_array_of_the_type_is_not_the_object_itself() {
    let draft = draft_with(
        "struct bell { int pitch; };
         void bell_peal(bell_t bells[3]);
         void bell_pair(bell_t *pair[2]);",
    );
    assert_has(&draft, "# void bell_peal(bell_t bells[3]);");
    for key in ["arg.bells", "arg.pair"] {
        assert_has(question(&draft, key), "is an array of");
    }
    for key in ["init", "close"] {
        assert!(!question(&draft, key).contains("bell_p"), "{draft}");
    }
}

#[test]
fn a_callbacks_array_is_not_offered_as_text() {
    let table = table_for(
        "void bell_it(bell_t *bell, void (*cb)(const char code[4], unsigned n, void *user), void *user);",
    );
    assert_has(&table, "`const char code[4]` is an array of 4");
    assert!(offers(&table, "arg.cb.arg.code").is_empty(), "{table}");
}

#[test]
fn a_draft_names_the_types_functions_that_cannot_be_linked() {
    let draft = draft_with(
        "static inline int bell_is_set(const bell_t *bell) { return bell != 0; }
         inline struct bell *bell_none(void) { return 0; }
         static inline int bell_twice(int n) { return 2 * n; }",
    );
    assert_has(
        &draft,
        "\n# `bell_is_set` is left out. It is `static inline`",
    );
    assert_has(&draft, "\n# `bell_none` is left out. It is `inline`");
    assert!(!draft.contains("bell_twice"), "{draft}");
}

#[test]
fn a_type_with_only_inline_functions_is_refused_with_their_names() {
    let project = Project::new();
    project.write(
        "pin.h",
        "typedef struct { int high; } pin_t;
         static inline void pin_raise(pin_t *pin) { pin->high = 1; }",
    );
    let errors = project.fail(&["scaffold", "--header", "pin.h", "pin_t"]);
    assert_has(&errors, "write C functions that call `pin_raise`");
}
