//! What either checker found, in one form: grouped by place, with the user's own frame first.

use std::fmt::{self, Write};
use std::path::Path;

/// The crates of the standard library, and the entry points of C's allocator.
const SYSTEM_FUNCTIONS: [&str; 8] = [
    "std::",
    "core::",
    "alloc::",
    "__",
    "malloc",
    "calloc",
    "realloc",
    "posix_memalign",
];

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Frame {
    pub(crate) function: String,
    /// A path and a line, where there is debug information.
    pub(crate) source: Option<String>,
}

impl Frame {
    /// Whether this is code of the standard library, the C library or the checker. They were built
    /// elsewhere, so their paths are relative or lead nowhere.
    fn is_system(&self) -> bool {
        match &self.source {
            Some(source) => {
                !source.starts_with('/')
                    || source.starts_with("/rustc/")
                    || source.contains("/rustlib/src/")
            }
            None => {
                let name = self.function.trim_start_matches('<');
                name.is_empty() || SYSTEM_FUNCTIONS.iter().any(|it| name.starts_with(it))
            }
        }
    }

    /// The source's path from the workspace's `root`, if it is a file that the user wrote.
    fn own_source(&self, root: &Path) -> Option<&str> {
        let inside = Path::new(self.source.as_ref()?).strip_prefix(root).ok()?;
        let is_foreign = inside.starts_with("target") || inside.starts_with(".cargo");
        inside.to_str().filter(|_| !is_foreign)
    }

    fn describe(&self, root: &Path) -> String {
        let function = match self.function.as_str() {
            "" => "an unknown function".into(),
            name => shorten(name, 160),
        };
        match self.own_source(root).or(self.source.as_deref()) {
            Some(source) => format!("{function} ({})", shorten(source, 160)),
            None => function,
        }
    }
}

/// One line of a report, and the stack under it.
#[derive(Clone)]
pub(crate) struct Section {
    pub(crate) title: String,
    pub(crate) stack: Vec<Frame>,
}

/// Puts each frame of `lines` under the last line before it that is not one.
pub(crate) fn sections(lines: &[&str], frame: impl Fn(&str) -> Option<Frame>) -> Vec<Section> {
    let mut sections: Vec<Section> = Vec::new();
    for line in lines.iter().map(|line| line.trim()) {
        match (frame(line), sections.last_mut()) {
            (Some(frame), Some(last)) => last.stack.push(frame),
            _ if line.is_empty() => {}
            _ => sections.push(Section {
                title: line.to_owned(),
                stack: Vec::new(),
            }),
        }
    }
    sections
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    MemoryError,
    Leak,
    /// Only pointers into the middle of the block are left.
    PossibleLeak,
    Descriptor,
}

pub(crate) struct Finding {
    pub(crate) kind: Kind,
    /// Blocks, descriptors, or reports of one error.
    pub(crate) count: u64,
    pub(crate) bytes: u64,
    /// Never empty. The first stack is that of the access, the allocation or the opening.
    pub(crate) sections: Vec<Section>,
}

impl Finding {
    pub(crate) fn new(kind: Kind, sections: Vec<Section>) -> Option<Finding> {
        (!sections.is_empty()).then_some(Finding {
            kind,
            count: 1,
            bytes: 0,
            sections,
        })
    }

    /// The user's innermost frame, or else the innermost that is not the system's.
    fn place(&self, root: &Path) -> Option<&Frame> {
        let mut stacks = self.sections.iter().map(|section| &section.stack);
        let stack = stacks.find(|stack| !stack.is_empty())?;
        (stack.iter().find(|it| it.own_source(root).is_some()))
            .or_else(|| stack.iter().find(|it| !it.is_system()))
            .or(stack.first())
    }

    fn headline(&self) -> String {
        let (count, bytes, s) = (self.count, self.bytes, plural(self.count));
        let title = shorten(&self.sections[0].title, 120);
        match self.kind {
            Kind::MemoryError if count == 1 => title,
            Kind::MemoryError => format!("{title} ({count} times)"),
            Kind::Leak => format!("leaked {bytes} B in {count} block{s}"),
            Kind::PossibleLeak => format!("possibly leaked {bytes} B in {count} block{s}"),
            Kind::Descriptor => format!("{count} descriptor{s} never closed"),
        }
    }

    /// One line: what, and where.
    pub(crate) fn brief(&self, root: &Path) -> String {
        match self.place(root) {
            Some(place) => format!("{} at {}", self.headline(), place.describe(root)),
            None => self.headline(),
        }
    }

    /// The place, and then the stacks without the system's frames, apart from the innermost.
    pub(crate) fn write_in_full(&self, out: &mut String, root: &Path) -> fmt::Result {
        writeln!(out, "{}", self.headline())?;
        if let Some(place) = self.place(root) {
            writeln!(out, "  at {}", place.describe(root))?;
        }
        for (index, Section { title, stack }) in self.sections.iter().enumerate() {
            match (index, self.kind) {
                (0, Kind::MemoryError) if stack.is_empty() => {}
                (0, Kind::MemoryError) => writeln!(out, "  Stack:")?,
                (0, Kind::Leak | Kind::PossibleLeak) => writeln!(out, "  Allocated by:")?,
                _ => writeln!(out, "  {title}")?,
            }
            let is_all_system = stack.iter().all(Frame::is_system);
            for (depth, frame) in stack.iter().enumerate() {
                if depth == 0 || is_all_system || !frame.is_system() {
                    writeln!(out, "    {}", frame.describe(root))?;
                }
            }
        }
        Ok(())
    }
}

/// Joins the findings of one kind at one place. Errors come first, and then the largest.
pub(crate) fn group(findings: Vec<Finding>, root: &Path) -> Vec<Finding> {
    let mut groups = std::collections::BTreeMap::<_, Finding>::new();
    for finding in findings {
        let title = (finding.kind == Kind::MemoryError).then(|| finding.sections[0].title.clone());
        // One line of a generic function is one place, whatever its types.
        let place = finding.place(root).cloned().unwrap_or_default();
        let key = (finding.kind, title, place.source.unwrap_or(place.function));
        (groups.entry(key))
            .and_modify(|group| {
                group.count += finding.count;
                group.bytes += finding.bytes;
            })
            .or_insert(finding);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|it| (it.kind, std::cmp::Reverse((it.bytes, it.count))));
    groups
}

pub(crate) fn plural(count: u64) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// Cuts the middle out of a text of more than `limit` bytes.
pub(crate) fn shorten(text: &str, limit: usize) -> String {
    if text.len() <= limit {
        return text.to_owned();
    }
    let half = (limit - 3) / 2;
    let is_boundary = |&index: &usize| text.is_char_boundary(index);
    let start = (0..=half).rfind(is_boundary).unwrap_or(0);
    let end = (text.len() - half..).find(is_boundary).unwrap_or(0);
    format!("{}...{}", &text[..start], &text[end..])
}

/// The number that comes just before `word`, as in `1,024 bytes`.
pub(crate) fn number_before(text: &str, word: &str) -> Option<u64> {
    let number = text.split_once(word)?.0.split_whitespace().next_back()?;
    number.replace(',', "").parse().ok()
}

/// What a checker has to say of one program and its children.
#[derive(Default)]
pub(crate) struct Report {
    pub(crate) findings: Vec<Finding>,
    /// Whether it searched for leaks at the program's end.
    pub(crate) is_complete: bool,
    /// The checker's own totals, where it has any.
    pub(crate) summaries: Vec<String>,
    /// The end of its log, if that may say why it did not finish.
    pub(crate) last_words: Vec<String>,
}
