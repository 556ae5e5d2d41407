//! Parses spec files and merges the included ones.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{FORMAT, Key, Node, OPEN_QUESTION, Table, Value, decode};
use crate::diagnostic::{Error, Report, Span};
use crate::unseen;

/// Includes may nest this deeply.
const MOST_NESTING: usize = 32;

/// The keys under which text is prose or names a file, and so may hold any character.
const FREE_TEXT: &[&str] = &[
    "doc",
    "manual",
    "std",
    "internal",
    "skip",
    "example",
    "header",
    "include",
    "include_dirs",
    "import",
    "output",
    "defines",
];

/// The spec at `path` as one table. Errors inside its files go to `report`.
pub(crate) fn load(path: &Path, report: &Report) -> Result<Node, Error> {
    let text = decode::read(path)
        .map_err(|cause| Error::new(format!("cannot read the spec {}: {cause}", path.display())))?;
    let mut loader = Loader {
        report,
        open: Vec::new(),
        seen: HashSet::new(),
    };
    Ok(loader.file(path, &text))
}

/// A part of a spec that is built into the generator.
pub(crate) fn parse(name: &Path, text: &str, report: &Report) -> Node {
    Loader {
        report,
        open: vec![PathBuf::new()],
        seen: HashSet::new(),
    }
    .file(name, text)
}

struct Loader<'a> {
    report: &'a Report,
    open: Vec<PathBuf>,
    seen: HashSet<PathBuf>,
}

impl Loader<'_> {
    fn file(&mut self, path: &Path, text: &str) -> Node {
        let span = self.report.add_file(path, text);
        let (table, errors) = DeTable::parse_recoverable(text);
        for error in &errors {
            self.syntax_error(error, text, span);
        }
        let mut entries = self.entries(table.get_ref(), span);
        if errors.is_empty() {
            self.check_visible(&entries);
        }
        let mut take = |name: &str| {
            let index = entries.iter().position(|(key, _)| key.name == name)?;
            Some(entries.remove(index).1)
        };
        let (format, includes) = (take("format"), take("include"));
        match format {
            Some(Node {
                value: Value::Integer(FORMAT),
                ..
            }) => {}
            // What is left of a broken line says nothing of the format.
            Some(_) if !errors.is_empty() => {}
            Some(Node {
                value: Value::Text(_),
                span,
            }) => self.report.error(
                span,
                "the format is a number, and this is text",
                format!("write `format = {FORMAT}`, with no quotes"),
            ),
            Some(Node { span, .. }) => self.report.error(
                span,
                "this generator does not know this spec format",
                format!("it reads `format = {FORMAT}`; a later format needs a later uv-codegen"),
            ),
            None if self.open.is_empty() && errors.is_empty() => self.report.error(
                span,
                "the spec does not state its format",
                format!("start the file with `format = {FORMAT}`"),
            ),
            None => {}
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        self.seen.insert(identity.clone());
        self.open.push(identity);
        for include in includes.iter().flat_map(Node::list) {
            if let Some(Node {
                value: Value::Table(more),
                ..
            }) = self.include(include)
            {
                self.merge(&mut entries, more);
            }
        }
        self.open.pop();
        Node {
            value: Value::Table(entries),
            span,
        }
    }

    fn syntax_error(&self, error: &toml::de::Error, text: &str, file: Span) {
        let range = error.span().unwrap_or_default();
        let before = text.bytes().take(range.start).rposition(|it| it == b'\n');
        let start = before.map_or(0, |at| at + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        match unseen::in_line(line) {
            Some((at, name, cure)) => {
                let at = file.with_range(start + at.start..start + at.end);
                self.report.error(at, format!("this is {name}"), cure);
            }
            None if line.trim_start().starts_with("```") => {
                let at = file.with_range(start..start + line.len());
                self.report
                    .error(at, "this is a fence of Markdown", "delete the line");
            }
            None => {
                let at = file.with_range(range);
                self.report
                    .error(at, error.message(), "a spec is a TOML file");
            }
        }
    }

    /// Reports the keys and words that are not what they look like.
    fn check_visible(&self, entries: &Table) {
        for (key, node) in entries {
            self.check_node_visible(&key.node());
            // A parameter or field may have one of these names too; its errors then get a note.
            if !FREE_TEXT.contains(&&*key.name) {
                self.check_node_visible(node);
            }
        }
    }

    fn check_node_visible(&self, node: &Node) {
        match &node.value {
            Value::Text(text) => {
                if let Some(name) = text.chars().find_map(unseen::invisible) {
                    self.report
                        .error(node.span, format!("this holds {name}"), unseen::RETYPE);
                }
            }
            Value::List(items) => items.iter().for_each(|it| self.check_node_visible(it)),
            Value::Table(entries) => self.check_visible(entries),
            _ => {}
        }
    }

    fn include(&mut self, node: &Node) -> Option<Node> {
        let report = self.report;
        let path = report.folder(node.span).join(node.text(report)?);
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(start) = self.open.iter().position(|open| *open == identity) {
            let name = |path: &PathBuf| path.file_name().unwrap_or_default().display().to_string();
            let cycle: Vec<String> = self.open[start..]
                .iter()
                .chain([&identity])
                .map(name)
                .collect();
            let message = format!("the includes form a cycle: {}", cycle.join(" -> "));
            return report.fail(node.span, message, "remove one of them");
        }
        if self.open.len() >= MOST_NESTING {
            let message = format!("includes nest more than {MOST_NESTING} deep");
            return report.fail(
                node.span,
                message,
                "list the files in the main spec instead",
            );
        }
        if self.seen.contains(&identity) {
            return None;
        }
        match decode::read(&path) {
            Ok(text) => Some(self.file(&path, &text)),
            Err(cause) => report.fail(
                node.span,
                format!("cannot read {}: {cause}", path.display()),
                "paths are relative to the file that names them",
            ),
        }
    }

    fn merge(&self, into: &mut Table, more: Table) {
        let mut known: HashMap<String, usize> = into
            .iter()
            .enumerate()
            .map(|(index, (key, _))| (key.name.clone(), index))
            .collect();
        for (key, node) in more {
            let Some(&index) = known.get(&key.name) else {
                known.insert(key.name.clone(), into.len());
                into.push((key, node));
                continue;
            };
            let (first, existing) = &mut into[index];
            match (&mut existing.value, node.value) {
                (Value::Table(into), Value::Table(more)) => self.merge(into, more),
                (Value::List(into), Value::List(more)) => into.extend(more),
                _ => self.report.error(
                    key.span,
                    format!("`{}` is stated twice", key.name),
                    format!("it is also at {}", self.report.place(first.span)),
                ),
            }
        }
    }

    fn entries(&self, table: &DeTable<'_>, file: Span) -> Table {
        let entry = |(key, value): (&Spanned<toml::de::DeString<'_>>, _)| {
            let key = Key {
                name: key.get_ref().to_string(),
                span: file.with_range(key.span()),
            };
            let node = self.node(value, key.span);
            (key, node)
        };
        table.iter().map(entry).collect()
    }

    fn node(&self, value: &Spanned<DeValue<'_>>, key: Span) -> Node {
        let mut span = key.with_range(value.span());
        let value = match value.get_ref() {
            DeValue::String(text) => {
                if let Some(question) = text.strip_prefix(OPEN_QUESTION) {
                    self.report.error(
                        span,
                        "this question of the draft is not answered",
                        question.trim(),
                    );
                }
                Value::Text(text.to_string())
            }
            DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                .map_or(Value::Other("a number past 64 bits"), Value::Integer),
            DeValue::Boolean(truth) => Value::Bool(*truth),
            DeValue::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| self.node(item, key.with_range(item.span())))
                    .collect(),
            ),
            DeValue::Table(table) => {
                // A table may run over many lines; its key marks it better.
                span = key;
                Value::Table(self.entries(table, key))
            }
            DeValue::Float(number) => (number.as_str().parse().ok())
                .filter(|number: &f64| number.is_finite())
                .map_or(Value::Other("a number that is not finite"), Value::Float),
            DeValue::Datetime(_) => Value::Other("a date"),
        };
        Node { value, span }
    }
}
