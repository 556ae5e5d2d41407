//! Random true pairs of a C library and its spec: whatever the generator accepts, rustc accepts.
//!
//! `PAIRS_SEED` chooses another series.

mod rows;

use std::process::Command;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::project::{Project, outcome};

const FUNCTIONS: usize = 400;

struct Dice {
    rng: TestRng,
    /// The names that the current function has yet to use.
    names: Vec<&'static str>,
}

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.rng.next_u32() as usize % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn name(&mut self) -> &'static str {
        let index = self.below(self.names.len());
        self.names.swap_remove(index)
    }

    /// `text` with `$` as `name`, and a choice for each `@` word.
    fn fill(&mut self, text: &str, name: &str) -> String {
        let mut text = text.replace('$', name);
        for (word, choices) in [
            ("@number", rows::NUMBERS),
            ("@text", rows::TEXTS),
            ("@end", rows::ENDS),
            ("@loan", rows::LOANS),
        ] {
            while text.contains(word) {
                text = text.replacen(word, self.pick(choices), 1);
            }
        }
        text
    }

    /// Adds a row, under a new name, to some parameters.
    fn add(&mut self, row: rows::Row, name: &str, to: &mut Parameters) {
        to.declared.push(self.fill(row.0, name));
        to.facts.push(self.fill(row.1, name));
        to.code.push(self.fill(row.2, name));
    }
}

#[derive(Default)]
struct Parameters {
    declared: Vec<String>,
    facts: Vec<String>,
    code: Vec<String>,
}

fn listed(parts: &[String]) -> String {
    Vec::from_iter(parts.iter().filter(|part| !part.is_empty()).cloned()).join(", ")
}

struct Function {
    home: usize,
    declaration: String,
    body: String,
    /// Its one line of the spec.
    facts: String,
}

/// Adds one or two callbacks that end alike, and their user data.
fn add_callbacks(dice: &mut Dice, to: &mut Parameters) {
    let ((end, extra), shared) = (dice.pick(rows::CALLBACK_ENDS), dice.name());
    let end = dice.fill(end, shared);
    let has_request = end.starts_with("shots = 'once'") && dice.below(3) == 0;
    let (finder, found, fact) = match has_request {
        true => ("job_t *job", "job", ""),
        false => (
            dice.pick(&["void *given", "const void *given"]),
            "given",
            "given = 'data'",
        ),
    };
    let mut calls = Vec::new();
    for _ in 0..=usize::from(dice.below(5) == 0) {
        let (name, mut own) = (dice.name(), Parameters::default());
        dice.add((finder, fact, found), "", &mut own);
        for _ in 0..dice.below(4) {
            let (row, name) = (dice.pick(rows::CALLBACK_ARGUMENTS), dice.name());
            dice.add(row, name, &mut own);
        }
        let (returns, answer) = dice.pick(rows::ANSWERS);
        let returns = dice.fill(returns, "");
        to.declared
            .push(format!("{returns} (*{name})({})", listed(&own.declared)));
        to.facts.push(format!(
            "{name} = {{ {end}, arg = {{ {} }}{answer} }}",
            listed(&own.facts)
        ));
        calls.push(format!("{name}({})", listed(&own.code)));
    }
    dice.add(
        (if has_request { finder } else { "void *given" }, fact, ""),
        "",
        to,
    );
    dice.add(extra, shared, to);
    let code = to.code.last_mut().unwrap();
    *code = code.replace("CALL", &calls.join("; "));
}

fn function(dice: &mut Dice, index: usize) -> Function {
    dice.names = rows::NAMES.to_vec();
    let (home, mut parameters) = (dice.below(rows::HOMES.len()), Parameters::default());
    parameters.declared.push(rows::HOMES[home].2.to_owned());
    for _ in 0..dice.below(4) {
        let (row, name) = (dice.pick(rows::ARGUMENTS), dice.name());
        dice.add(row, name, &mut parameters);
    }
    let has_callback = dice.below(2) == 0;
    if has_callback {
        add_callbacks(dice, &mut parameters);
    }
    // The first rows are those that a request may have too.
    let results = if has_callback && dice.below(2) == 0 {
        &rows::RESULTS[..6]
    } else {
        rows::RESULTS
    };
    let ((returns, result), rule) = (dice.pick(results), dice.pick(rows::RULES));
    let (returns, facts) = (dice.fill(returns, ""), listed(&parameters.facts));
    let notifies = facts
        .contains("'notify'")
        .then_some("notify_on_failure = false");
    let name = (dice.below(10) == 0).then(|| format!("name = '{}'", dice.name()));
    let facts = [
        format!("arg = {{ {facts} }}"),
        dice.fill(result, ""),
        rule.to_owned(),
        if facts.contains("'given") && returns != "void" {
            "takes_on_failure = false"
        } else {
            ""
        }
        .to_owned(),
        notifies.unwrap_or("").to_owned(),
        name.unwrap_or_default(),
    ];
    let declared = Some(listed(&parameters.declared)).filter(|list| !list.is_empty());
    Function {
        home,
        declaration: format!(
            "{returns} f{index}({})",
            declared.as_deref().unwrap_or("void")
        ),
        body: parameters.code.concat() + if returns == "void" { "" } else { "return 0;" },
        facts: format!("fn.f{index} = {{ {} }}", listed(&facts)),
    }
}

fn spec(functions: &[Function], callbacks: &str) -> String {
    let mut spec = rows::SPEC.replace("CALLBACKS", callbacks) + rows::HANDED_OUT;
    for (index, (table, facts, _)) in rows::HOMES.iter().enumerate() {
        spec += &format!("[{table}]\n{facts}\n");
        spec.extend(
            functions
                .iter()
                .filter(|it| it.home == index)
                .map(|it| it.facts.clone() + "\n"),
        );
    }
    spec
}

/// Generates one pair, less the functions that the generator refuses. Returns how many are left.
fn generate(project: &Project, folder: &str, seed: u8, flags: &[&str]) -> usize {
    let mut dice = Dice {
        rng: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]),
        names: Vec::new(),
    };
    let mut functions = Vec::from_iter((0..FUNCTIONS).map(|index| function(&mut dice, index)));
    let declarations = String::from_iter(functions.iter().map(|it| it.declaration.clone() + ";\n"));
    let definitions = String::from_iter(
        functions
            .iter()
            .map(|it| format!("{} {{ {} }}\n", it.declaration, it.body)),
    );
    let path = |name: &str| format!("{folder}/{name}");
    project.write(path("pairs.h"), rows::HEADER.to_owned() + &declarations);
    project.write(
        path("pairs.c"),
        "#include \"pairs.h\"\n".to_owned() + &definitions,
    );
    outcome(
        Command::new("cc")
            .args(["-fsyntax-only", "-Werror"])
            .arg(project.path(path("pairs.c"))),
    )
    .unwrap();

    let callbacks = dice.pick(&["immediate", "deferred"]);
    let (spec_file, out) = (path("pairs.toml"), path("lib.rs"));
    loop {
        let spec = spec(&functions, callbacks);
        project.write(&spec_file, &spec);
        let Err(errors) = outcome(
            project
                .command(&["generate", &spec_file, "--out", &out])
                .args(flags),
        ) else {
            return functions.len();
        };
        // Each refusal must be at the line of a function.
        let lines = Vec::from_iter(spec.lines());
        let places = errors
            .lines()
            .filter_map(|line| line.split_once("--> ")?.1.split(':').nth(1));
        let refused =
            Vec::from_iter(places.map(|number| lines[number.parse::<usize>().unwrap() - 1]));
        assert!(
            !refused.is_empty() && refused.iter().all(|line| line.starts_with("fn.")),
            "{errors}"
        );
        functions.retain(|function| !refused.contains(&&*function.facts));
    }
}

#[test]
fn rustc_accepts_whatever_the_generator_does() {
    let seed = std::env::var("PAIRS_SEED").map_or(1, |seed| seed.parse().unwrap());
    let project = Project::new();
    for (folder, seed, flags) in [
        ("cancelled", seed, &[][..]),
        ("uncancelled", !seed, &["--no-cancel"]),
    ] {
        let accepted = generate(&project, folder, seed, flags);
        assert!(
            accepted > FUNCTIONS / 3,
            "only {accepted} functions were accepted"
        );
        let output = project.read(&format!("{folder}/lib.rs"));
        for part in [
            "rt::Parcel",
            "rt::During",
            "rt::Retained",
            "rt::lend",
            ".stage(",
            ".submit(",
            ".replace(",
            ".running(",
        ] {
            assert!(output.contains(part), "no function has `{part}`");
        }
        project.package(folder, folder, "");
    }
    project.write(
        "Cargo.toml",
        "workspace = { members = [\"cancelled\", \"uncancelled\"], resolver = \"3\" }",
    );
    project.cargo(&["check", "--keep-going"]).unwrap();
}
