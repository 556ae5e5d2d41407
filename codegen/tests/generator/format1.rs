//! Specs of format 1 keep working. Use each new word in `format1/` or in a fixture, and change
//! nothing in `format1/`.

use crate::project::{Project, assert_has, source, tree};

/// Makes crates of the sample's two bindings.
fn make_packages(project: &Project) {
    project.write("raw.toml", "format = 1\nlibrary.header = \"base.h\"\n");
    project.run(&["generate", "raw.toml", "--out", "raw"]);
    project.package("ev", "ev", "");
    project.package("", "shelf", "dependencies.ev.path = \"ev\"\n[workspace]\n");
}

#[test]
fn every_word_generates_code_that_compiles() {
    let project = Project::sample();
    project.run(&["generate", "base.toml"]);
    project.run(&["generate", "shelf.toml", "--out", "shelf.rs"]);
    make_packages(&project);
    project
        .cargo(&["check", "--workspace", "--all-targets"])
        .unwrap();
}

#[test]
fn committed_bindings_follow_an_imported_base_that_grows() {
    let project = Project::sample();
    let states = "states = [\"fresh\", \"dialling\", \"up\", \"failed\"]";
    project.replace("parts/line.toml", states, "");
    project.replace("base.toml", "any = ", &format!("{states}\nany = "));
    let lamp = "init = \"lamp_init\"\nslots = [\"glow\"]\nfn.lamp_init.sets = \"up\"";
    project.replace("shelf.toml", "init = \"lamp_init\"", lamp);
    project.run(&["generate", "shelf.toml", "--out", "shelf.rs"]);
    assert_has(
        &project.read("shelf.rs"),
        "rt::state::<::ev::AnyHandle>(\"up\")",
    );

    let grown = "slots = [\"extra\"]\nstates = [\"fresh\", \"new\",";
    project.replace("base.toml", "states = [\"fresh\",", grown);
    project.run(&["generate", "base.toml"]);
    let checks = "
        /// Named, since Rust 1.88 takes what only `const _` uses for dead.
        pub const CHECKS: () = {
            use uv_codegen_runtime::v1 as rt;
            assert!(size_of::<<Lamp as rt::Concrete>::Slots>() == 2 * size_of::<rt::SlotCell>());
            assert!(rt::state::<ev::AnyHandle>(\"up\") == 3);
            let _: rt::Slot<1> = lamp::GLOW_SLOT;
        };";
    project.write("lib.rs", project.read("lib.rs") + checks);
    make_packages(&project);
    project.cargo(&["check"]).unwrap();
}

#[test]
fn committed_states_do_not_compile_on_a_base_that_has_gained_its_own() {
    let project = Project::sample();
    let states = "states = [\"fresh\", \"dialling\", \"up\", \"failed\"]";
    let lamp = "init = \"lamp_init\"\nstates = [\"dark\", \"lit\"]";
    project.replace("shelf.toml", "init = \"lamp_init\"", lamp);
    project.run(&["generate", "shelf.toml", "--out", "shelf.rs"]);
    project.run(&["generate", "base.toml"]);
    make_packages(&project);
    project.cargo(&["check"]).unwrap();

    project.replace("parts/line.toml", states, "");
    project.replace("base.toml", "any = ", &format!("{states}\nany = "));
    project.run(&["generate", "base.toml"]);
    let errors = project.cargo(&["check"]).unwrap_err().0;
    assert_has(&errors, "the base type has states already");
}

/// The names in the first column of the reference's tables of keys.
fn documented_keys() -> Vec<String> {
    let reference = std::fs::read_to_string(source("../docs/spec.md")).unwrap();
    let tables = reference
        .split("\n\n")
        .filter(|block| block.starts_with("| key"));
    let cells = tables
        .flat_map(|table| table.lines().skip(2))
        .map(|row| row.split('|').nth(1).unwrap());
    let keys = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let parts = keys.flat_map(|key| key.split('.'));
    parts
        .filter(|part| part.starts_with(char::is_lowercase))
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_specs_use_every_documented_key() {
    let folders = [
        "tests/generator/format1",
        "tests/generator/installed",
        "../tests/fixtures",
        "../uv-safe/spec",
    ];
    let specs = folders
        .into_iter()
        .flat_map(|folder| tree(&source(folder)))
        .filter(|(name, _)| name.extension().unwrap() == "toml");
    let text = String::from_iter(specs.map(|(_, bytes)| String::from_utf8(bytes).unwrap()));
    let keys = documented_keys();
    assert!(keys.len() > 80, "{keys:?}");
    let is_used = |key: &String| {
        let starts = |(at, _): (usize, &str)| text[..at].ends_with(['\n', ' ', '.']);
        [" =", ".", "]"]
            .iter()
            .any(|end| text.match_indices(&format!("{key}{end}")).any(starts))
    };
    let unused = Vec::from_iter(keys.iter().filter(|key| !is_used(key)));
    assert!(unused.is_empty(), "no sample or fixture uses {unused:?}");
}

/// An unknown key's hint lists the keys that its table takes.
#[test]
fn the_reference_has_every_key() {
    let project = Project::sample();
    let tables = [
        "library",
        "errors",
        "convert.c",
        "enum.E",
        "flags.F",
        "callback.ev_ring_cb",
        "loop.L",
        "handle.H",
        "object.O",
        "view.V",
        "struct.S",
        "status.T",
        "request.R",
        "module.m",
        "module.m.fn.ev_abort",
    ];
    let spec = String::from_iter(tables.map(|table| format!("[{table}]\nzzzzzzzz = 1\n")));
    project.write("spec.toml", format!("format = 1\n{spec}"));
    project.replace("spec.toml", "[library]", "[library]\nheader = \"base.h\"");
    let errors = project.fail(&["generate", "spec.toml"]);
    let lists = Vec::from_iter(
        errors
            .lines()
            .filter_map(|line| line.split_once("expected one of ")),
    );
    assert_eq!(lists.len(), tables.len(), "{errors}");
    let documented = documented_keys();
    let keys = lists
        .iter()
        .flat_map(|(_, list)| list.split('`').skip(1).step_by(2));
    let missing = Vec::from_iter(keys.filter(|key| !documented.iter().any(|known| known == key)));
    assert!(
        missing.is_empty(),
        "docs/spec.md has no row for {missing:?}"
    );
}

#[test]
fn a_later_format_is_refused_by_name() {
    let project = Project::sample();
    project.replace("base.toml", "format = 1", "format = 2");
    assert_has(
        &project.fail(&["generate", "base.toml"]),
        "a later format needs a later uv-codegen",
    );
}
