//! An owner that closes on drop.

use std::mem::ManuallyDrop;
use std::ops::Deref;

use crate::object::Object;

/// Closes its object when it is dropped. It cannot be cloned, but lends out plain references.
///
/// A struct or a `Vec` of these needs no clean-up code.
#[derive(Debug)]
#[must_use = "dropping an `Owned` closes its object"]
pub struct Owned<H: Object>(H);

impl<H: Object> Owned<H> {
    /// Takes on the duty to close `object`.
    pub fn new(object: H) -> Self {
        Self(object)
    }

    /// A plain reference, whose drop closes nothing.
    pub fn to_ref(&self) -> H {
        self.0.clone()
    }

    /// Gives the object up without closing it.
    pub fn into_inner(self) -> H {
        let this = ManuallyDrop::new(self);
        // SAFETY: `this` is never dropped, so the field is moved out once.
        unsafe { std::ptr::read(&this.0) }
    }
}

impl<H: Object> From<H> for Owned<H> {
    fn from(object: H) -> Self {
        Self(object)
    }
}

impl<H: Object> Deref for Owned<H> {
    type Target = H;

    fn deref(&self) -> &H {
        &self.0
    }
}

impl<H: Object> Drop for Owned<H> {
    fn drop(&mut self) {
        self.0.obj().close_quietly();
    }
}
