//! References that do not keep an object alive.

use std::fmt;
use std::marker::PhantomData;

use crate::Object;
use crate::core::cell::WeakObj;
use crate::core::class::wrap;

/// A reference that does not keep its object alive. See [`Object::downgrade`].
pub struct Weak<H>(Option<WeakObj>, PhantomData<fn(H) -> H>);

impl<H: Object> Weak<H> {
    /// A weak reference to nothing.
    pub const fn new() -> Self {
        Self(None, PhantomData)
    }

    pub(crate) fn to(object: &H) -> Self {
        Self(Some(object.obj().downgrade()), PhantomData)
    }

    /// A counted reference, unless the object has been finalized or is gone.
    pub fn upgrade(&self) -> Option<H> {
        // SAFETY: the reference was made from an `H`.
        Some(unsafe { wrap(self.0.as_ref()?.upgrade()?) })
    }
}

impl<H: Object> Default for Weak<H> {
    fn default() -> Self {
        Self::new()
    }
}

impl<H> Clone for Weak<H> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<H> fmt::Debug for Weak<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Weak")
            .field(&self.0.as_ref().and_then(WeakObj::upgrade))
            .finish()
    }
}
