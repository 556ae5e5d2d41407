//! What every generated type can do.

use std::fmt;
use std::marker::PhantomData;

use crate::core::cell::Status;
use crate::core::weak::WeakObj;
use crate::core::wrapper::{Wrapper, wrap};
use crate::record::{ObjectId, Record};

/// A counted reference to a C object. Cloning one takes another reference to the same object.
///
/// Only generated types implement this trait.
pub trait Object: Wrapper {
    /// Whether calls can still reach the C object: false from the moment it is asked to close.
    fn is_open(&self) -> bool {
        self.obj().status() == Status::Open
    }

    /// The object's identity, which no other object in the process ever has.
    fn id(&self) -> ObjectId {
        ObjectId::of(self.obj())
    }

    /// How many references the object has, counting the one that its loop holds until it is
    /// finalized and those of its pending requests.
    fn ref_count(&self) -> usize {
        self.obj().head().refs.get() as usize
    }

    /// The object's entry in the registry: its type, its state and where it was made.
    fn record(&self) -> Record {
        Record::of(self.obj())
    }

    /// A reference that does not keep the object alive.
    fn downgrade(&self) -> Weak<Self> {
        Weak::to(self)
    }

    /// Another reference to this object, if it is a `T` or a subtype of `T`.
    fn downcast<T: Object>(&self) -> Option<T> {
        self.obj().downcast().cloned()
    }
}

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
