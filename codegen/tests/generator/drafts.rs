//! Drafts of several types or a whole header, and the idioms that they recognise.

use uv_codegen::Scaffold;

use crate::cookbook::{block, page};
use crate::project::{Project, assert_has, source};

/// The start of a recipe's title, and for some keys of its draft, a part of the question there.
const ASKED: &[(&str, &[(&str, &str)])] = &[
    ("One for each name", &[("arg.cb.key", r#""name""#)]),
    (
        "As a variadic",
        &[
            ("arg.option", "{ value = ... }"),
            ("variadic", "C declarations"),
        ],
    ),
    (
        "In a member",
        &[("with", r#""user""#), ("arg.rung.shots", r#""many""#)],
    ),
    (
        "In a table",
        &[("arg.cb.for", r#""Peal""#), ("parent", r#""Hooks""#)],
    ),
    (
        "In a struct",
        &[
            ("arg.tune.until", r#""return""#),
            ("arg.tune.fields.user", r#""data""#),
            ("arg.tune.fields.next.key", r#""return""#),
        ],
    ),
    (
        "Several in one",
        &[
            ("arg.begin.shots", r#""many""#),
            ("arg.end.shots", r#""many""#),
        ],
    ),
    ("Sharing the", &[("data", "every constructor takes it")]),
    ("One that runs", &[("arg.cb.shots", r#"until = "close""#)]),
    (
        "User data with",
        &[("data", r#"{ set = "bell_set_user" }"#)],
    ),
    (
        "A getter",
        &[
            ("arg.cb.find", r#""call_user""#),
            ("arg.cb.arg.call", r#""Call""#),
        ],
    ),
    (
        "A length that is not",
        &[("arg.tune", r#"{ as = "bytes", length = "size" }"#)],
    ),
    (
        "A length that is the",
        &[
            ("arg.text", r#"length = "return""#),
            ("returns", r#"{ call = "bell_blob_size" }"#),
        ],
    ),
    (
        "A buffer",
        &[
            ("arg.fill.arg.buffer", r#""slice_mut""#),
            ("arg.fill.at_most", r#""room""#),
        ],
    ),
    (
        "Arrays that end",
        &[
            ("arg.pairs", r#""str_pairs""#),
            ("returns", r#""string_pairs""#),
        ],
    ),
    (
        "Plain structs",
        &[
            ("field.name", r#"length = "name_size""#),
            ("arg.notes", r#""Note[]""#),
            ("arg.note", r#"{ out = "Note" }"#),
            ("returns", r#"{ as = "Note[]", length = "count" }"#),
        ],
    ),
    (
        "A tagged tree",
        &[
            ("get.items", r#"{ as = "Reply[]", length = "size" }"#),
            ("get.text", "when.kind"),
        ],
    ),
    (
        "Times, addresses",
        &[
            ("arg.to", r#""sized_sockaddr""#),
            ("arg.timeout", r#""optional_timeval""#),
            ("arg.fd", r#""stored_fd""#),
            ("arg.argc", r#""argv""#),
        ],
    ),
    (
        "Several families",
        &[("c", r#""tune_status""#), ("describe", r#""tune_error""#)],
    ),
    ("A message", &[("message", r#""bell_error""#)]),
    (
        "A copy constructor",
        &[("copies", "the original's callbacks")],
    ),
];

fn draft_of(header: &str, types: &[&str]) -> String {
    let project = Project::new();
    project.write("bell.h", header);
    project.run(&[&["scaffold", "--header", "bell.h"], types].concat())
}

fn headings(draft: &str) -> Vec<&str> {
    draft.lines().filter(|line| line.starts_with('[')).collect()
}

#[test]
fn each_idiom_of_the_cookbook_gets_its_question() {
    let (page, mut faults) = (page(), String::new());
    let start = block(page.split("\n### ").next().unwrap(), "c");
    for (title, asked) in ASKED {
        let mut recipes = page.split("\n### ");
        let recipe = recipes.find(|it| it.starts_with(title)).expect(title);
        let draft = draft_of(&[start, block(recipe, "c")].concat(), &[]);
        for (key, part) in *asked {
            let key = format!("{key} = ");
            if !draft
                .lines()
                .any(|it| it.starts_with(&key) && it.contains(part))
            {
                faults += &format!("no `{key}` with `{part}` in:\n{draft}\n");
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

const TOWER: &str = "
typedef void TOWER;
typedef struct bell bell_t;
TOWER *tower_open(void);
void tower_close(TOWER *tower);
int tower_new_bell(TOWER *tower, bell_t **bell);
TOWER *bell_tower(bell_t *bell);
void bell_free(bell_t *bell);
unsigned tower_version(void);
";

#[test]
fn each_function_stands_once_under_what_it_makes_or_takes() {
    let bell = [
        "[object.Bell]",
        "[object.Bell.fn.tower_new_bell]",
        "[object.Bell.fn.bell_free]",
        "[object.Bell.fn.bell_tower]",
    ];
    let tower = [
        "[object.Tower]",
        "[object.Tower.fn.tower_open]",
        "[object.Tower.fn.tower_close]",
    ];
    let both = [&["[library]", "[errors]"][..], &tower, &bell].concat();
    assert_eq!(
        headings(&draft_of(TOWER, &["TOWER", "bell_t", "struct bell"])),
        both
    );
    let whole = [&both[..], &["[module.global.fn.tower_version]"]].concat();
    assert_eq!(headings(&draft_of(TOWER, &[])), whole);
}

#[test]
fn a_whole_draft_generates_once_it_is_answered() {
    let mut answers = [
        "\"any\"",
        "\"negative\"",
        "\"tower_open\"",
        "\"tower_close\"",
        "\"Tower\"",
        "\"tower_new_bell\"",
        "\"bell_free\"",
        "",
        "false",
        "\"status\"",
        "\"ignore\"",
    ]
    .into_iter();
    let answer = |line: &str| match line.split_once(" = ") {
        Some((key, value)) if value.trim_start_matches(['"', '\'']).starts_with('?') => {
            match answers.next().expect(line) {
                "" => String::new(),
                answer => format!("{key} = {answer}\n"),
            }
        }
        _ => format!("{line}\n"),
    };
    let project = Project::new();
    project.write("bell.h", TOWER);
    project.write(
        "bell.toml",
        String::from_iter(draft_of(TOWER, &[]).lines().map(answer)),
    );
    assert_has(
        &project.run(&["coverage", "bell.toml"]),
        "6 functions: 6 generated",
    );
    project.run(&["generate", "bell.toml", "--out", "bell.rs"]);
    assert_has(
        &project.read("bell.rs"),
        "pub fn new(tower: &Tower) -> Result<Self>",
    );
}

#[test]
fn the_draft_of_each_fixture_has_every_function_once() {
    for name in ["gadget", "ledger", "store", "tree", "wire"] {
        let header = source(&format!("../tests/fixtures/{name}.h"));
        let draft = Scaffold::whole(&header).draft().unwrap();
        draft.parse::<toml::Table>().unwrap();
        let text = std::fs::read_to_string(header).unwrap();
        let is_prototype = |line: &&str| {
            line.starts_with(char::is_alphabetic)
                && !line.starts_with("typedef")
                && line.contains('(')
        };
        for line in text.lines().filter(is_prototype) {
            let function = line.split('(').next().unwrap().rsplit([' ', '*']).next();
            let heading = format!(".fn.{}]", function.unwrap());
            assert_eq!(draft.matches(&heading).count(), 1, "{line} in:\n{draft}");
        }
    }
}

#[test]
fn a_header_brings_in_its_own_parts_and_no_others() {
    let project = Project::new();
    project.write(
        "inc/bell/bell.h",
        "#include \"ring.h\"\n#include \"util.h\"\nvoid bell_init(void);",
    );
    project.write("inc/bell/ring.h", "#pragma once\nvoid bell_ring(void);");
    project.write("inc/bell/util.h", "void util_help(void);");
    project.write("gong.h", "void gong_hit(void);");
    let args = ["scaffold", "-I", "inc", "--header", "bell/bell.h"];
    let draft = project.run(&args);
    assert_has(
        &draft,
        r#"header = [{ system = "bell/bell.h" }, { system = "bell/ring.h" }]"#,
    );
    assert!(!draft.contains("util"), "{draft}");
    let draft = project.run(&[&args[..], &["--header", "gong.h"]].concat());
    assert_has(&draft, ".fn.gong_hit]");
    assert_has(
        &project.fail(&[&args[..], &["gong.h"]].concat()),
        "a `--header` of its own",
    );
}

#[test]
fn a_whole_draft_leaves_out_what_it_imports() {
    let draft = Project::sample().run(&[
        "scaffold",
        "--header",
        "shelf.h",
        "-DSHELF_WIDE",
        "--import",
        "base.toml",
    ]);
    assert_has(&draft, "[handle.Lamp]\n");
    assert!(!draft.contains(".fn.ev_"), "{draft}");
}

#[test]
fn a_callback_that_can_find_no_closure_is_not_asked_for_one() {
    let draft = draft_of("void on_exit_call(void (*cb)(int code));", &[]);
    assert_has(&draft, "it cannot be a closure");
    assert_has(&draft, "docs/by-hand.md");
    assert!(!draft.contains("shots"), "{draft}");
}

#[test]
fn only_a_call_that_takes_user_data_can_release_it() {
    let start = "void on_section(void (*start)(void *user), void (*end)(void *user)";
    assert_has(&draft_of(&format!("{start});"), &[]), "arg.end.shots = ");
    let draft = draft_of(&format!("{start}, void *user);"), &[]);
    assert_has(&draft, "arg.end = '? \"notify\"");
}
