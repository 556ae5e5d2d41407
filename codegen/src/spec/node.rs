//! The tree of a spec, and typed access to it that reports what does not fit.

use crate::diagnostic::{Report, Span};

/// A key of a table.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub(crate) name: String,
    pub(crate) span: Span,
}

/// A table's entries, in the order of the source.
pub(crate) type Table = Vec<(Key, Node)>;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Text(String),
    Integer(i64),
    Float(f64),
    Bool(bool),
    List(Vec<Node>),
    Table(Table),
    /// Something that no key takes, described in words.
    Other(&'static str),
}

/// A value and where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) value: Value,
    pub(crate) span: Span,
}

impl Key {
    /// The key as a text value.
    pub(crate) fn node(&self) -> Node {
        Node {
            value: Value::Text(self.name.clone()),
            span: self.span,
        }
    }
}

impl Node {
    pub(crate) fn empty_table(span: Span) -> Self {
        Self {
            value: Value::Table(Table::new()),
            span,
        }
    }

    pub(crate) fn expected<T>(&self, report: &Report, wanted: &str) -> Option<T> {
        let found = match self.value {
            Value::Text(_) => "text",
            Value::Integer(_) => "a number",
            Value::Float(_) => "a fraction",
            Value::Bool(_) => "a truth value",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
            Value::Other(what) => what,
        };
        report.fail(
            self.span,
            format!("expected {wanted}, found {found}"),
            format!("write {wanted} here"),
        )
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn text(&self, report: &Report) -> Option<&str> {
        self.as_text()
            .or_else(|| self.expected(report, "text in quotes"))
    }

    /// The items of a list. Any other value counts as a list of one.
    pub(crate) fn list(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a table whose keys the spec's author chooses.
    pub(crate) fn entries(&self, report: &Report) -> &[(Key, Self)] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => self.expected(report, "a table").unwrap_or_default(),
        }
    }

    /// Checks that this is a table with no key but `known`.
    pub(crate) fn with_keys(&self, report: &Report, known: &[&str]) -> Option<&Self> {
        for (key, _) in self
            .entries(report)
            .iter()
            .filter(|(key, _)| !known.contains(&&*key.name))
        {
            report.unknown::<()>(key.span, "key", &key.name, known.iter().copied());
        }
        matches!(self.value, Value::Table(_)).then_some(self)
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Self> {
        match &self.value {
            Value::Table(entries) => entries
                .iter()
                .find(|(key, _)| key.name == name)
                .map(|(_, node)| node),
            _ => None,
        }
    }

    /// The value of a key that must be there; `purpose` says what it is for.
    pub(crate) fn require(&self, report: &Report, name: &str, purpose: &str) -> Option<&Self> {
        let found = self.get(name);
        if found.is_none() && !self.misspells(report, name) {
            report.error(
                self.span,
                format!("`{name}` is missing"),
                format!("add `{name}`: {purpose}"),
            );
        }
        found
    }

    /// Whether a key that was meant to be `name` has been reported, so its lack needs no error.
    pub(crate) fn misspells(&self, report: &Report, name: &str) -> bool {
        let is_meant =
            |(key, _): &(Key, Self)| report.meant(key.span).is_some_and(|meant| meant == name);
        matches!(&self.value, Value::Table(entries) if entries.iter().any(is_meant))
    }

    /// The entries of the table under `name`, if it is there.
    pub(crate) fn section(&self, report: &Report, name: &str) -> &[(Key, Self)] {
        self.get(name).map_or(&[], |node| node.entries(report))
    }

    /// The items of the list under `name`, if it is there.
    pub(crate) fn items(&self, name: &str) -> &[Self] {
        self.get(name).map_or(&[], Self::list)
    }

    pub(crate) fn text_at(&self, report: &Report, name: &str) -> Option<&str> {
        self.get(name)?.text(report)
    }

    pub(crate) fn truth_at(&self, report: &Report, name: &str) -> Option<bool> {
        let node = self.get(name)?;
        match node.value {
            Value::Bool(truth) => Some(truth),
            _ => node.expected(report, "`true` or `false`"),
        }
    }

    pub(crate) fn flag(&self, report: &Report, name: &str) -> bool {
        self.truth_at(report, name).unwrap_or(false)
    }

    /// The meaning of a word that must be one of `choices`.
    pub(crate) fn choice<T: Copy>(&self, report: &Report, choices: &[(&str, T)]) -> Option<T> {
        let word = self.text(report)?;
        match choices.iter().find(|(name, _)| *name == word) {
            Some((_, meaning)) => Some(*meaning),
            None => report.unknown(
                self.span,
                "value",
                word,
                choices.iter().map(|(name, _)| *name),
            ),
        }
    }

    /// Text that must be a piece of Rust, such as a path or a type.
    pub(crate) fn rust<T: syn::parse::Parse>(&self, report: &Report, what: &str) -> Option<T> {
        /// Keeps deep nesting from exhausting the parser's stack.
        const MOST_BYTES: usize = 256;
        let text = self.text(report)?;
        if text.len() > MOST_BYTES {
            return report.fail(
                self.span,
                format!("this is too long for {what}"),
                format!("the limit is {MOST_BYTES} bytes"),
            );
        }
        syn::parse_str(text)
            .map_err(|error| {
                report.error(
                    self.span,
                    format!("`{text}` is not {what}"),
                    error.to_string(),
                )
            })
            .ok()
    }

    /// The path of a hand-written function or type under `name`, if it is there.
    pub(crate) fn path_at(&self, report: &Report, name: &str) -> Option<syn::Path> {
        self.get(name)?.path(report)
    }

    /// A Rust path with no generic arguments.
    pub(crate) fn path(&self, report: &Report) -> Option<syn::Path> {
        let path: syn::Path = self.rust(report, "a Rust path")?;
        if path
            .segments
            .iter()
            .all(|segment| segment.arguments.is_none())
        {
            return Some(path);
        }
        report.fail(
            self.span,
            "this path has generic arguments",
            "name a plain function or a type alias",
        )
    }

    /// This table, with the keys of `defaults` that it lacks. Tables inside merge the same way.
    pub(crate) fn over(&self, defaults: &Self) -> Self {
        let (Value::Table(own), Value::Table(more)) = (&self.value, &defaults.value) else {
            return self.clone();
        };
        let merge = |(key, node): &(Key, Self)| {
            (
                key.clone(),
                defaults
                    .get(&key.name)
                    .map_or_else(|| node.clone(), |base| node.over(base)),
            )
        };
        let lacking = more
            .iter()
            .filter(|(key, _)| self.get(&key.name).is_none())
            .cloned();
        Self {
            value: Value::Table(own.iter().map(merge).chain(lacking).collect()),
            span: self.span,
        }
    }

    /// Calls `visit` on every text value in the tree.
    pub(crate) fn each_text<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match &self.value {
            Value::Text(text) => visit(text),
            Value::List(items) => items.iter().for_each(|item| item.each_text(visit)),
            Value::Table(entries) => entries.iter().for_each(|(_, node)| node.each_text(visit)),
            _ => {}
        }
    }
}
