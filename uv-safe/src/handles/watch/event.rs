//! [`FsEvent`]: its own copy of the path, its events, and starting it again.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_int};
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::{Concrete, Wrapper};

use super::pace::{self, Pace};
use crate::generated::{FsEvent, Handle, LoopRef, check};
use crate::requests::fs::Change;
use crate::sys;
use crate::values::context::or_drop;
use crate::values::convert::c_path;
use crate::values::{Error, Result};

/// The path of the latest start, and the changes that wait for their turn.
#[derive(Debug, Default)]
pub struct Watch {
    path: RefCell<PathBuf>,
    is_dir: Cell<bool>,
    pub(super) pace: Pace,
}

impl FsEvent {
    /// The path that it is watching, as it was given.
    #[doc(alias = "uv_fs_event_getpath")]
    pub fn path(&self) -> Option<PathBuf> {
        self.is_active()
            .then(|| self.fields().path.borrow().clone())
    }
}

/// A path to watch.
///
/// libuv names the watched thing itself by the last part of its path, which an entry may be called
/// too. So a directory gets a separator at the end, and with it a last part that no entry has.
pub(crate) struct Watched {
    given: PathBuf,
    text: CString,
    is_dir: bool,
}

impl Watched {
    pub(crate) fn new(path: impl AsRef<Path>) -> Result<Self> {
        let given = path.as_ref().to_owned();
        let is_dir = given.is_dir();
        let text = match is_dir && sys::IS_UNIX {
            true => c_path(given.join(""))?,
            false => c_path(&given)?,
        };
        Ok(Self {
            given,
            text,
            is_dir,
        })
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.text.as_ptr()
    }

    pub(crate) fn remember(self, watcher: &FsEvent) {
        *watcher.fields().path.borrow_mut() = self.given;
        watcher.fields().is_dir.set(self.is_dir);
    }
}

/// # Safety
///
/// libuv is calling `watcher` back with `name`.
pub(crate) unsafe fn change(
    watcher: &FsEvent,
    name: *const c_char,
    events: c_int,
    status: c_int,
) -> Option<Result<Change>> {
    if let Err(error) = check(status) {
        return Some(Err(error));
    }
    // SAFETY: `name` is null or text.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_bytes());
    // kqueue names a file as it is called now, which need not be as it was watched.
    let entry = name.filter(|name| watcher.fields().is_dir.get() && !names_itself(watcher, name));
    // Windows starts a name with a separator if the directory's path ends in one.
    let entry = entry.map(|name| {
        name.strip_prefix(MAIN_SEPARATOR_STR.as_bytes())
            .unwrap_or(name)
    });
    let entry = entry.map(sys::text::from_bytes);
    let change = Change::new(
        &watcher.fields().path.borrow(),
        entry,
        events.cast_unsigned(),
    );
    pace::admit(watcher, change).map(Ok)
}

pub(crate) fn stopped(watcher: &FsEvent) -> Result<()> {
    watcher.fields().pace.backlog.take();
    Ok(())
}

/// Whether `name` ends the path under which the loop first watched this thing. That may be another
/// handle's, so only the name of an entry is worth keeping.
fn names_itself(watcher: &FsEvent, name: &[u8]) -> bool {
    // The kernel watches no longer path.
    let mut first = [0_u8; 4097];
    let (room, mut length) = (first.as_mut_ptr().cast(), first.len());
    // SAFETY: the cell owns the struct, and the buffer has this much room.
    let status =
        unsafe { sys::libuv::uv_fs_event_getpath(watcher.obj().raw(), room, &raw mut length) };
    // Windows gives the whole path.
    let is_separator = |&byte: &u8| sys::IS_UNIX && byte == b'/';
    status == 0 && first[..length].rsplit(is_separator).next() == Some(name)
}

pub(crate) fn unwatchable(error: Error, path: &Watched) -> Error {
    error.during("watch").at_path(&path.given)
}

/// Starts a handle that is watching already, which libuv refuses to do.
pub(crate) fn restart(
    watcher: &FsEvent,
    path: impl AsRef<Path>,
    callback: impl FnMut(&FsEvent, Result<Change>) + 'static,
) -> Result<()> {
    let path = path.as_ref();
    watcher.obj().open::<()>()?;
    let (_trial, callback) = or_drop(trial_watch(watcher.event_loop(), path), callback)?;
    let Watch {
        path: earlier,
        pace,
        ..
    } = watcher.fields();
    let kept = (*earlier.borrow() == path).then(|| pace.backlog.take());
    watcher.stop()?;
    pace.backlog.replace(kept.unwrap_or_default());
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
