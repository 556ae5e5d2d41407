//! Waking a loop from other threads.

mod gate;

use std::cell::OnceCell;
use std::fmt;
use std::ptr::NonNull;
use std::sync::{self, Arc, Weak};

use uv_codegen_runtime::v1::{Concrete, Wrapper};

use gate::Gate;

use crate::generated::Async;
use crate::values::{Error, ErrorCode, Result};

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
#[derive(Default)]
pub struct Senders {
    sender: OnceCell<AsyncSender>,
    waiting_room: OnceCell<Weak<dyn WaitingRoom>>,
}

impl fmt::Debug for Senders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Senders").finish_non_exhaustive()
    }
}

/// Where other threads wait for a handle's loop. They must not have to wait for its next turn to
/// learn of a close, since the loop's thread may be joining them.
pub(crate) trait WaitingRoom {
    /// Sends them away, and those that come later.
    fn shut(&self);
}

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
        self.fields().sender.get_or_init(connect).clone()
    }

    /// Has `room` shut when the handle is closed. The handle's closure must keep it alive.
    pub(crate) fn attach(&self, room: Weak<dyn WaitingRoom>) {
        self.fields().waiting_room.get_or_init(|| room);
    }
}

/// Waits for sends in progress, and makes later ones fail.
pub(crate) fn disconnect(handle: &Async) {
    let senders = handle.fields();
    if let Some(AsyncSender(target)) = senders.sender.get() {
        target.shut();
    }
    if let Some(room) = senders.waiting_room.get().and_then(Weak::upgrade) {
        room.shut();
    }
}
