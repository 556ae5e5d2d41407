//! Generates safe Rust wrappers for a callback-heavy C library from its header and a short spec
//! that says who owns what. It knows no C library.
//!
//! In a build script:
//!
//! ```no_run
//! # fn main() -> Result<(), uv_codegen::Error> {
//! // Writes `$OUT_DIR/bell.rs`, and tells Cargo when to run the script again.
//! let built = uv_codegen::Generator::new("bell.toml").build()?;
//! // The folders of the spec's headers and of those that it imports, for compiling your own C.
//! let include_dirs = built.include_dirs();
//! # Ok(()) }
//! ```
//!
//! Data moves through the crate one way. `header` and `spec` are read, and resolve into a checked
//! `model`. `plan` decides every lifetime and cancels pairs of reference operations,
//! `lower` makes steps of what is left, and `print` writes those as Rust.

mod coverage;
mod diagnostic;

mod header;
mod input;
mod installed;
mod lower;
mod model;
mod offers;
mod output;
mod plan;
mod print;
mod scaffold;
mod spec;
mod unseen;

use std::path::{Path, PathBuf};

pub use diagnostic::Error;
pub use scaffold::Scaffold;

use diagnostic::Report;
use header::Header;
use model::Model;
use output::Files;

/// A spec, and how to generate from it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    spec: PathBuf,
    output: Option<PathBuf>,
    include_dirs: Vec<PathBuf>,
    cancel: bool,
}

/// What [`Generator::build`] found out.
#[derive(Clone, Debug)]
pub struct Built {
    include_dirs: Vec<PathBuf>,
}

impl Built {
    /// The folders that the headers were found in, those of imported specs included.
    pub fn include_dirs(&self) -> &[PathBuf] {
        &self.include_dirs
    }
}

struct Resolved {
    model: Model,
    header: Header,
    include_dirs: Vec<PathBuf>,
    installed: Vec<installed::Installed>,
    spec_files: Vec<PathBuf>,
}

impl Generator {
    /// A generator for the spec at this path. Nothing is read yet.
    pub fn new(spec: impl Into<PathBuf>) -> Self {
        Self {
            spec: spec.into(),
            output: None,
            include_dirs: Vec::new(),
            cancel: true,
        }
    }

    /// Writes here rather than to the spec's `output`: one file if the name ends in `.rs`, and a
    /// folder of modules if not.
    pub fn output(self, path: impl Into<PathBuf>) -> Self {
        Self {
            output: Some(path.into()),
            ..self
        }
    }

    /// Adds a folder in which the C preprocessor looks for headers.
    pub fn include_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(path.into());
        self
    }

    /// Whether increfs are cancelled against decrefs, as they are by default. Without that the code
    /// behaves the same and is slower, which makes it a check on the cancelling.
    pub fn cancel(self, cancel: bool) -> Self {
        Self { cancel, ..self }
    }

    /// Writes the output. A failure leaves the old output whole, and only files that the generator
    /// wrote are ever replaced or deleted.
    pub fn generate(&self) -> Result<(), Error> {
        self.files(&self.resolve()?, self.output.as_deref())?
            .write()
    }

    /// Fails if the output on disk is not what [`generate`](Self::generate) would write.
    pub fn check(&self) -> Result<(), Error> {
        let quoted = |path: &Path| {
            let text = path.display().to_string();
            let is_plain = text
                .chars()
                .all(|c| c.is_alphanumeric() || "/._-".contains(c));
            if is_plain {
                text
            } else {
                format!("'{}'", text.replace('\'', r"'\''"))
            }
        };
        let mut remedy = format!("uv-codegen generate {}", quoted(&self.spec));
        remedy.extend(
            self.output
                .iter()
                .map(|output| format!(" --out {}", quoted(output))),
        );
        remedy.extend(
            self.include_dirs
                .iter()
                .map(|dir| format!(" -I {}", quoted(dir))),
        );
        remedy.extend((!self.cancel).then_some(" --no-cancel"));
        self.files(&self.resolve()?, self.output.as_deref())?
            .check(&remedy)
    }

    /// For a build script: writes `$OUT_DIR/NAME.rs` for the spec `NAME.toml`, unless
    /// [`output`](Self::output) was called, and has Cargo rerun the script when any file that was
    /// read changes.
    pub fn build(&self) -> Result<Built, Error> {
        let in_out_dir = || {
            let name = Path::new(self.spec.file_name()?).with_extension("rs");
            Some(Path::new(&std::env::var_os("OUT_DIR")?).join(name))
        };
        let output = self.output.clone().or_else(in_out_dir).ok_or_else(|| {
            Error::new("OUT_DIR is not set")
                .help("`build` is for build scripts; use `generate` elsewhere")
        })?;
        let resolved = self.resolve()?;
        for file in resolved
            .spec_files
            .iter()
            .chain(&resolved.header.files)
            .filter(|file| file.exists())
        {
            println!("cargo::rerun-if-changed={}", file.display());
        }
        let variables = ["LIBCLANG_PATH", "BINDGEN_EXTRA_CLANG_ARGS"].iter();
        for variable in variables.chain(
            resolved
                .installed
                .iter()
                .take(1)
                .flat_map(|_| &installed::VARIABLES),
        ) {
            println!("cargo::rerun-if-env-changed={variable}");
        }
        for dir in resolved.installed.iter().flat_map(|it| &it.link_dirs) {
            println!("cargo::rustc-link-search=native={}", dir.display());
        }
        for (function, exists) in &resolved.model.optional {
            println!("cargo::rustc-check-cfg=cfg(has_{function})");
            if *exists {
                println!("cargo::rustc-cfg=has_{function}");
            }
        }
        self.files(&resolved, Some(&output))?.write()?;
        Ok(Built {
            include_dirs: resolved.include_dirs,
        })
    }

    /// The plans of a C function's wrappers and callbacks, before and after cancelling.
    pub fn explain(&self, c_function: &str) -> Result<String, Error> {
        let Resolved { model, header, .. } = self.resolve()?;
        plan::explain(&model, c_function).ok_or_else(|| {
            if header.functions.contains_key(c_function) {
                return Error::new(format!("no wrapper is generated for `{c_function}`"))
                    .help("`uv-codegen coverage` tells what became of it");
            }
            let known = header.functions.keys().map(String::as_str);
            Error::new(format!("the header has no function `{c_function}`"))
                .help(diagnostic::suggestion(c_function, known))
        })
    }

    /// A Markdown table of every function of the header and its fate. Fails if one has none.
    pub fn coverage(&self) -> Result<String, Error> {
        let resolved = self.resolve()?;
        coverage::coverage(&resolved.model, &resolved.header)
    }

    /// The operations of the spec's sequence test as a constant, `DERIVED`, for a tester in another
    /// crate that adds its own. This is outside the compatibility promise.
    #[doc(hidden)]
    pub fn operations(&self) -> Result<String, Error> {
        print::operations(&self.resolve()?.model)
    }

    fn resolve(&self) -> Result<Resolved, Error> {
        let report = Report::default();
        let input = input::read(&self.spec, &self.include_dirs, &report)?;
        let model = model::resolve(&input.spec, &input.imports, &input.header, &report);
        report.finish()?;
        Ok(Resolved {
            model,
            header: input.header,
            include_dirs: input.include_dirs,
            installed: input.installed,
            spec_files: report.files(),
        })
    }

    fn files(&self, resolved: &Resolved, place: Option<&Path>) -> Result<Files, Error> {
        let place = place
            .or(resolved.model.library.output.as_deref())
            .ok_or_else(|| {
                Error::new(format!(
                    "{} does not say where the output goes",
                    self.spec.display()
                ))
                .help("add `output` to its [library], or pass `--out`")
            })?;
        Ok(Files::new(
            print::print(
                &resolved.model,
                &resolved.header,
                &lower::lower(&resolved.model, self.cancel),
            )?,
            place,
        ))
    }
}
