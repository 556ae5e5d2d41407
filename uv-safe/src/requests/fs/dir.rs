//! Open directories and their entries.

use std::ffi::{OsStr, OsString, c_void};
use std::mem::{self, ManuallyDrop};
use std::{fmt, ptr};

use uv_sys::{uv_dir_t, uv_dirent_t, uv_fs_t};

use super::FileType;

/// How many entries one request reads.
const BATCH: usize = 128;

/// An open directory, from [`open_dir`](super::open_dir). Dropping it closes it.
///
/// It moves into each [`next_entries`](super::next_entries) request and comes back with the result.
#[doc(alias = "uv_dir_t")]
pub struct Dir {
    /// Open, and used by nothing but this value and the request that holds it.
    raw: *mut uv_dir_t,
    /// Its capacity is where libuv puts a batch. The names are the request's to free.
    batch: Vec<uv_dirent_t>,
}

// SAFETY: the directory belongs to no loop or thread, and has one owner.
unsafe impl Send for Dir {}
// SAFETY: nothing reaches the directory through a shared reference.
unsafe impl Sync for Dir {}

impl Dir {
    /// # Safety
    ///
    /// `raw` is the result of a successful `uv_fs_opendir`, and has no other owner.
    pub(crate) unsafe fn from_c(raw: *mut c_void) -> Self {
        Self {
            raw: raw.cast(),
            batch: Vec::with_capacity(BATCH),
        }
    }

    pub(crate) fn for_reading(&mut self) -> *mut uv_dir_t {
        // SAFETY: the directory is open, and no request is using it.
        unsafe {
            (*self.raw).dirents = self.batch.as_mut_ptr();
            (*self.raw).nentries = BATCH;
        }
        self.raw
    }

    /// Gives the directory up for closing, which does not look at the batch.
    pub(crate) fn into_raw(mut self) -> *mut uv_dir_t {
        self.batch = Vec::new();
        ManuallyDrop::new(self).raw
    }
}

impl Drop for Dir {
    fn drop(&mut self) {
        // SAFETY: the directory is open and ours. With no callback the request needs no loop, is
        // over on return, and leaves nothing to clean up.
        unsafe {
            let mut request: uv_fs_t = mem::zeroed();
            uv_sys::uv_fs_closedir(ptr::null_mut(), &raw mut request, self.raw, None);
        }
    }
}

impl fmt::Debug for Dir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dir").finish_non_exhaustive()
    }
}

/// A name in a directory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[doc(alias = "uv_dirent_t")]
pub struct DirEntry {
    pub(super) name: OsString,
    pub(super) file_type: FileType,
}

impl DirEntry {
    /// The name, without the directory's path.
    pub fn file_name(&self) -> &OsStr {
        &self.name
    }

    /// Gives up the name.
    pub fn into_file_name(self) -> OsString {
        self.name
    }

    /// The type, not following a symbolic link. Where it is [`FileType::Unknown`], ask
    /// [`symlink_metadata`](super::symlink_metadata).
    pub fn file_type(&self) -> FileType {
        self.file_type
    }
}
