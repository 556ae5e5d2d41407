//! Nothing that a listed header declares is lost, and a spec's own C is checked.

use crate::project::{Project, assert_has, outcome, source};

const WHEEL: &str = "
#define WHEEL_SPOKES 32
enum { WHEEL_FRONT = 1 };
int wheel_size(void);
";

fn with_spec(library: &str) -> Project {
    let project = Project::new();
    project.write("spec.toml", format!("format = 1\n[library]\n{library}\n"));
    project
}

#[track_caller]
fn assert_keeps_wheel(project: &Project) {
    assert_has(
        &project.fail(&["coverage", "spec.toml"]),
        "\n  wheel_size\n",
    );
    project.run(&["generate", "spec.toml", "--out", "out.rs"]);
    let code = project.read("out.rs");
    for name in ["WHEEL_SPOKES", "WHEEL_FRONT", "wheel_size"] {
        assert_has(&code, name);
    }
}

#[test]
fn a_listed_header_is_kept_by_whatever_path_another_reaches_it() {
    let guarded = format!("#ifndef WHEEL_H\n#define WHEEL_H\n{WHEEL}#endif\n");
    let once = format!("#pragma once\n{WHEEL}");
    for (path, wheel) in [
        ("../wheel.h", &once),
        ("./../parts/../wheel.h", &guarded),
        ("hard.h", &guarded),
    ] {
        for headers in [
            r#"["wheel.h", "parts/cart.h"]"#,
            r#"["parts/cart.h", "wheel.h"]"#,
        ] {
            let project = with_spec(&format!("header = {headers}"));
            project.write("wheel.h", wheel);
            project.write("parts/cart.h", format!("#include \"{path}\"\n"));
            std::fs::hard_link(project.path("wheel.h"), project.path("parts/hard.h")).unwrap();
            assert_keeps_wheel(&project);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_listed_header_is_kept_when_a_symlink_leads_to_it() {
    for wheel in [r#""lib/wheel.h""#, r#"{ system = "wheel.h" }"#] {
        for headers in [
            format!("{wheel}, \"cart.h\""),
            format!("\"cart.h\", {wheel}"),
        ] {
            let project = with_spec(&format!("header = [{headers}]\ninclude_dirs = [\"lib\"]"));
            project.write("lib/wheel.h", format!("#pragma once\n{WHEEL}"));
            project.write("cart.h", "#include \"round.h\"\n");
            std::os::unix::fs::symlink("lib/wheel.h", project.path("round.h")).unwrap();
            assert_keeps_wheel(&project);
        }
    }
}

#[test]
fn an_installed_header_is_kept_when_another_reaches_it_from_below() {
    let project = with_spec(
        r#"header = [{ system = "shop/wheel.h" }, { system = "shop/parts/cart.h" }]
           include_dirs = ["include"]"#,
    );
    project.write("include/shop/wheel.h", format!("#pragma once\n{WHEEL}"));
    project.write("include/shop/parts/cart.h", "#include \"../wheel.h\"\n");
    assert_keeps_wheel(&project);
}

#[test]
fn coverage_names_each_function_that_cannot_be_linked() {
    let project = with_spec("header = \"wheel.h\"");
    project.write(
        "other.h",
        "static inline int other_one(void) { return 1; }\n",
    );
    project.write(
        "wheel.h",
        "#include \"other.h\"
         #define GETTER(name) static inline int wheel_##name(void) { return 0; }
         GETTER(by_macro)
         static inline int wheel_both(void) { return 0; }
         static int wheel_static(void) { return 0; }
         inline int wheel_inline(void) { return 0; }
         int wheel_later(void);
         inline int wheel_later(void) { return 0; }
         __attribute__((visibility(\"hidden\"))) int wheel_hidden(void);",
    );
    let table = project.run(&["coverage", "spec.toml"]);
    for (name, reason) in [
        ("by_macro", "It is `static inline`"),
        ("both", "It is `static inline`"),
        ("static", "It is `static`"),
        ("inline", "It is `inline`"),
        ("later", "It is `inline`"),
        ("hidden", "Its visibility"),
    ] {
        assert_has(&table, &format!("| `wheel_{name}` | left out | {reason}"));
    }
    assert_has(&table, "\n6 functions: 0 generated, ");
}

#[test]
fn the_survey_sees_the_header_as_bindgen_does() {
    let project = with_spec("header = \"wheel.h\"\ndefines = [\"BY_SPEC\"]");
    project.write(
        "wheel.h",
        "#if defined BY_SPEC && BY_VARIABLE == 3 && defined __aarch64__
         static inline void wheel_spin(void) {}
         #endif\n",
    );
    let mut command = project.command(&["coverage", "spec.toml"]);
    command.env("TARGET", "aarch64-unknown-linux-gnu").env(
        "BINDGEN_EXTRA_CLANG_ARGS_aarch64_unknown_linux_gnu",
        "-Wall '-DBY_VARIABLE=(1 + 2)'",
    );
    assert_has(
        &outcome(&mut command).unwrap(),
        "| `wheel_spin` | left out |",
    );
}

#[test]
fn a_bad_declaration_is_an_error_at_its_own_line() {
    let project = with_spec(
        r#"header = "wheel.h"
[[module.wheel.fn.wheel_set]]
variadic = [
    "long value",
    "spoke_t spoke",
    "const char *",
    "int a); void other(int b",
]"#,
    );
    project.write("wheel.h", "int wheel_set(int option, ...);\n");
    let errors = project.fail(&["coverage", "spec.toml"]);
    for (cause, line) in [
        ("unknown type name 'spoke_t'", 7),
        ("it has no name", 8),
        ("its brackets do not pair up", 9),
    ] {
        assert_has(&errors, &format!("{cause}\n --> spec.toml:{line}:5\n"));
    }
    assert_has(&errors, "the spec has 3 errors");
}

#[test]
fn pkg_config_says_where_a_header_is_installed() {
    let project = Project::new();
    project.copy(&source("tests/generator/installed"), "");
    project.write("prefix/include/wheel.h", WHEEL);
    project.write(
        "prefix/wheel.pc",
        "Name: wheel\nDescription: wheel\nVersion: 1\nCflags: -I${pcfiledir}/include\n",
    );
    let generate = ["generate", "spec.toml", "--out", "out.rs"];
    assert_has(&project.fail(&generate), "pkg-config cannot find `wheel`");
    let mut command = project.command(&generate);
    outcome(command.env("PKG_CONFIG_PATH", project.path("prefix"))).unwrap();
    assert_has(&project.read("out.rs"), "wheel_size");
}
