//! Waking a loop from other threads.

use std::cell::OnceCell;
use std::ptr::NonNull;
use std::sync::{Arc, PoisonError, RwLock};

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
pub struct AsyncSender(Arc<RwLock<Option<Target>>>);

/// What the senders of one handle share.
#[derive(Debug, Default)]
pub struct Senders(OnceCell<AsyncSender>);

impl AsyncSender {
    /// Has the closure called. Sends that come before the call merge into it, and one that comes
    /// just before a close is lost. Fails once the handle is closing.
    #[doc(alias = "uv_async_send")]
    pub fn send(&self) -> Result<()> {
        let target = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let Some(Target(handle)) = &*target else {
            return Err(Error::new(ErrorCode::EBADF, "the Async is closed"));
        };
        // SAFETY: `disconnect` waits for this lock before the handle, and so its loop, can close.
        crate::generated::check(unsafe { uv_sys::uv_async_send(handle.as_ptr()) })
    }
}

impl Async {
    /// A sender for other threads.
    pub fn sender(&self) -> AsyncSender {
        let connect = || {
            let target = self.obj().open().ok().and_then(NonNull::new).map(Target);
            AsyncSender(Arc::new(RwLock::new(target)))
        };
        self.fields().0.get_or_init(connect).clone()
    }
}

/// Waits for sends in progress, and makes later ones fail.
pub(crate) fn disconnect(handle: &Async) {
    if let Some(AsyncSender(target)) = handle.fields().0.get() {
        *target.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}
