//! Derives the tester's operations from libuv's spec, and lists what uv-safe makes public.

mod api;

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    for input in ["../uv-safe/spec", "../uv-safe/src", "src", "unreached.txt"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let api = api::read(Path::new("../uv-safe/src/lib.rs"));
    let unreached = fs::read_to_string("unreached.txt")?;
    let excused = BTreeSet::from_iter(unreached.lines().map(str::trim));

    // The spec calls a type `Timer`, a method `Timer::start` and a function `fs::open`.
    let mut paths = BTreeMap::new();
    for (items, length) in [(&api.types, 1), (&api.functions, 2)] {
        let generated = items.iter().filter(|(place, _)| place[0] == "generated");
        for (place, path) in generated.filter(|(_, path)| !excused.contains(path.as_str())) {
            paths.insert(place[place.len() - length..].join("::"), path.clone());
        }
    }
    for name in api::names(Path::new("src/supply/mod.rs")) {
        paths.insert(format!("supply::{name}"), format!("supply::{name}"));
    }
    let derived = uv_codegen::Generator::new("../uv-safe/spec/libuv.toml")
        .operations(|item| paths.get(item).cloned())?;

    let mut code = derived.clone();
    for file in files("src/operations")?.iter().chain(&files("src/supply")?) {
        code += &fs::read_to_string(file)?;
    }
    let (public, called) = (Vec::from_iter(api.functions.values()), called(&code));
    let lists =
        format!("const PUBLIC: &[&str] = &{public:?};\nconst CALLED: &[&str] = &{called:?};\n");

    let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out.join("derived.rs"), derived)?;
    fs::write(out.join("functions.rs"), lists)?;
    Ok(())
}

fn files(folder: &str) -> std::io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?;
    entries.map(|entry| Ok(entry?.path())).collect()
}

/// The functions that `code` calls through `reach!(path(..))` or `read!(value, Type: a, b)`.
fn called(code: &str) -> Vec<String> {
    let code = String::from_iter(code.split_whitespace());
    let uses = |start: &'static str, end: char| {
        let rests = code.split(start).skip(1);
        rests.filter_map(move |rest| Some(rest.split_once(end)?.0))
    };
    let mut called = Vec::from_iter(uses("reach!(", '(').map(str::to_owned));
    for (ty, methods) in uses("read!(", ')').filter_map(|it| it.split_once(',')?.1.rsplit_once(':'))
    {
        called.extend(methods.split(',').map(|method| format!("{ty}::{method}")));
    }
    called
}
