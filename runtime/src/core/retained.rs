//! Objects whose address another C object has stored.
//!
//! Closing one takes effect for Rust at once, but C destroys it only after those that store it.

use std::collections::btree_map::Entry;

use super::cell::{Obj, Status};
use super::class::Wrapper;

/// Keeps an object, and the ancestors that would take it with them, from being destroyed.
#[derive(Debug)]
pub struct Retained(Vec<Obj>);

impl Retained {
    /// Retains `stored` for `keeper`, whose own destruction must not wait for this.
    pub fn new(keeper: &Obj, stored: impl Wrapper) -> Self {
        let lineage = std::iter::successors(Some(stored.obj()), |obj| obj.owner());
        let objects: Vec<Obj> = lineage.filter(|&obj| obj != keeper).cloned().collect();
        for obj in &objects {
            let mut counts = obj.domain().retained.borrow_mut();
            *counts.entry(obj.head().serial).or_default() += 1;
        }
        Self(objects)
    }
}

impl Drop for Retained {
    fn drop(&mut self) {
        for obj in &self.0 {
            if obj.release_retention() && obj.status() == Status::Closing {
                obj.destroy_quietly();
            }
        }
    }
}

impl Obj {
    pub(super) fn is_retained(&self) -> bool {
        let counts = self.domain().retained.borrow();
        counts.contains_key(&self.head().serial)
    }

    /// Tells whether that was the last one.
    fn release_retention(&self) -> bool {
        match self
            .domain()
            .retained
            .borrow_mut()
            .entry(self.head().serial)
        {
            Entry::Occupied(count) if *count.get() == 1 => count.remove() == 1,
            count => {
                count.and_modify(|count| *count -= 1);
                false
            }
        }
    }
}
