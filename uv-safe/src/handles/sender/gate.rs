//! Keeps other threads away from a handle that is closing. `tests/loom` checks this file against
//! loom's locks.

use std::sync::PoisonError;

use super::sync::RwLock;

/// A value that many threads may use at once, until one of them takes it away.
#[derive(Debug)]
pub(super) struct Gate<T>(RwLock<Option<T>>);

impl<T> Gate<T> {
    pub(super) fn new(value: Option<T>) -> Self {
        Self(RwLock::new(value))
    }

    /// Runs `visit` on the value, unless the gate is shut.
    pub(super) fn enter<R>(&self, visit: impl FnOnce(&T) -> R) -> Option<R> {
        let value = self.0.read().unwrap_or_else(PoisonError::into_inner);
        value.as_ref().map(visit)
    }

    /// Waits for the visits in progress, and allows no more.
    pub(super) fn shut(&self) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}
