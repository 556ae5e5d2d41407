//! Each recipe of the cookbook gives the signatures that it shows, and compiles.

use crate::project::{Project, outcome, source};

pub(crate) fn page() -> String {
    std::fs::read_to_string(source("../docs/cookbook.md")).unwrap()
}

/// The one code block of this language in `text`.
pub(crate) fn block<'a>(text: &'a str, language: &str) -> &'a str {
    let fence = format!("```{language}\n");
    match Vec::from_iter(text.split(&fence))[..] {
        [_, rest] => rest.split("```").next().unwrap(),
        _ => panic!("expected one block of {language} in:\n{text}"),
    }
}

/// A signature as a caller sees it: with no `mut` on its arguments, and however its lines were broken.
fn squeezed(code: &str) -> String {
    let code = code.replace(" ::", " ").replace("<::", "<");
    String::from_iter(code.split_whitespace().filter(|word| *word != "mut")).replace(",)", ")")
}

#[test]
fn each_recipe_gives_the_signatures_that_it_shows() {
    let page = page();
    let (start, recipes) = page.split_once("\n### ").unwrap();
    let project = Project::new();
    let (mut modules, mut faults) = (String::new(), String::new());
    let spec = format!("include = \"recipe.toml\"\n{}", block(start, "toml"));
    project.write("bell.toml", spec);
    for (index, recipe) in recipes.split("\n### ").enumerate() {
        let (title, output) = (recipe.lines().next().unwrap(), format!("recipe{index}.rs"));
        project.write("bell.h", [block(start, "c"), block(recipe, "c")].concat());
        project.write("recipe.toml", block(recipe, "toml"));
        let mut generate = project.command(&["generate", "bell.toml", "--out", &output]);
        if let Err(errors) = outcome(&mut generate) {
            faults += &format!("{title}:\n{errors}\n");
            continue;
        }
        let code = project.read(&output);
        let found = Vec::from_iter(code.split("pub fn ").skip(1).map(|function| {
            let signature = function.split(['{', ';']).next().unwrap();
            squeezed(&format!("pub fn {signature};"))
        }));
        for shown in block(recipe, "rust,ignore").lines() {
            if !found.contains(&squeezed(shown)) {
                faults += &format!("{title}: no `{shown}` among {found:#?}\n");
            }
        }
        modules += &format!("pub mod recipe{index};\n");
    }
    assert!(faults.is_empty(), "{faults}");
    project.package("", "cookbook", "[workspace]\n");
    project.write("lib.rs", modules);
    project.cargo(&["check"]).unwrap();
}
