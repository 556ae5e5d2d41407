//! Finds what a path leads to, and never anything outside the served folder.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uv_safe::fs::{Root, file_metadata_blocking};
use uv_safe::{Error, ErrorCode, Result};

use crate::content::{Examiner, Thread};
use crate::document::Document;
use crate::listing;
use crate::recent::Recent;
use crate::target::Target;

const INDEX: &str = "index.html";

pub(crate) struct Site {
    root: Root,
    real_path: PathBuf,
    examiner: Examiner,
}

pub(crate) enum Found {
    File(Arc<Document>),
    FolderWithoutSlash,
    Listing(String),
}

impl Site {
    pub(crate) fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            root: Root::new(folder)?,
            real_path: folder.canonicalize()?,
            examiner: Examiner::default(),
        })
    }

    /// Looks on the loop's thread. `None` means that the answer may need the disk.
    pub(crate) fn try_find(&self, target: &Target, recent: &Recent) -> Option<Result<Found>> {
        let path = match target.is_folder {
            true => &target.path.join(INDEX),
            false => &target.path,
        };
        if let Some(document) = recent.get(&self.root, path) {
            return Some(Ok(Found::File(document)));
        }
        let opened = self.root.try_open(path);
        match opened.map(|file| self.classify(path, file, Thread::Loop)) {
            Ok(Ok(Found::File(document))) => {
                recent.offer(path, &document);
                Some(Ok(Found::File(document)))
            }
            _ if target.is_folder => None,
            Ok(Err(error)) if error.code() == ErrorCode::EAGAIN => None,
            Ok(found) => Some(found),
            Err(error) if error.code() == ErrorCode::ENOENT => Some(Err(error)),
            Err(_) => None,
        }
    }

    /// Looks for as long as it takes, so it runs on the pool.
    pub(crate) fn find(&self, target: &Target) -> Result<Found> {
        let open = |path: &Path| {
            let file = self.follow(path, |path| self.root.open_blocking(path))?;
            self.classify(path, file, Thread::Pool)
        };
        if !target.is_folder {
            return open(&target.path);
        }
        match open(&target.path.join(INDEX)) {
            index @ Ok(Found::File(..)) => return index,
            Err(error) if !is_absent(&error) => return Err(error),
            _ => {}
        }
        let names = self.follow(&target.path, |path| self.root.names_blocking(path))?;
        let describe = |name: &Path| {
            let path = target.path.join(name);
            self.follow(&path, |path| self.root.metadata_blocking(path))
        };
        listing::page(target, names, describe).map(Found::Listing)
    }

    /// A `Root` refuses a link that is absolute or passes outside, even if it ends inside. Such a
    /// path is resolved and tried again. The `Root` still has the last word, so a link that
    /// changes in between gains nothing.
    fn follow<T>(&self, path: &Path, act: impl Fn(&Path) -> Result<T>) -> Result<T> {
        match act(path) {
            Err(error) if error.code() == ErrorCode::EXDEV => {
                let real = self.real_path.join(path).canonicalize().ok();
                let inside = real
                    .as_ref()
                    .and_then(|real| real.strip_prefix(&self.real_path).ok());
                act(inside.ok_or(error)?)
            }
            result => result,
        }
    }

    fn classify(&self, path: &Path, file: File, thread: Thread) -> Result<Found> {
        match file_metadata_blocking(&file)? {
            metadata if metadata.is_file() => {
                let content = self.examiner.content(path, &file, &metadata, thread)?;
                Ok(Found::File(Document::new(file, metadata, content).into()))
            }
            metadata if metadata.is_dir() => Ok(Found::FolderWithoutSlash),
            _ => Err(ErrorCode::ENOENT.into()),
        }
    }
}

/// Whether the error means that the path leads to nothing that is served.
pub(crate) fn is_absent(error: &Error) -> bool {
    matches!(
        error.code(),
        ErrorCode::ENOENT
            | ErrorCode::ENOTDIR
            | ErrorCode::ENAMETOOLONG
            | ErrorCode::ELOOP
            | ErrorCode::EXDEV
            | ErrorCode::ENXIO
            | ErrorCode::ENODEV
    )
}

/// Whether the same request may well succeed in a moment.
pub(crate) fn is_passing(error: &Error) -> bool {
    matches!(
        error.code(),
        ErrorCode::EMFILE | ErrorCode::ENFILE | ErrorCode::ENOMEM | ErrorCode::EAGAIN
    )
}
