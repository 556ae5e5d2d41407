//! What the handles that watch files report.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::Metadata;

/// What an [`FsEvent`](crate::FsEvent) saw. One change can be both a rename and a modification.
#[derive(Clone, PartialEq, Eq)]
pub struct Change {
    path: PathBuf,
    is_entry: bool,
    events: u32,
}

impl Change {
    pub(crate) fn new(watched: &Path, entry: Option<OsString>, events: u32) -> Self {
        Self {
            is_entry: entry.is_some(),
            path: entry.map_or_else(|| watched.to_owned(), |entry| watched.join(entry)),
            events,
        }
    }

    /// The path that is watched, joined with [`entry_name`](Self::entry_name) if there is one.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The entry of the watched directory that changed. `None` means the watched thing itself.
    pub fn entry_name(&self) -> Option<&OsStr> {
        self.path.file_name().filter(|_| self.is_entry)
    }

    /// Whether it appeared, went or was moved. libuv also says this of any change to a directory's
    /// own metadata.
    #[doc(alias = "UV_RENAME")]
    pub fn is_rename(&self) -> bool {
        self.events & uv_sys::uv_fs_event_UV_RENAME != 0
    }

    /// Whether its contents or metadata changed.
    #[doc(alias = "UV_CHANGE")]
    pub fn is_modification(&self) -> bool {
        self.events & uv_sys::uv_fs_event_UV_CHANGE != 0
    }
}

impl std::fmt::Debug for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Change")
            .field("path", &self.path)
            .field("is_entry", &self.is_entry)
            .field("is_rename", &self.is_rename())
            .field("is_modification", &self.is_modification())
            .finish()
    }
}

/// What an [`FsPoll`](crate::FsPoll) saw.
#[derive(Clone, Debug)]
pub struct MetadataChange {
    previous: Option<Metadata>,
    current: Metadata,
}

impl MetadataChange {
    pub(crate) fn new(previous: Option<Metadata>, current: Metadata) -> Self {
        Self { previous, current }
    }

    /// The last metadata that could be read before this. `None` if the path has only now appeared.
    pub fn previous(&self) -> Option<&Metadata> {
        self.previous.as_ref()
    }

    /// The metadata now.
    pub fn current(&self) -> &Metadata {
        &self.current
    }
}
