//! Runs bindgen.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use super::{Header, parse};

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
}

/// What went wrong, and what to do about it.
pub(crate) type Failure = (String, String);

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

impl Request {
    pub(crate) fn read(&self) -> Result<Header, Failure> {
        // bindgen panics where libclang is missing, so look for it first.
        if !clang_sys::is_loaded() {
            clang_sys::load().map_err(|cause| {
                let help = "install it (on Debian or Ubuntu: `apt-get install libclang-dev`), or set LIBCLANG_PATH to its folder";
                (format!("libclang is needed to read C headers, and was not found: {cause}"), help.to_owned())
            })?;
        }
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
            .clang_args(
                self.include_dirs
                    .iter()
                    .map(|dir| format!("-I{}", dir.display())),
            )
            .clang_args(self.defines.iter().map(|define| format!("-D{define}")));
        let mut source = String::new();
        for header in &self.headers {
            let (line, pattern) = match header {
                Include::File(path) => (
                    format!("\"{}\"", path.display()),
                    literal(&path.to_string_lossy()),
                ),
                Include::System(name) => (format!("<{name}>"), format!(".*/{}", literal(name))),
            };
            source += &format!("#include {line}\n");
            builder = builder.allowlist_file(pattern);
        }
        if !self.constants.is_empty() {
            builder = builder
                .allowlist_var(Vec::from_iter(self.constants.iter().map(String::as_str)).join("|"));
        }
        let unreadable = |cause: String| {
            let help = "check that the header compiles as C, with `include_dirs` and `defines` in [library]";
            (
                format!("cannot read the header: {}", cause.trim()),
                help.to_owned(),
            )
        };
        let builder = builder.header_contents("spec-headers.h", &source);
        let bindings = catch_unwind(AssertUnwindSafe(|| builder.generate()))
            .map_err(|_| unreadable("bindgen failed on it".to_owned()))?
            .map_err(|error| unreadable(error.to_string()))?;
        let file = syn::parse_file(&bindings.to_string())
            .map_err(|error| unreadable(error.to_string()))?;
        Ok(Header {
            files: files.take().into_iter().collect(),
            ..parse::header(file)
        })
    }
}
