//! Cancelling requests.

use std::fmt;

use super::cell::{Ending, Flags, Obj, Status};
use super::weak::WeakObj;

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

impl Obj {
    /// Asks C to cancel this request, and tells whether it agreed.
    pub fn cancel(&self) -> bool {
        let Ending::Request {
            cancel: Some(cancel),
            ..
        } = self.head().class.ending
        else {
            return false;
        };
        let allowed = self.status() == Status::Open && !self.has(Flags::UNCANCELLABLE);
        // C may be halfway through closing the owner, or done with it. A loop's teardown is the
        // exception: cancelling is how that ends its requests.
        let reachable = |owner: &&Self| {
            owner.status() == Status::Open || matches!(owner.head().class.ending, Ending::Manual)
        };
        let Some(owner) = self.owner().filter(|_| allowed).filter(reachable).cloned() else {
            return false;
        };
        // SAFETY: the function is this class's, the request is pending, and its owner is not
        // being closed by C.
        owner.calling(|| unsafe { cancel(self) })
    }
}
