//! Runs bindgen, and the survey beside it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use super::libclang::Unit;
use super::survey::Survey;
use super::{Header, arguments, computed, declared, parse};

/// The file that includes the headers. It exists only in memory.
const MAIN_FILE: &str = "spec-headers.h";

/// A header to read.
#[derive(Clone, Debug)]
pub(crate) enum Include {
    /// By its absolute path.
    File(PathBuf),
    /// As `#include <name>` finds it.
    System(String),
}

/// What to ask of bindgen.
#[derive(Debug, Default)]
pub(crate) struct Request {
    pub(crate) headers: Vec<Include>,
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) defines: Vec<String>,
    /// Constants to take from any header, not only from those listed.
    pub(crate) constants: BTreeSet<String>,
    /// Those that may be added to the raw bindings, since the output holds its own.
    pub(crate) computable: BTreeSet<String>,
    /// Texts that should each declare one parameter.
    pub(crate) declarations: BTreeSet<String>,
}

#[derive(Debug)]
pub(crate) enum Failure {
    /// What went wrong, and what to do about it.
    Header { message: String, help: &'static str },
    /// The texts that do not declare one parameter, each with the cause.
    Declarations(BTreeMap<String, String>),
}

#[derive(Debug)]
struct FileList(Rc<RefCell<BTreeSet<PathBuf>>>);

impl bindgen::callbacks::ParseCallbacks for FileList {
    fn include_file(&self, name: &str) {
        self.0.borrow_mut().insert(name.into());
    }
}

/// `text` as a regular expression that matches only itself.
fn literal(text: &str) -> String {
    let escape = |c: char| {
        if r"\.+*?()|[]{}^$".contains(c) {
            format!("\\{c}")
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

fn unreadable(cause: impl ToString) -> Failure {
    Failure::Header {
        message: format!("cannot read the header: {}", cause.to_string().trim()),
        help: "check that the header compiles as C, with `include_dirs` and `defines` in [library]",
    }
}

/// bindgen panics where libclang is missing, so this looks for it first.
fn load_libclang() -> Result<(), Failure> {
    if clang_sys::is_loaded() {
        return Ok(());
    }
    clang_sys::load().map_err(|cause| Failure::Header {
        message: format!("libclang is needed to read C headers, and was not found: {cause}"),
        help: "install it (on Debian or Ubuntu: `apt-get install libclang-dev`), or set LIBCLANG_PATH to its folder",
    })
}

impl Request {
    pub(crate) fn read(&self) -> Result<Header, Failure> {
        load_libclang()?;
        let (mut refused, mut texts) = (BTreeMap::new(), BTreeSet::new());
        for text in self.declarations.iter().cloned() {
            match declared::flaw(&text) {
                Some(flaw) => refused.extend([(text, flaw)]),
                None => texts.extend([text]),
            }
        }
        let mut source = String::from_iter(self.headers.iter().map(|header| match header {
            Include::File(path) => format!("#include \"{}\"\n", path.display()),
            Include::System(name) => format!("#include <{name}>\n"),
        }));
        let first_helper = declared::append(&mut source, &texts);

        let path = std::path::absolute(MAIN_FILE).map_err(unreadable)?;
        let mut args = arguments::completed(&self.clang_args());
        args.push("-ferror-limit=0".to_owned());
        let parse = |source: &str| Unit::parse(&path.to_string_lossy(), source, &args);
        let unit = parse(&source).ok_or_else(|| unreadable("libclang failed on it"))?;
        let survey = Survey::new(&unit, &self.headers);
        refused.extend(survey.refused(&texts, first_helper));
        if !refused.is_empty() {
            return Err(Failure::Declarations(refused));
        }
        let mut header = self.run_bindgen(&source, &survey.listed)?;
        survey.complete(&mut header);
        let missed =
            self.computable.iter().map(String::as_str).filter(|name| {
                header.macros.contains(*name) && !header.constants.contains_key(*name)
            });
        if let Some(source) = computed::with_constants(&source, &Vec::from_iter(missed), parse) {
            header = self.run_bindgen(&source, &survey.listed)?;
            survey.complete(&mut header);
        }
        declared::collect(&mut header, &texts);
        Ok(header)
    }

    fn clang_args(&self) -> Vec<String> {
        let dirs = self
            .include_dirs
            .iter()
            .map(|dir| format!("-I{}", dir.display()));
        let defines = self.defines.iter().map(|define| format!("-D{define}"));
        dirs.chain(defines).collect()
    }

    /// What `source` declares in the files whose paths are `listed`.
    fn run_bindgen(&self, source: &str, listed: &BTreeSet<String>) -> Result<Header, Failure> {
        // The first release with edition 2024. bindgen's default is older.
        let target = bindgen::RustTarget::stable(85, 0).unwrap_or_default();
        let files = Rc::default();
        let mut builder = bindgen::Builder::default()
            .use_core()
            .layout_tests(false)
            .generate_comments(false)
            .derive_debug(false)
            .merge_extern_blocks(true)
            .rust_target(target)
            .rust_edition(bindgen::RustEdition::Edition2024)
            .formatter(bindgen::Formatter::None)
            .parse_callbacks(Box::new(FileList(Rc::clone(&files))))
            .clang_args(self.clang_args())
            .allowlist_function(format!("{}[0-9]+", declared::HELPER))
            .header_contents(MAIN_FILE, source);
        for path in listed {
            builder = builder.allowlist_file(literal(path));
        }
        if !self.constants.is_empty() {
            builder = builder
                .allowlist_var(Vec::from_iter(self.constants.iter().map(String::as_str)).join("|"));
        }
        let bindings = catch_unwind(AssertUnwindSafe(|| builder.generate()))
            .map_err(|_| unreadable("bindgen failed on it"))?
            .map_err(unreadable)?;
        let file = syn::parse_file(&bindings.to_string()).map_err(unreadable)?;
        Ok(Header {
            files: files.take().into_iter().collect(),
            ..parse::header(file)
        })
    }
}
