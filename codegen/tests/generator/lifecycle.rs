//! The generated lifecycle tests pass on a true spec and fail on a false one.

use crate::project::{Project, assert_has};

const HEADER: &str = "
typedef struct keeps keeps_t;
typedef struct leaks leaks_t;
keeps_t *keeps_new(void (*cb)(void *), void *data, void (*release)(void *));
leaks_t *leaks_new(void (*cb)(void *), void *data, void (*release)(void *));
void keeps_free(keeps_t *);
void leaks_free(leaks_t *);
";

/// The library, in Rust. `leaks_free` forgets to call the destroy-notify function.
const LIBRARY: &str = r#"
mod bindings { include!("two.rs"); }
pub use bindings::*;

type Callback = extern "C" fn(*mut ());
type Object = Box<(*mut (), Callback)>;

#[unsafe(no_mangle)]
extern "C" fn keeps_new(_: Callback, data: *mut (), release: Callback) -> Object {
    Box::new((data, release))
}

#[unsafe(no_mangle)]
extern "C" fn leaks_new(cb: Callback, data: *mut (), release: Callback) -> Object {
    keeps_new(cb, data, release)
}

#[unsafe(no_mangle)]
extern "C" fn keeps_free(object: Object) {
    object.1(object.0);
}

#[unsafe(no_mangle)]
extern "C" fn leaks_free(_: Object) {}
"#;

#[test]
fn a_closure_that_c_never_releases_is_caught() {
    let table = |name: &str| {
        let c = name.to_lowercase();
        format!(
            r#"
            [object.{name}]
            c = "{c}_t"
            init = "{c}_new"
            close = "{c}_free"
            fn.{c}_new.arg = {{ cb.shots = "many", data = "data", release = "notify" }}
            fn.{c}_new.notify_on_failure = false
            "#
        )
    };
    let project = Project::new();
    let start = "format = 1\nlibrary = { header = \"two.h\", output = \"two.rs\", tests = true }";
    project.write(
        "two.toml",
        [start, &table("Keeps"), &table("Leaks")].concat(),
    );
    project.write("two.h", HEADER);
    project.write("lib.rs", LIBRARY);
    project.run(&["generate", "two.toml"]);
    project.package("", "two", "[workspace]\n");
    assert_has(
        &project.cargo(&["test", "--lib", "keeps"]).unwrap(),
        "3 passed",
    );
    let report = project
        .cargo(&["test", "--lib", "leaks::closes_twice"])
        .unwrap_err();
    assert_has(&report.0, "1 closure(s) were never released");
}
