//! The files that one loop has just served, which it keeps open in case they are asked for again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use uv_safe::fs::Root;

use crate::content::has_settled;
use crate::document::Document;

const MOST_FILES: u64 = 256;
/// All loops together leave the rest of the process's descriptors to clients.
const SHARE_OF_DESCRIPTORS: u64 = 16;
/// Each name of a path takes a system call to check, so past this it is cheaper to open the file.
const MOST_NAMES: usize = 4;

pub(crate) struct Recent {
    documents: RefCell<HashMap<OsString, Arc<Document>>>,
    capacity: usize,
}

impl Recent {
    pub(crate) fn new(descriptors_for_each_loop: u64) -> Self {
        Self {
            documents: RefCell::default(),
            capacity: MOST_FILES.min(descriptors_for_each_loop / SHARE_OF_DESCRIPTORS) as usize,
        }
    }

    /// What opening `path` now would give. Only the descriptor is kept and never the bytes, which
    /// can change through a mapping with no other trace.
    pub(crate) fn get(&self, root: &Root, path: &Path) -> Option<Arc<Document>> {
        let mut documents = self.documents.borrow_mut();
        let document = documents.get(path.as_os_str())?;
        if root.is_unchanged_blocking(path, &document.metadata) {
            return Some(Arc::clone(document));
        }
        documents.remove(path.as_os_str());
        None
    }

    pub(crate) fn offer(&self, path: &Path, document: &Arc<Document>) {
        let (mut documents, it) = (self.documents.borrow_mut(), &document.metadata);
        // The `Last-Modified` of a file from the future moves with the clock.
        if documents.len() < self.capacity
            && has_settled(it.changed().max(it.modified()))
            && path.iter().count() <= MOST_NAMES
        {
            documents.insert(path.into(), Arc::clone(document));
        }
    }

    /// Makes room for other files, and lets the disk have back the space of any that was removed.
    pub(crate) fn clear(&self) {
        self.documents.borrow_mut().clear();
    }
}
