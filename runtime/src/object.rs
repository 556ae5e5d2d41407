//! What every generated type can do.

use crate::core::cell::Status;
use crate::core::class::Wrapper;
use crate::{ObjectId, Record, Weak};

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
        self.obj().head().refs.get()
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
