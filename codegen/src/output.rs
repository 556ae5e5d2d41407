//! Writes generated files, all or nothing, and compares them with what is on disk.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::Error;
use crate::print::{MARK, Output};

/// What should be on disk.
#[derive(Debug, Default)]
pub(crate) struct Files {
    files: Vec<(PathBuf, String)>,
    /// A folder that should hold nothing else.
    folder: Option<PathBuf>,
}

fn is_marked(path: &Path) -> bool {
    // A copy under another kind of name, such as an editor's backup, is its maker's.
    path.extension().is_some_and(|extension| extension == "rs")
        && path.is_file()
        && fs::read(path).is_ok_and(|bytes| bytes.starts_with(MARK.as_bytes()))
}

impl Files {
    /// One file if `place` ends in `.rs`, and a folder of modules if not.
    pub(crate) fn new(output: Output, place: &Path) -> Self {
        if place.extension().is_some_and(|extension| extension == "rs") {
            return Self {
                files: vec![(place.to_owned(), output.into_one_file())],
                folder: None,
            };
        }
        let files = output
            .into_files()
            .into_iter()
            .map(|(name, text)| (place.join(name), text));
        Self {
            files: files.collect(),
            folder: Some(place.to_owned()),
        }
    }

    fn outdated(&self) -> impl Iterator<Item = &(PathBuf, String)> {
        self.files
            .iter()
            .filter(|(path, text)| fs::read(path).map_or(true, |found| found != text.as_bytes()))
    }

    /// What is in the folder and should not be.
    fn extras(&self) -> Vec<PathBuf> {
        let entries = self
            .folder
            .iter()
            .flat_map(fs::read_dir)
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut extras: Vec<PathBuf> = entries
            .filter(|path| self.files.iter().all(|(wanted, _)| wanted != path))
            .collect();
        extras.sort();
        extras
    }

    /// Whether the generator wrote `path`, even if someone has since removed its first line.
    fn is_ours(&self, path: &Path) -> bool {
        let listed = |folder: &PathBuf| {
            let (root, name) = (
                folder.join("mod.rs"),
                path.file_stem().unwrap_or_default().display(),
            );
            if path == root {
                return self.files.iter().any(|(sibling, _)| is_marked(sibling));
            }
            is_marked(&root)
                && fs::read_to_string(root)
                    .is_ok_and(|root| root.contains(&format!(" mod {name};")))
        };
        is_marked(path) || path.is_file() && self.folder.as_ref().is_some_and(listed)
    }

    /// Fails if the disk differs; `remedy` is the command that mends it.
    pub(crate) fn check(&self, remedy: &str) -> Result<(), Error> {
        let outdated = self.outdated().map(|(path, _)| {
            (
                path.clone(),
                if path.exists() {
                    "differs"
                } else {
                    "is missing"
                },
            )
        });
        let extra = |path: PathBuf| {
            let fault = if is_marked(&path) {
                "is no longer generated"
            } else {
                "is not generated: move it out of the folder"
            };
            (path, fault)
        };
        let faults = outdated.chain(self.extras().into_iter().map(extra));
        let list: String = faults
            .map(|(path, fault)| format!("\n  {} {fault}", path.display()))
            .collect();
        if list.is_empty() {
            return Ok(());
        }
        Err(
            Error::new(format!("the generated code does not match the spec:{list}"))
                .help(format!("run `{remedy}`")),
        )
    }

    /// Brings the disk up to date. Nothing is replaced until every new file has been written.
    pub(crate) fn write(&self) -> Result<(), Error> {
        let mut staged = Vec::new();
        for (path, text) in self.outdated() {
            if path.symlink_metadata().is_ok() && !self.is_ours(path) {
                let error = Error::new(format!(
                    "{} is in the way, and the generator did not write it",
                    path.display()
                ));
                return Err(error.help("move it, or choose another `output`"));
            }
            staged.push((
                stage(path, text).map_err(|error| Error::io("write", path, &error))?,
                path,
            ));
        }
        let stale: Vec<PathBuf> = self
            .extras()
            .into_iter()
            .filter(|path| {
                is_marked(path)
                    && staged
                        .iter()
                        .all(|(file, _)| file.file_name() != path.file_name())
            })
            .collect();
        for (file, path) in staged {
            file.persist(path)
                .map_err(|error| Error::io("replace", path, &error.error))?;
        }
        stale.iter().try_for_each(|path| {
            fs::remove_file(path).map_err(|error| Error::io("remove", path, &error))
        })
    }
}

/// Writes `text` to a new file beside `path`.
fn stage(path: &Path, text: &str) -> io::Result<tempfile::TempPath> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    Ok(file.into_temp_path())
}
