//! Waking a loop from other threads.

mod gate;

use std::cell::OnceCell;
use std::ptr::NonNull;
use std::sync::{self, Arc};

use gate::Gate;

use crate::rt::{Concrete, Wrapper};
use crate::{Async, Error, ErrorCode, Result};

/// An open `uv_async_t`.
#[derive(Debug)]
struct Target(NonNull<uv_sys::uv_async_t>);

// SAFETY: the pointer is only given to `uv_async_send`, which any thread may call.
unsafe impl Send for Target {}
// SAFETY: as above.
unsafe impl Sync for Target {}

/// Has an [`Async`] handle's closure called, from any thread.
///
/// It keeps neither the handle nor the loop alive.
#[derive(Clone, Debug)]
pub struct AsyncSender(Arc<Gate<Target>>);

/// What the senders of one handle share.
#[derive(Debug, Default)]
pub struct Senders(OnceCell<AsyncSender>);

impl AsyncSender {
    /// Has the closure called. Sends that come before the call merge into it, and one that comes
    /// just before a close is lost. Fails once the handle is closing.
    #[doc(alias = "uv_async_send")]
    pub fn send(&self) -> Result<()> {
        // SAFETY: `disconnect` waits for this visit before the handle, and so its loop, can close.
        let send = |Target(handle): &Target| unsafe { uv_sys::uv_async_send(handle.as_ptr()) };
        match self.0.enter(send) {
            Some(status) => crate::generated::check(status),
            None => Err(Error::new(ErrorCode::EBADF, "the Async is closed")),
        }
    }

    /// Whether the handle is closing or closed.
    pub fn is_closed(&self) -> bool {
        self.0.enter(|_| ()).is_none()
    }
}

impl Async {
    /// A sender for other threads.
    pub fn sender(&self) -> AsyncSender {
        let connect = || {
            let target = self.obj().open().ok().and_then(NonNull::new).map(Target);
            AsyncSender(Arc::new(Gate::new(target)))
        };
        self.fields().0.get_or_init(connect).clone()
    }
}

/// Waits for sends in progress, and makes later ones fail.
pub(crate) fn disconnect(handle: &Async) {
    if let Some(AsyncSender(target)) = handle.fields().0.get() {
        target.shut();
    }
}
