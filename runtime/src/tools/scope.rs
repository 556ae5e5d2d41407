//! Closing a group of objects at the end of a block.

use std::cell::RefCell;

use crate::core::cell::{Obj, Status};
use crate::object::Object;

/// Closes the objects added to it, last first, when it is dropped: by a return, `?` or a panic.
#[derive(Debug, Default)]
#[must_use = "dropping a `Scope` closes its objects"]
pub struct Scope<'parent> {
    objects: RefCell<Vec<Obj>>,
    parent: Option<&'parent Scope<'parent>>,
}

impl Scope<'_> {
    /// An empty scope.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty scope inside this one.
    pub fn nested(&self) -> Scope<'_> {
        Scope {
            objects: RefCell::default(),
            parent: Some(self),
        }
    }

    /// Has `object` closed at the scope's end, and returns it.
    pub fn add<H: Object>(&self, object: H) -> H {
        self.push(object.obj().clone());
        object
    }

    /// Takes `object` out, so that this scope will not close it. False if it was not in it.
    pub fn release(&self, object: &impl Object) -> bool {
        let mut objects = self.objects.borrow_mut();
        let before = objects.len();
        objects.retain(|held| held != object.obj());
        objects.len() != before
    }

    /// Moves `object` to the enclosing scope. False, with nothing changed, if there is none or the
    /// object was not in this one.
    pub fn promote(&self, object: &impl Object) -> bool {
        let parent = self.parent.filter(|_| self.release(object));
        parent
            .inspect(|parent| parent.push(object.obj().clone()))
            .is_some()
    }

    fn push(&self, object: Obj) {
        let mut objects = self.objects.borrow_mut();
        // A long-lived scope lets go of closed objects before it grows.
        let mut closed = Vec::new();
        if objects.len() == objects.capacity() {
            closed.extend(objects.extract_if(.., |held| held.status() >= Status::Closed));
            let room = objects.len();
            objects.reserve(room);
        }
        objects.push(object);
        // Releasing a child may finalize its parent, which runs user code.
        drop(objects);
        drop(closed);
    }
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        self.objects
            .get_mut()
            .drain(..)
            .rev()
            .for_each(|object| object.close_quietly());
    }
}
