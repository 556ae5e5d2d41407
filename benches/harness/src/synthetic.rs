//! A header and its spec, of any size.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;

/// In each pair of C and its facts, `#` stands for the type's number and `@` for the function's.
const TYPE: (&str, &str) = (
    "typedef struct thing# thing#_t;
     typedef void (*thing#_cb)(int status, void *data);
     thing#_t *thing#_new(base_t *base);
     void thing#_free(thing#_t *thing);",
    r#"[object.Thing#]
       c = "thing#_t"
       parent = "Base"
       init = "thing#_new"
       close = "thing#_free""#,
);

const FUNCTIONS: [(&str, &str); 5] = [
    (
        "int thing#_f@(thing#_t *thing, const char *name, int *count);",
        r#"arg = { name = "str", count = "out" }"#,
    ),
    (
        "int thing#_f@(thing#_t *thing, thing#_cb each, void *data);",
        r#"arg = { each.shots = "many", data = "data" }"#,
    ),
    (
        "int thing#_f@(thing#_t *thing, thing#_cb done, void *data);",
        r#"arg = { done.shots = "once", data = "data" }"#,
    ),
    (
        "void thing#_f@(thing#_t *thing, thing#_cb visit, void *data);",
        r#"arg = { visit.shots = "during", data = "data" }"#,
    ),
    (
        "long thing#_f@(thing#_t *thing, long number);",
        r#"returns = "value""#,
    ),
];

const HEADER: &str = "\
typedef struct base base_t;
base_t *base_new(void);
void base_free(base_t *base);
";

const SPEC: &str = r#"format = 1
library = { header = "things.h", output = "generated", tests = true, sequences.count = 1 }
errors.failure = "negative"
object.Base = { c = "base_t", init = "base_new", close = "base_free" }
"#;

/// Writes both into `folder`, and returns the spec's path. The output goes beside them.
pub fn write(folder: &Path, types: usize, functions_each: usize) -> Result<PathBuf> {
    let (mut header, mut spec) = (HEADER.to_owned(), SPEC.to_owned());
    for thing in 0..types {
        let line = |text: &str| text.replace('#', &thing.to_string()) + "\n";
        header += &line(TYPE.0);
        spec += &line(TYPE.1);
        for (function, (c, facts)) in (0..functions_each).zip(FUNCTIONS.iter().cycle()) {
            let line = |text| line(text).replace('@', &function.to_string());
            header += &line(c);
            spec += &line("[object.Thing#.fn.thing#_f@]");
            spec += &line(facts);
        }
    }
    let path = folder.join("things.toml");
    fs::write(folder.join("things.h"), header)?;
    fs::write(&path, spec)?;
    Ok(path)
}
