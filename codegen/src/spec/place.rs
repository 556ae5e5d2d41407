//! Finds the files that a spec names: beside it, or inside a Cargo package.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use cargo_metadata::{Metadata, MetadataCommand};

use super::Node;
use crate::diagnostic::Report;

/// The dependencies of the crate that a spec belongs to, looked up once and only if needed.
pub(crate) struct Packages {
    folder: PathBuf,
    metadata: OnceCell<Result<Metadata, String>>,
}

impl Packages {
    /// The packages that Cargo sees from the folder of `spec`.
    pub(crate) fn around(spec: &Path) -> Self {
        let spec = std::path::absolute(spec).unwrap_or_else(|_| spec.to_owned());
        Self {
            folder: spec.parent().unwrap_or(&spec).to_owned(),
            metadata: OnceCell::new(),
        }
    }

    /// The file or folder that `node` names: a relative path, or `{ package, path }`.
    pub(crate) fn locate(&self, node: &Node, report: &Report) -> Option<PathBuf> {
        if let Some(path) = node.as_text() {
            return Some(report.folder(node.span).join(path));
        }
        node.with_keys(report, &["package", "path"])?;
        let package = node.require(report, "package", "the Cargo package that holds the file")?;
        let path = node
            .require(report, "path", "where the file is in that package")?
            .text(report)?;
        let name = package.text(report)?;
        let metadata = match self.metadata.get_or_init(|| self.ask_cargo()) {
            Ok(metadata) => metadata,
            Err(cause) => {
                return report.fail(
                    package.span,
                    "cannot ask Cargo where this package is",
                    cause,
                );
            }
        };
        let mut found = metadata.packages.iter().filter(|found| *found.name == name);
        match (found.next(), found.next()) {
            (Some(found), None) => Some(found.manifest_path.parent()?.as_std_path().join(path)),
            (Some(_), Some(_)) => report.fail(
                package.span,
                format!("this crate depends on several versions of `{name}`"),
                "make them one, or give the file's path instead",
            ),
            (None, _) => report.fail(
                package.span,
                format!("`{name}` is not among the dependencies of this crate"),
                "add it, or a crate that uses it, to Cargo.toml",
            ),
        }
    }

    fn ask_cargo(&self) -> Result<Metadata, String> {
        let run = |options: &[&str]| {
            let options: Vec<String> = options.iter().map(|&option| option.to_owned()).collect();
            MetadataCommand::new()
                .current_dir(&self.folder)
                .other_options(options)
                .exec()
        };
        // Without the filter Cargo would fetch the dependencies of every other platform.
        let target = std::env::var("TARGET").unwrap_or_else(|_| env!("BUILT_FOR").to_owned());
        run(&["--filter-platform", &target, "--offline"])
            .or_else(|_| run(&["--filter-platform", &target]))
            .map_err(|error| error.to_string())
    }
}
