//! A reference that keeps a cell's memory only.

use std::mem::ManuallyDrop;
use std::ptr::NonNull;

use super::cell::{Head, Obj, Status};

impl Obj {
    /// A weak reference to the cell.
    #[inline]
    pub(crate) fn downgrade(&self) -> WeakObj {
        WeakObj::new(self.0)
    }
}

/// Keeps a cell's memory, and nothing that is in it.
pub(crate) struct WeakObj(NonNull<Head>);

impl WeakObj {
    #[inline]
    fn new(head: NonNull<Head>) -> Self {
        // SAFETY: both callers hold a reference, so invariant 1 of `Head` applies.
        let weak = unsafe { &head.as_ref().weak };
        weak.set(weak.get().checked_add(1).expect("too many weak references"));
        Self(head)
    }

    #[inline]
    fn head(&self) -> &Head {
        // SAFETY: invariant 1 of `Head`.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    /// The cell at +0, if it is open.
    ///
    /// # Safety
    ///
    /// The result is not used once the cell is finalized.
    #[inline(always)]
    pub(super) unsafe fn open(&self) -> Option<ManuallyDrop<Obj>> {
        (self.head().status.get() == Status::Open).then(|| ManuallyDrop::new(Obj(self.0)))
    }

    /// A counted reference, unless the cell is finalized. An unfinalized cell always has one.
    pub(crate) fn upgrade(&self) -> Option<Obj> {
        let alive = self.head().status.get() < Status::Closed;
        alive.then(|| Obj::clone(&ManuallyDrop::new(Obj(self.0))))
    }
}

impl Clone for WeakObj {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for WeakObj {
    #[inline]
    fn drop(&mut self) {
        let head = self.head();
        head.weak.set(head.weak.get() - 1);
        if head.weak.get() == 0 && head.status.get() == Status::Gone {
            // SAFETY: `release` left the block to the last weak reference.
            unsafe { std::alloc::dealloc(self.0.as_ptr().cast(), head.class.extent.layout) }
        }
    }
}
