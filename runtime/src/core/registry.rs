//! The list of a domain's cells.

use std::cell::Cell;
use std::ptr::{self, NonNull};

/// A node of a circular list. It is the first field of a cell's head.
///
/// Addresses are stored inverted, so that a leak checker does not take the list for a way to
/// reach a leaked cell.
///
/// # Invariant
///
/// The neighbours of a linked node are live nodes of the same list.
pub(super) struct Link {
    previous: Cell<usize>,
    next: Cell<usize>,
}

#[inline(always)]
fn conceal(link: *const Link) -> usize {
    !link.expose_provenance()
}

#[inline(always)]
fn reveal(address: usize) -> *mut Link {
    ptr::with_exposed_provenance_mut(!address)
}

impl Link {
    const fn unlinked() -> Self {
        Self {
            previous: Cell::new(0),
            next: Cell::new(0),
        }
    }

    /// # Safety
    ///
    /// The node is linked.
    #[inline(always)]
    pub(super) unsafe fn remove(&self) {
        let (previous, next) = (self.previous.get(), self.next.get());
        // SAFETY: the invariant of `Link`.
        unsafe {
            (*reveal(previous)).next.set(next);
            (*reveal(next)).previous.set(previous);
        }
    }
}

/// The node that starts and ends a list.
pub(super) struct Registry(Link);

impl Registry {
    pub(super) const fn new() -> Self {
        Self(Link::unlinked())
    }

    /// # Safety
    ///
    /// The registry is empty and never moves again.
    pub(super) unsafe fn init(&self) {
        self.0.previous.set(conceal(&self.0));
        self.0.next.set(conceal(&self.0));
    }

    /// Puts the node at `place` last, and returns what it must contain.
    ///
    /// # Safety
    ///
    /// `place` starts a cell. The result is written there at once, and removed before the cell goes.
    #[inline(always)]
    pub(super) unsafe fn append(&self, place: NonNull<Link>) -> Link {
        let address = conceal(place.as_ptr());
        let last = self.0.previous.replace(address);
        Link {
            previous: Cell::new(last),
            // SAFETY: the invariant of `Link`.
            next: Cell::new(unsafe { (*reveal(last)).next.replace(address) }),
        }
    }

    /// The nodes that were inserted after `link`, or all of them, oldest first.
    ///
    /// # Safety
    ///
    /// `link` is in this list, and no node is removed while the result is in use.
    pub(super) unsafe fn after(&self, link: Option<&Link>) -> impl Iterator<Item = *mut Link> {
        let next =
            |link: &Link| (link.next.get() != conceal(&self.0)).then(|| reveal(link.next.get()));
        std::iter::successors(next(link.unwrap_or(&self.0)), move |&link| {
            // SAFETY: the caller's promise, and the invariant of `Link`.
            next(unsafe { &*link })
        })
    }
}
