//! Drafts a spec from a header alone. What the header cannot prove is left as a question.

mod function;
mod subject;
mod variadic;

use std::path::{Path, PathBuf};

use toml::Value;

use crate::diagnostic::{self, Error, Report};
use crate::header::Shape;
use crate::spec::{self, FORMAT, OPEN_QUESTION};
use crate::{input, model};
use subject::Subject;

const PREFACE: &str = "\
# A draft. Replace each value that starts with `?` by its answer; the generator refuses the rest.
# To leave a function out, replace the lines under its heading by `skip = \"the reason\"`.
# A draft does not ask about calls that C forbids inside a callback (`in_callbacks`), in some state
# (`needs`), or with some numbers (`[enum]`, `[flags]`). State those too, or the wrapper allows them.
# Paths are relative to this file.
";

/// A C type to draft a spec for.
///
/// ```no_run
/// # fn main() -> Result<(), uv_codegen::Error> {
/// print!("{}", uv_codegen::Scaffold::new("bell.h", "bell_t").draft()?);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Scaffold {
    header: PathBuf,
    c_type: String,
    include_dirs: Vec<PathBuf>,
    defines: Vec<String>,
    /// The value of the draft's `import`.
    import: Option<String>,
}

impl Scaffold {
    /// A draft for the struct or typedef `c_type`. The header is a path, or else the name of an
    /// installed one. Nothing is read yet.
    pub fn new(header: impl Into<PathBuf>, c_type: impl Into<String>) -> Self {
        Self {
            header: header.into(),
            c_type: c_type.into(),
            include_dirs: Vec::new(),
            defines: Vec::new(),
            import: None,
        }
    }

    /// Adds a folder in which the C preprocessor looks for headers.
    pub fn include_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(path.into());
        self
    }

    /// Defines a macro for the header: `NAME` or `NAME=VALUE`.
    pub fn define(mut self, definition: impl Into<String>) -> Self {
        self.defines.push(definition.into());
        self
    }

    /// Builds on the spec at this path. A type that is made on its loop is drafted as a handle.
    pub fn import(self, spec: impl AsRef<Path>) -> Self {
        Self {
            import: Some(quoted(spec.as_ref().display())),
            ..self
        }
    }

    /// [`import`](Self::import) for a spec inside a dependency of the current folder's crate.
    pub fn import_from(self, package: impl AsRef<str>, spec: impl AsRef<Path>) -> Self {
        let (package, path) = (quoted(package.as_ref()), quoted(spec.as_ref().display()));
        Self {
            import: Some(format!("{{ package = {package}, path = {path} }}")),
            ..self
        }
    }

    /// The text of the draft, whose paths suit a file in the current folder.
    pub fn draft(&self) -> Result<String, Error> {
        let (report, path, start) = (Report::default(), Path::new("the draft"), self.start());
        let input = input::gather(spec::parse(path, &start, &report), path, &[], &report)?;
        let imported = model::resolve(&input.spec, &input.imports, &input.header, &report);
        report.finish()?;

        let (header, name) = (&input.header, &self.c_type);
        let name = name.strip_prefix("struct ").unwrap_or(name);
        let Some(ty) = header.types.get(name) else {
            let help = diagnostic::suggestion(name, header.types.keys().map(String::as_str));
            return Err(Error::new(format!("the header has no type `{name}`")).help(help));
        };
        let Shape::Record(tag) = &ty.pointee().unwrap_or(ty).shape else {
            return Err(Error::new(format!("`{name}` is not a struct"))
                .help("name a struct, or a typedef of one or of a pointer to one"));
        };
        let subject = Subject::new(header, &imported, name, tag);
        if subject.functions.is_empty() {
            let lost = Vec::from_iter(header.unlinkable_of(tag).map(|(name, _)| name)).join("`, `");
            return Err(if lost.is_empty() {
                Error::new(format!("no function of the header makes or takes `{name}`"))
                    .help("name the header that declares its functions")
            } else {
                Error::new(format!(
                    "no function that makes or takes `{name}` can be linked"
                ))
                .help(format!(
                    "write C functions that call `{lost}`, and name their header"
                ))
            });
        }
        Ok(format!("{PREFACE}{start}{}", subject.draft()))
    }

    /// The part of the draft that says what to read. It ends inside `[library]`.
    fn start(&self) -> String {
        let mut text = format!("format = {FORMAT}\n");
        text.extend(self.import.iter().map(|spec| format!("import = {spec}\n")));
        let header = quoted(self.header.display());
        text += &if self.header.exists() || self.header.has_root() || self.header.starts_with(".") {
            format!("\n[library]\nheader = {header}\n")
        } else {
            format!("\n[library]\nheader = {{ system = {header} }}\n")
        };
        let dirs = self.include_dirs.iter().map(|dir| quoted(dir.display()));
        let lists = [
            ("include_dirs", Vec::from_iter(dirs)),
            ("defines", self.defines.iter().map(quoted).collect()),
        ];
        for (key, items) in lists.iter().filter(|(_, items)| !items.is_empty()) {
            text += &format!("{key} = [{}]\n", items.join(", "));
        }
        text + "tests = true\n"
    }
}

/// `text` as a TOML string.
fn quoted(text: impl ToString) -> String {
    Value::String(text.to_string()).to_string()
}

/// A line that leaves `key` open.
fn ask(key: &str, question: &str) -> String {
    format!(
        "{key} = {}\n",
        quoted(format!("{OPEN_QUESTION} {question}"))
    )
}
