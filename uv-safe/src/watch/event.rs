//! [`FsEvent`]: its own copy of the path, its events, and starting it again.

use std::cell::RefCell;
use std::ffi::{CStr, CString, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use uv_sys::uv_fs_event_t;

use crate::rt::{Concrete, Wrapper};
use crate::{FsEvent, Handle, LoopRef, Owned, Result};

/// The path of the latest start.
#[derive(Debug, Default)]
pub struct Watch(RefCell<PathBuf>);

/// What an [`FsEvent`] saw. One change can be both a rename and a modification.
#[derive(Clone, PartialEq, Eq)]
pub struct Change {
    path: PathBuf,
    is_entry: bool,
    events: u32,
}

impl Change {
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

impl FsEvent {
    /// The path that it is watching, as it was given.
    #[doc(alias = "uv_fs_event_getpath")]
    pub fn path(&self) -> Option<PathBuf> {
        self.is_active().then(|| self.fields().0.borrow().clone())
    }
}

pub(crate) fn remember(path: CString, watcher: &FsEvent) {
    *watcher.fields().0.borrow_mut() = OsString::from_vec(path.into_bytes()).into();
}

/// # Safety
///
/// libuv is calling `watcher` back with `name`.
pub(crate) unsafe fn change(watcher: &FsEvent, name: *const c_char, events: c_int) -> Change {
    // For the watched thing itself, libuv points into the path under which the loop first watched
    // it. That may be another handle's, so only the name of an entry is worth keeping.
    // SAFETY: a handle that is called back is active, and so has a path; `name` is null or text.
    let entry = unsafe {
        let first_path = CStr::from_ptr((*watcher.obj().raw::<uv_fs_event_t>()).path);
        let is_itself = first_path
            .to_bytes_with_nul()
            .as_ptr_range()
            .contains(&name.cast());
        (!name.is_null() && !is_itself).then(|| OsStr::from_bytes(CStr::from_ptr(name).to_bytes()))
    };
    let watched = watcher.fields().0.borrow();
    Change {
        path: entry.map_or_else(|| watched.clone(), |entry| watched.join(entry)),
        is_entry: entry.is_some(),
        events: events as u32,
    }
}

/// Starts a handle that is watching already, which libuv refuses to do.
pub(crate) fn restart(
    watcher: &FsEvent,
    path: impl AsRef<Path>,
    callback: impl FnMut(&FsEvent, Result<Change>) + 'static,
) -> Result<()> {
    let path = path.as_ref();
    watcher.obj().open::<()>()?;
    let _trial = trial_watch(watcher.event_loop(), path)?;
    watcher.stop()?;
    watcher.start(path, callback)
}

/// Shows that `path` can be watched before the old watch is given up. While it lasts it also keeps
/// the kernel's watch, so starting again on the same path loses no event.
fn trial_watch(event_loop: &LoopRef, path: &Path) -> Result<Owned<FsEvent>> {
    let trial = Owned::new(FsEvent::new(event_loop)?);
    trial.obj().hide();
    trial.start(path, |_, _| {})?;
    Ok(trial)
}
