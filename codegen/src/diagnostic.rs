//! Errors, with the places in a spec that they are about.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::unseen;

/// Everything that went wrong in one run, ready to print.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(format!("error: {message}"))
    }

    pub(crate) fn help(self, help: impl fmt::Display) -> Self {
        Self(format!("{}\n  = help: {help}", self.0))
    }

    pub(crate) fn io(action: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot {action} {}: {error}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same text as `Display`, so that a build script's `?` prints something readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// A range of bytes in one of the files of a [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    file: usize,
    start: usize,
    end: usize,
}

impl Span {
    pub(crate) fn with_range(self, range: Range<usize>) -> Self {
        Self {
            start: range.start,
            end: range.end,
            ..self
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Diagnostic {
    span: Span,
    message: String,
    help: String,
}

/// The files read so far and the errors found in them.
#[derive(Default)]
pub(crate) struct Report {
    files: RefCell<Vec<(PathBuf, String)>>,
    diagnostics: RefCell<Vec<Diagnostic>>,
    /// Where the lines of each file end.
    line_ends: RefCell<BTreeMap<usize, Vec<usize>>>,
    /// What each unknown word was probably meant to be.
    misspelt: RefCell<BTreeMap<Span, String>>,
}

/// Past this many, errors are only counted.
const MOST_SHOWN: usize = 100;
const MOST_SEARCHED: usize = 2 * MOST_SHOWN;

/// A word that is further than this from a known one is not taken to mean it.
const MOST_SLIPS: usize = 3;

/// The way out of whatever a spec cannot say. Every help with these words gets the page's address.
const BY_HAND: &str = "by hand";

const CHECK_SPELLING: &str = "check the spelling against the header and the rest of the spec";

fn closest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let distance =
        |known: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &known.to_lowercase());
    known
        .iter()
        .filter(|known| known.len().abs_diff(name.len()) <= name.len() / 3 + 1)
        .map(|known| (distance(known), *known))
        .min()
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3))
        .map(|(_, known)| known)
}

/// The only known name that is `name` with a prefix, as `bell_ring` is for `ring`.
fn prefixed<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let ending = format!("_{name}");
    let mut found = known.iter().filter(|known| known.ends_with(&ending));
    found.next().filter(|_| found.next().is_none()).copied()
}

/// The help for a name that is not one of `known`.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known = Vec::from_iter(known);
    known.sort_unstable();
    match prefixed(name, &known).or_else(|| closest(name, &known)) {
        Some(closest) => format!("did you mean `{closest}`?"),
        None if known.is_empty() => "there is none to choose from".to_owned(),
        None if known.len() <= 48 => format!("expected one of `{}`", known.join("`, `")),
        None => CHECK_SPELLING.to_owned(),
    }
}

impl Report {
    /// Adds a file, and returns the span of its start.
    pub(crate) fn add_file(&self, path: &Path, text: &str) -> Span {
        let mut files = self.files.borrow_mut();
        files.push((path.to_owned(), text.to_owned()));
        Span {
            file: files.len() - 1,
            start: 0,
            end: 0,
        }
    }

    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.files
            .borrow()
            .iter()
            .map(|(path, _)| path.clone())
            .collect()
    }

    /// The folder that paths at `span` are relative to.
    pub(crate) fn folder(&self, span: Span) -> PathBuf {
        self.files.borrow()[span.file]
            .0
            .parent()
            .unwrap_or(Path::new(""))
            .to_owned()
    }

    /// [`Report::place`] without the file's folder, which differs from one machine to another.
    pub(crate) fn short_place(&self, span: Span) -> String {
        let (path, text) = &self.files.borrow()[span.file];
        let mut line_ends = self.line_ends.borrow_mut();
        let ends = line_ends
            .entry(span.file)
            .or_insert_with(|| text.match_indices('\n').map(|(at, _)| at).collect());
        format!(
            "{}:{}",
            path.file_name().unwrap_or_default().display(),
            ends.partition_point(|&end| end < span.start) + 1
        )
    }

    /// `file:line` of `span`.
    pub(crate) fn place(&self, span: Span) -> String {
        let (path, text) = &self.files.borrow()[span.file];
        let line = text
            .bytes()
            .take(span.start)
            .filter(|&byte| byte == b'\n')
            .count()
            + 1;
        format!("{}:{line}", path.display())
    }

    pub(crate) fn error(&self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        let diagnostic = Diagnostic {
            span,
            message: message.into(),
            help: help.into(),
        };
        self.diagnostics.borrow_mut().push(diagnostic);
    }

    /// How many errors there are so far.
    pub(crate) fn count(&self) -> usize {
        self.diagnostics.borrow().len()
    }

    /// [`Report::error`] for a function that has nothing to return.
    pub(crate) fn fail<T>(
        &self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.error(span, message, help);
        None
    }

    /// Reports a name that is not one of `known`.
    pub(crate) fn unknown<'a, T>(
        &self,
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Option<T> {
        // A search for each of very many errors would take the square of the spec's size.
        if self.count() >= MOST_SEARCHED {
            return self.fail(span, format!("unknown {what} `{name}`"), CHECK_SPELLING);
        }
        let known = Vec::from_iter(known);
        let is_slip = |meant: &&str| strsim::damerau_levenshtein(name, meant) <= MOST_SLIPS;
        if let Some(meant) = closest(name, &known).filter(is_slip) {
            self.misspelt.borrow_mut().insert(span, meant.to_owned());
        }
        self.fail(
            span,
            format!("unknown {what} `{name}`"),
            suggestion(name, known),
        )
    }

    /// Adds to the help of the last error.
    pub(crate) fn add_help(&self, more: &str) {
        if let Some(last) = self.diagnostics.borrow_mut().last_mut() {
            last.help = format!("{}\n{more}", last.help);
        }
    }

    /// What the word at `span` has been reported as a likely misspelling of.
    pub(crate) fn meant(&self, span: Span) -> Option<String> {
        self.misspelt.borrow().get(&span).cloned()
    }

    /// Fails with every error so far.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        let mut diagnostics = self.diagnostics.take();
        diagnostics.sort();
        diagnostics.dedup();
        if diagnostics.is_empty() {
            return Ok(());
        }
        let mut text: String = diagnostics
            .iter()
            .take(MOST_SHOWN)
            .map(|found| self.render(found) + "\n\n")
            .collect();
        text += &match diagnostics.len() {
            1 => "error: the spec has 1 error".to_owned(),
            count if count > MOST_SHOWN => {
                format!("error: the spec has {count} errors; the first {MOST_SHOWN} are shown")
            }
            count => format!("error: the spec has {count} errors"),
        };
        Err(Error(text))
    }

    fn render(&self, diagnostic: &Diagnostic) -> String {
        let (path, text) = &self.files.borrow()[diagnostic.span.file];
        let boundary = |at: usize| (0..=at).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let range = boundary(diagnostic.span.start)..boundary(diagnostic.span.end);
        let mut notes = Vec::new();
        if let Some(name) = text
            .get(range.clone())
            .and_then(|it| it.chars().find_map(unseen::invisible))
            && !diagnostic.message.contains(&name)
        {
            notes.push(format!("this holds {name}, which is invisible"));
        }
        if diagnostic.help.contains(BY_HAND) {
            notes.push("docs/by-hand.md shows how to write one function by hand".to_owned());
        }
        let snippet = Snippet::source(text.as_str())
            .path(path.display().to_string())
            .annotation(AnnotationKind::Primary.span(range));
        let group = Level::ERROR
            .primary_title(diagnostic.message.as_str())
            .element(snippet)
            .element(Level::HELP.message(diagnostic.help.as_str()))
            .elements(notes.iter().map(|note| Level::NOTE.message(note.as_str())));
        Renderer::plain().render(&[group])
    }
}
