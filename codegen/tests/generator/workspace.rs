//! The generator and the rest of this workspace.

use expect_test::expect_file;

use crate::project::{Project, source, tree};

fn libuv_spec() -> String {
    source("../uv-safe/spec/libuv.toml")
        .to_str()
        .unwrap()
        .to_owned()
}

#[test]
fn generating_into_an_empty_folder_restores_the_committed_code() {
    let project = Project::new();
    project.run(&["generate", &libuv_spec(), "--out", "generated"]);
    let (made, committed) = (
        project.tree("generated"),
        tree(&source("../uv-safe/src/generated")),
    );
    assert_eq!(
        Vec::from_iter(made.keys()),
        Vec::from_iter(committed.keys())
    );
    for (name, bytes) in made {
        assert!(bytes == committed[&name], "{} differs", name.display());
    }
}

#[test]
fn explain_shows_the_plans_of_the_ownership_model() {
    let project = Project::new();
    let functions = ["uv_tcp_init", "uv_timer_start", "uv_write", "uv_close"];
    let plans = functions.map(|function| project.run(&["explain", &libuv_spec(), function]));
    expect_file!["expected/plans.txt"].assert_eq(&plans.join("\n"));
}

#[test]
fn the_generator_and_runtime_name_no_library() {
    let names = [
        "libuv",
        "uv",
        "ares",
        "cares",
        "debouncer",
        "debounce",
        "shelf",
        "lamp",
        "ev",
        "crew",
        "hub",
        "mapper",
        "gadget",
        "sqlite",
        "sqlite3",
        "curl",
        "libcurl",
        "libevent",
        "evhttp",
    ];
    let mut lines = 0;
    for folder in ["src", "../runtime/src"] {
        for (path, bytes) in tree(&source(folder)) {
            let text = String::from_utf8(bytes).unwrap().to_lowercase();
            let ours = [
                "uv-codegen",
                "uv_codegen",
                "uv-leaks",
                "uv_leaks",
                "uv_sequences",
            ];
            let text = ours.iter().fold(text, |text, name| text.replace(name, ""));
            for (number, line) in (1..).zip(text.lines()) {
                let mut words = line.split(|c: char| !c.is_alphanumeric());
                let named = words.find(|word| names.contains(word));
                assert_eq!(named, None, "{folder}/{}:{number}", path.display());
                lines += 1;
            }
        }
    }
    assert!(lines > 5000, "only {lines} lines were read");
}
