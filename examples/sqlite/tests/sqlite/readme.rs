//! The project's README shows real lines of this crate.

const README: &str = include_str!("../../../../README.md");

/// The first block in this language under the heading about SQLite.
fn block(language: &str) -> &'static str {
    let (_, section) = README.split_once("## Another library").unwrap();
    let (_, rest) = section.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

#[test]
fn its_spec_is_part_of_the_spec() {
    assert!(include_str!("../../spec/connection.toml").contains(block("toml")));
}

#[test]
fn its_code_is_part_of_a_sample_that_runs() {
    let sample = Vec::from_iter(include_str!("../../README.md").lines().map(str::trim));
    for line in block("rust,ignore").lines() {
        assert!(sample.contains(&line.trim()), "{line}");
    }
}
