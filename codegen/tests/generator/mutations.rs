//! Whatever is done to a valid spec, the generator reports an error or writes code that parses.
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use toml::Value;
use uv_codegen::Generator;

use crate::project::{Project, assert_has};

/// Each file, with the spec that reads it.
const FILES: [(&str, &str); 4] = [
    ("base.toml", "base.toml"),
    ("parts/line.toml", "base.toml"),
    ("parts/conversions.toml", "base.toml"),
    ("shelf.toml", "shelf.toml"),
];

const ODD_TEXTS: &[&str] = &[
    "",
    " ",
    "_",
    "self",
    "Self",
    "fn",
    "r#fn",
    "crate",
    "9",
    "é",
    "a b",
    "a::",
    "::a",
    "a::<b>",
    "*/",
    "\"",
    "\n",
    "\0",
    "'a",
    "&'a T",
    "T",
    "()",
    "!",
    "impl Sized",
    "dyn* Sized",
    "[u8; { 1 }]",
    "m!()",
    "T: ~const Sized",
    "T = u8",
    "<a as b>::c",
    "[u8; become f()]",
    "[u8; builtin # a(b)]",
    "[u8; { const A; }]",
    "[u8; { let box a = b; }]",
    "T: [const] Sized",
    "T: use<>",
    "fn(self)",
    "struct { a: u8 }",
    "impl use<> + Sized",
];

/// Generates from each mutant, and returns how many gave code and how many gave errors.
fn survive<M: Strategy>(mutations: M, mutate: impl Fn(&str, M::Value) -> String) -> (u32, u32) {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        (config.cases, config.rng_seed) = (64, RngSeed::Fixed(1));
    }
    let (accepted, refused) = (Cell::new(0), Cell::new(0));
    let outcome = TestRunner::new(config).run(&(any::<Index>(), mutations), |(file, mutation)| {
        let (project, (file, spec)) = (Project::sample(), file.get(&FILES));
        let mutant = mutate(&project.read(file), mutation);
        project.write(file, &mutant);
        let generator = Generator::new(project.path(spec)).output(project.path("out.rs"));
        match generator.generate().map_err(|errors| errors.to_string()) {
            Ok(()) => {
                prop_assert!(syn::parse_file(&project.read("out.rs")).is_ok(), "{mutant}");
                accepted.set(accepted.get() + 1);
            }
            Err(errors) => {
                prop_assert!(
                    errors.contains(" --> "),
                    "{errors}\nhas no place in:\n{mutant}"
                );
                prop_assert!(!project.path("out.rs").exists());
                refused.set(refused.get() + 1);
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    (accepted.get(), refused.get())
}

/// Every entry of every table in `value`.
fn entries(value: &Value) -> Vec<(String, Value)> {
    match value {
        Value::Table(table) => table
            .clone()
            .into_iter()
            .chain(table.values().flat_map(entries))
            .collect(),
        Value::Array(items) => items.iter().flat_map(entries).collect(),
        _ => Vec::new(),
    }
}

/// The table that holds entry number `index` of [`entries`], and that entry's key.
fn holder<'a>(value: &'a mut Value, index: &mut usize) -> Option<(&'a mut toml::Table, String)> {
    match value {
        Value::Table(table) => match table.keys().nth(*index).cloned() {
            Some(key) => Some((table, key)),
            None => {
                *index -= table.len();
                table.iter_mut().find_map(|(_, inner)| holder(inner, index))
            }
        },
        Value::Array(items) => items.iter_mut().find_map(|item| holder(item, index)),
        _ => None,
    }
}

fn change(spec: &mut Value, (kind, at, other): (u8, Index, Index)) {
    let all = entries(spec);
    let Some((table, key)) = holder(spec, &mut at.index(all.len().max(1))) else {
        return;
    };
    let (other_key, other_value) = other.get(&all).clone();
    let alike = Vec::from_iter(all.iter().filter(|(name, _)| *name == key));
    let odd = *other.get(ODD_TEXTS);
    let old = table.remove(&key).unwrap();
    table.extend(match kind {
        0 => vec![],
        1 => vec![(key, other_value)],
        2 => vec![(key, odd.into())],
        3 => vec![(odd.to_owned(), old)],
        4 => vec![(other_key, old)],
        5 => vec![(key, old), (other_key, other_value)],
        _ => vec![(key, other.get(&alike).1.clone())],
    });
}

#[test]
fn changed_facts() {
    let changes = prop::collection::vec((0..8_u8, any::<Index>(), any::<Index>()), 1..3);
    let (accepted, refused) = survive(changes, |text, changes| {
        let mut spec: Value = toml::from_str(text).unwrap();
        changes.into_iter().for_each(|one| change(&mut spec, one));
        toml::to_string(&spec).unwrap()
    });
    assert!(accepted >= 8 && refused >= 8, "{accepted}, {refused}");
}

#[test]
fn damaged_text() {
    let damage = (
        any::<Index>(),
        0..12_usize,
        prop::collection::vec(any::<char>(), 0..3),
    );
    let (_, refused) = survive(damage, |text, (at, length, new)| {
        let mut text = Vec::from_iter(text.chars());
        let start = at.index(text.len());
        text.splice(start..text.len().min(start + length), new);
        String::from_iter(text)
    });
    assert!(refused >= 10, "{refused}");
}

/// Rust that a spec supplies goes to a printer, which cannot print all that the parser takes.
#[test]
fn odd_rust() {
    let project = Project::new();
    project.write("odd.h", "void take(int number);");
    let generator = Generator::new(project.path("odd.toml")).output(project.path("odd.rs"));
    for odd in ODD_TEXTS.iter().map(|&odd| Value::from(odd)) {
        for facts in [
            format!("rust = {odd}"),
            format!("rust = 'T', generic = {odd}"),
        ] {
            let spec = format!(
                "format = 1\nlibrary.header = 'odd.h'\nmodule.m.fn.take.arg.number = 'odd'\n\
                 convert.odd = {{ into = 'f', {facts} }}"
            );
            project.write("odd.toml", spec);
            match generator.generate() {
                Ok(()) => assert!(syn::parse_file(&project.read("odd.rs")).is_ok(), "{facts}"),
                Err(errors) => assert_has(&errors.to_string(), " --> "),
            }
        }
    }
}
