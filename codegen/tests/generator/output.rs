//! What `generate` does to the disk, and what `check` makes of it.

use std::fs;

use crate::project::{Project, assert_has};

const GENERATE: &[&str] = &["generate", "base.toml"];
const CHECK: &[&str] = &["check", "base.toml"];

fn generated() -> Project {
    let project = Project::sample();
    project.run(GENERATE);
    project
}

#[test]
fn a_second_run_touches_nothing() {
    let project = generated();
    let changed_at = || {
        fs::metadata(project.path("generated/bell.rs"))
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = (project.tree(""), changed_at());
    project.run(GENERATE);
    assert!((project.tree(""), changed_at()) == before);
    assert_eq!(project.run(CHECK), "");
}

#[test]
fn the_runtimes_own_traits_are_hidden_from_the_docs() {
    let bell = fs::read_to_string(generated().path("generated/bell.rs")).unwrap();
    assert_has(&bell, "rt::concrete!(unsafe Bell");
    assert_has(&bell, "rt::reference!(unsafe Bell");
    for (file, name) in [("class", "Concrete"), ("wrapper", "Wrapper")] {
        let path = crate::project::source(&format!("../runtime/src/core/{file}.rs"));
        assert_has(
            &fs::read_to_string(path).unwrap(),
            &format!("#[doc(hidden)]\n        $unsafe impl $crate::v1::{name}"),
        );
    }
}

#[test]
fn a_bad_spec_leaves_the_old_output_whole() {
    let project = generated();
    let before = project.tree("generated");
    project.replace("base.toml", "Rings again", "Rings once more");
    project.replace("parts/line.toml", "ev_line_deafen =", "ev_line_gone =");
    project.fail(GENERATE);
    assert!(project.tree("generated") == before);
}

#[test]
fn a_file_that_cannot_be_replaced_leaves_the_others_whole() {
    let project = generated();
    project.replace("base.toml", "Rings again", "Rings once more");
    fs::remove_file(project.path("generated/line.rs")).unwrap();
    project.write("generated/line.rs/notes.txt", "mine");
    let before = project.tree("generated");
    assert_has(&project.fail(GENERATE), "line.rs is in the way");
    assert!(project.tree("generated") == before);
}

#[test]
fn only_files_that_it_wrote_are_deleted() {
    let project = generated();
    project.write("generated/mine.rs", "fn mine() {}\n");
    project.write("generated/inner/notes.txt", "mine");
    fs::copy(
        project.path("generated/bell.rs"),
        project.path("generated/bell.rs.orig"),
    )
    .unwrap();
    project.replace("base.toml", "[handle.Gate]", "[handle.Door]");
    project.run(GENERATE);
    assert!(!project.path("generated/gate.rs").exists());
    for kept in ["door.rs", "mine.rs", "inner/notes.txt", "bell.rs.orig"] {
        assert!(project.path("generated").join(kept).exists(), "{kept}");
    }
}

#[test]
fn a_hand_written_file_is_never_replaced() {
    let project = Project::sample();
    for (file, out) in [("src/mod.rs", "src"), ("mine.rs", "mine.rs")] {
        project.write(file, "fn mine() {}\n");
        let before = project.tree("");
        let errors = project.fail(&["generate", "base.toml", "--out", out]);
        assert_has(&errors, "the generator did not write it");
        assert!(project.tree("") == before);
    }
}

#[test]
fn check_fails_on_any_change_and_generate_mends_it() {
    let project = generated();
    let (before, bell) = (project.tree(""), project.read("generated/bell.rs"));
    let root = project.read("generated/mod.rs");
    let headless = |text: &str| Some(text.split_once('\n').unwrap().1.to_owned());
    let changes = [
        ("bell.rs", Some(format!("{bell} ")), "differs"),
        ("bell.rs", headless(&bell), "differs"),
        ("bell.rs", Some(String::new()), "differs"),
        ("mod.rs", headless(&root), "differs"),
        ("mod.rs", None, "is missing"),
        ("old.rs", Some(bell.clone()), "is no longer generated"),
    ];
    for (name, text, fault) in changes {
        let path = format!("generated/{name}");
        match text {
            Some(text) => project.write(&path, text),
            None => fs::remove_file(project.path(&path)).unwrap(),
        }
        let errors = project.fail(CHECK);
        assert_has(&errors, &format!("{path} {fault}"));
        assert_has(&errors, "run `uv-codegen generate base.toml`");
        project.run(GENERATE);
        assert!(project.tree("") == before, "{name} {fault}");
    }
}

#[test]
fn check_fails_on_a_file_that_is_not_generated() {
    let project = generated();
    project.write("generated/mine.rs", "");
    assert_has(
        &project.fail(CHECK),
        "mine.rs is not generated: move it out",
    );
}

#[test]
fn check_names_a_command_with_the_same_options() {
    let project = Project::sample();
    let errors = project.fail(&["check", "base.toml", "--out", "my out.rs", "--no-cancel"]);
    assert_has(
        &errors,
        "run `uv-codegen generate base.toml --out 'my out.rs' --no-cancel`",
    );
    assert!(!project.path("my out.rs").exists());
}
