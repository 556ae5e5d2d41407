//! Drafts a spec from a header alone. What the header cannot prove is left as a question.

mod callback;
mod clues;
mod draft;
mod function;
mod subject;
mod variadic;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::Value;

use crate::diagnostic::{self, Error, Report};
use crate::header::{CFunction, Header, Shape};
use crate::model::Model;
use crate::spec::{self, FORMAT, OPEN_QUESTION};
use crate::{input, model};
use draft::{Draft, is_about};

const PREFACE: &str = "\
# A draft. Replace each value that starts with `?` by its answer; the generator refuses the rest.
# To leave a function out, replace the lines under its heading by `skip = \"the reason\"`.
# A header shows nothing of calls that C forbids in one callback (`forbids`) or in all (`in_callbacks`),
# in some state (`needs`) or with some numbers (`[enum]`, `[flags]`), nor of a callback after which C
# frees the object (`frees`). State those too, or the wrapper allows them.
# Paths are relative to this file.
";

/// A header, or some of its types, to draft a spec for.
///
/// ```no_run
/// # fn main() -> Result<(), uv_codegen::Error> {
/// print!("{}", uv_codegen::Scaffold::new("bell.h", "bell_t").draft()?);
/// print!("{}", uv_codegen::Scaffold::whole("bell.h").header("gong.h").draft()?);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Scaffold {
    headers: Vec<PathBuf>,
    c_types: Vec<String>,
    include_dirs: Vec<PathBuf>,
    defines: Vec<String>,
    /// The value of the draft's `import`.
    import: Option<String>,
}

impl Scaffold {
    /// A draft for the struct or typedef `c_type`. The header is a path, or else the name of an
    /// installed one. Nothing is read yet.
    pub fn new(header: impl Into<PathBuf>, c_type: impl Into<String>) -> Self {
        Self::whole(header).c_type(c_type)
    }

    /// A draft for every type and function of the header.
    pub fn whole(header: impl Into<PathBuf>) -> Self {
        Self {
            headers: vec![header.into()],
            c_types: Vec::new(),
            include_dirs: Vec::new(),
            defines: Vec::new(),
            import: None,
        }
    }

    /// Adds a header.
    pub fn header(mut self, header: impl Into<PathBuf>) -> Self {
        self.headers.push(header.into());
        self
    }

    /// Adds a type. A draft with any types has only the functions that make or take one of them.
    pub fn c_type(mut self, c_type: impl Into<String>) -> Self {
        self.c_types.push(c_type.into());
        self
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
        let (header, imported) = self.read()?;
        let parts = self.parts(&header);
        if !parts.is_empty() {
            let wider = parts.into_iter().fold(self.clone(), Self::header);
            // A part with no include guard cannot be read twice.
            if let Ok((header, imported)) = wider.read() {
                return wider.text(&header, &imported);
            }
        }
        self.text(&header, &imported)
    }

    fn read(&self) -> Result<(Header, Model), Error> {
        let (report, path) = (Report::default(), Path::new("the draft"));
        let input = input::gather(
            spec::parse(path, &self.start(), &report),
            path,
            &[],
            &report,
        )?;
        let imported = model::resolve(&input.spec, &input.imports, &input.header, &report);
        report.finish()?;
        Ok((input.header, imported))
    }

    /// The headers that ours include from beside them, and whose functions are named like theirs.
    fn parts(&self, header: &Header) -> Vec<PathBuf> {
        let mut unlisted = BTreeMap::<&Path, Vec<&str>>::new();
        for (name, file) in &header.origins {
            if !header.functions.contains_key(name) && !header.unlinkable.contains_key(name) {
                unlisted.entry(file).or_default().push(name);
            }
        }
        let own = clues::prefix(header.functions.keys().map(String::as_str));
        let part = |(file, names): (&Path, Vec<&str>)| {
            let prefix = clues::prefix(names.into_iter())?;
            let is_named = self.headers.iter().any(|given| is_file(given, file));
            self.headers.iter().filter(|_| !is_named).find_map(|given| {
                let folder = header
                    .files
                    .iter()
                    .find(|it| is_file(given, it))?
                    .parent()?;
                let is_namesake = given.file_stem()? == prefix.trim_end_matches('_');
                let name = file.strip_prefix(folder).ok()?;
                (own == Some(prefix) || is_namesake).then(|| given.with_file_name(name))
            })
        };
        unlisted.into_iter().filter_map(part).collect()
    }

    fn text(&self, header: &Header, imported: &Model) -> Result<String, Error> {
        let mut named = Vec::new();
        for name in &self.c_types {
            let (tag, name) = struct_named(header, name)?;
            if named.iter().all(|&(other, _)| other != tag) {
                named.push((tag, name));
            }
        }
        let is_wanted = |function: &&CFunction| match header.origins.get(&function.name) {
            _ if !named.is_empty() => named.iter().any(|(tag, _)| is_about(function, tag)),
            Some(file) if self.import.is_some() => self.headers.iter().any(|it| is_file(it, file)),
            _ => true,
        };
        let functions = Vec::from_iter(header.functions.values().map(|it| &**it).filter(is_wanted));
        if functions.is_empty() {
            return Err(
                Error::new("the header declares no function that can be linked")
                    .help("name the headers that do, each with a `--header` of its own"),
            );
        }
        let draft = Draft::new(header, imported, functions, &named);
        let threads = ask(
            "threads",
            r#""any" if threads may use the library at once, each with its own objects; "one", with no `tests`, if it has state with no lock"#,
        );
        Ok(format!(
            "{PREFACE}{}{threads}{}",
            self.start(),
            draft.text()
        ))
    }

    /// The part of the draft that says what to read. It ends inside `[library]`.
    fn start(&self) -> String {
        let mut text = format!("format = {FORMAT}\n");
        text.extend(self.import.iter().map(|spec| format!("import = {spec}\n")));
        let headers = self.headers.iter().map(|header| {
            let name = quoted(header.display());
            if header.exists() || header.has_root() || header.starts_with(".") {
                name
            } else {
                format!("{{ system = {name} }}")
            }
        });
        text += &match &Vec::from_iter(headers)[..] {
            [only] => format!("\n[library]\nheader = {only}\n"),
            all => format!("\n[library]\nheader = [{}]\n", all.join(", ")),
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

/// Whether `file` is the header that was given as a path or as an installed one's name.
fn is_file(given: &Path, file: &Path) -> bool {
    match given.canonicalize() {
        Ok(path) => file.canonicalize().is_ok_and(|file| file == path),
        Err(_) => file.ends_with(given),
    }
}

/// The tag and the name of a type that some function makes or takes.
fn struct_named<'a>(header: &'a Header, name: &'a str) -> Result<(&'a str, &'a str), Error> {
    let name = name.strip_prefix("struct ").unwrap_or(name);
    let Some(ty) = header.types.get(name) else {
        let error = Error::new(format!("the header has no type `{name}`"));
        return Err(match name.ends_with(".h") {
            true => error.help("give each header a `--header` of its own"),
            false => error.help(diagnostic::suggestion(
                name,
                header.types.keys().map(String::as_str),
            )),
        });
    };
    let ty = ty.pointee().unwrap_or(ty);
    let tag = match &ty.shape {
        Shape::Record(tag) => tag,
        Shape::Void => ty.typedef.as_deref().unwrap_or(name),
        _ => {
            return Err(Error::new(format!("`{name}` is not a struct"))
                .help("name a struct, or a typedef of one or of a pointer to one"));
        }
    };
    if header.functions.values().any(|it| is_about(it, tag)) {
        return Ok((tag, name));
    }
    let lost = Vec::from_iter(header.unlinkable_of(tag).map(|(name, _)| name)).join("`, `");
    Err(if lost.is_empty() {
        Error::new(format!("no function of the header makes or takes `{name}`"))
            .help("name the header that declares its functions")
    } else {
        Error::new(format!(
            "no function that makes or takes `{name}` can be linked"
        ))
        .help(format!(
            "write C functions that call `{lost}`, and name their header"
        ))
    })
}

/// `name` as one key of TOML.
fn key(name: &str) -> String {
    if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        name.to_owned()
    } else {
        quoted(name)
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
