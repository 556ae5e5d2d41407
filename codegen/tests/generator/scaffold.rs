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
