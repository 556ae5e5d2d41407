//! Cancelling requests.

use std::fmt;

use crate::core::cell::{Obj, WeakObj};

/// Can cancel a pending request. Dropping it leaves the request running.
#[derive(Clone)]
pub struct CancelToken(WeakObj);

impl CancelToken {
    #[inline]
    pub(crate) fn new(request: &Obj) -> Self {
        Self(request.downgrade())
    }

    /// Asks for the request to be cancelled, and returns false if that is known to be too late or
    /// not possible.
    ///
    /// The callback still runs, once, and only its result says what became of the request: one that
    /// had just finished may succeed all the same.
    pub fn cancel(&self) -> bool {
        self.0.upgrade().is_some_and(|request| request.cancel())
    }

    /// Whether the request's callback has yet to start.
    pub fn is_pending(&self) -> bool {
        self.0.upgrade().is_some()
    }
}

impl fmt::Debug for CancelToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CancelToken")
            .field("pending", &self.is_pending())
            .finish()
    }
}
