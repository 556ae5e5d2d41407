//! A program as Rust. Each step writes its line before it makes its call, which may be its last.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;

use super::program::{Program, Step};

/// In an operation's line: its next argument; the start of a closure, the place for that closure's
/// script, and its end.
pub(super) const ARGUMENT: char = '\u{1}';
const CLOSURE: [char; 3] = ['\u{2}', '\u{3}', '\u{4}'];

thread_local! {
    pub(super) static LINES: RefCell<Option<File>> = const { RefCell::new(None) };
}

pub(super) fn is_wanted() -> bool {
    LINES.with_borrow(Option::is_some)
}

/// Records the line of a step, whose closures hold the object `captured`.
pub(super) fn write(step: &Step, line: &str, captured: Option<usize>) {
    let captured = captured
        .map(|number| number.to_string())
        .unwrap_or_default();
    let record = format!("{}\t{captured}\t{line}\n", step.number);
    LINES.with_borrow_mut(|file| file.as_mut().map(|file| file.write_all(record.as_bytes())));
}

/// The test that does what `program` did when it left `records`. A step that ran several times
/// stands as it first ran.
pub(super) fn assemble(program: &Program, records: &str) -> String {
    let record = |line| {
        let mut parts = str::splitn(line, 3, '\t');
        Some((parts.next()?.parse().ok()?, (parts.next()?, parts.next()?)))
    };
    let lines = BTreeMap::from_iter(records.lines().rev().filter_map(record));
    let panics = lines.values().any(|(_, line)| line.starts_with("panic!"));
    let mut body = String::new();
    for step in program.0.chunks(1) {
        let (indent, code) = if panics {
            (12, ["        attempt(|| {\n", "        });\n"])
        } else {
            (8, ["", ""])
        };
        let line = script(step, &lines, indent);
        body.extend(
            [code[0], &line, code[1]]
                .into_iter()
                .filter(|_| !line.is_empty()),
        );
    }
    format!(
        "#[test]\nfn found() {{\n    use uv_codegen_runtime::sequences::*;\n    scenario(|| {{\n{body}    }});\n}}\n"
    )
}

fn script(steps: &[Step], lines: &BTreeMap<usize, (&str, &str)>, indent: usize) -> String {
    let (mut text, margin) = (String::new(), " ".repeat(indent));
    for (step, (captured, line)) in steps
        .iter()
        .filter_map(|step| Some((step, lines.get(&step.number)?)))
    {
        let [called, dropped] =
            [0, 1].map(|moment| script(&step.scripts[moment], lines, indent + 4));
        let block = |code: &str| {
            if code.is_empty() {
                String::new()
            } else {
                format!("\n{code}{margin}")
            }
        };
        let parts = if captured.is_empty() && dropped.is_empty() {
            [String::new(), block(&called), String::new()]
        } else {
            let held = format!(
                "{{ let held = held(&[{captured}], || {{{}}}); ",
                block(&dropped)
            );
            [
                held,
                format!("let _ = &held;{}", block(&called)),
                " }".to_owned(),
            ]
        };
        let line = CLOSURE
            .iter()
            .zip(parts)
            .fold(line.to_string(), |line, (mark, part)| {
                line.replace(*mark, &part)
            });
        let _ = writeln!(text, "{margin}{line}");
    }
    text
}
