//! What became of each function of the header.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::diagnostic::Error;
use crate::header::Header;
use crate::model::{Fate, Model};

const HEADINGS: [&str; 5] = [
    "generated",
    "hand-written",
    "in std",
    "internal",
    "left out",
];

fn rank_and_text(fate: &Fate) -> Option<(usize, String)> {
    let cell = |text: &str| {
        let parts: Vec<&str> = text.split('`').collect();
        // Inside a pair of backticks `<` is text already, and an entity would show as it is.
        let escape = |(index, part): (usize, &&str)| {
            let is_code = index % 2 == 1 && index + 1 < parts.len() && !text.contains("``");
            part.replace('<', if is_code { "<" } else { "&lt;" })
        };
        let text = Vec::from_iter(parts.iter().enumerate().map(escape)).join("`");
        text.replace('|', "\\|").replace('\n', " ")
    };
    let code = |text: &str| format!("`{}`", text.replace(['`', '\n'], " ").replace('|', "\\|"));
    Some(match fate {
        Fate::Generated(item) => (0, code(item)),
        Fate::Manual(item) => (1, code(item)),
        Fate::Std(item) => (2, code(item)),
        Fate::Internal(purpose) => (3, cell(purpose)),
        Fate::Skipped(reason) => (4, cell(reason)),
        Fate::Imported => return None,
    })
}

/// A Markdown table of every function, then the totals. Fails if one that could be bound has
/// no fate.
pub(crate) fn coverage(model: &Model, header: &Header) -> Result<String, Error> {
    let missing: Vec<&str> = header
        .functions
        .keys()
        .filter(|name| !model.fates.contains_key(*name))
        .map(String::as_str)
        .collect();
    if !missing.is_empty() {
        let message = format!(
            "the spec does not account for {} function(s):\n  {}",
            missing.len(),
            missing.join("\n  ")
        );
        return Err(Error::new(message).help(
            "bind each, or list it under [[unbound]] with `manual`, `std`, `internal` or `skip`",
        ));
    }
    let mut totals = [0_usize; HEADINGS.len()];
    let mut table = "| C function | fate | Rust item, or reason |\n|---|---|---|\n".to_owned();
    let left_out = |reason: &String| Vec::from_iter(rank_and_text(&Fate::Skipped(reason.clone())));
    let mut rows = BTreeMap::from_iter(
        header
            .unlinkable
            .iter()
            .map(|(name, reason)| (name, left_out(reason))),
    );
    // What the spec says of a function replaces that.
    for (name, fates) in &model.fates {
        rows.insert(name, fates.iter().filter_map(rank_and_text).collect());
    }
    for (name, fates) in rows {
        let Some(best) = fates.iter().map(|(rank, _)| *rank).min() else {
            continue;
        };
        // A generated function may be reached through a hand-written item too.
        let shown: Vec<&str> = fates
            .iter()
            .filter(|(rank, _)| *rank <= best.max(1))
            .map(|(_, text)| &**text)
            .collect();
        totals[best] += 1;
        let _ = writeln!(
            table,
            "| `{name}` | {} | {} |",
            HEADINGS[best],
            shown.join(", ")
        );
    }
    let parts: Vec<String> = totals
        .iter()
        .zip(HEADINGS)
        .map(|(count, heading)| format!("{count} {heading}"))
        .collect();
    Ok(format!(
        "{table}\n{} functions: {}.\n",
        totals.iter().sum::<usize>(),
        parts.join(", ")
    ))
}
