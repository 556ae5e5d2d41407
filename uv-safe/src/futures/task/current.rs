//! Which loop's task this thread is running.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use super::JoinHandle;
use crate::generated::LoopRef;

/// Without a destructor, the variable can still be used while the thread ends.
type Place = Option<ManuallyDrop<LoopRef>>;

thread_local! {
    static CURRENT: Cell<Place> = const { Cell::new(None) };
}

/// Makes a loop the current one, until this is dropped.
pub(super) struct Entered(Place);

impl Entered {
    pub(super) fn new(lp: &LoopRef) -> Self {
        Self(CURRENT.replace(Some(ManuallyDrop::new(lp.clone()))))
    }

    /// Runs `code` with the loop that was current before.
    pub(super) fn outside<R>(&self, code: impl FnOnce() -> R) -> R {
        let _outside = Self(CURRENT.replace(self.0.clone()));
        code()
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        drop(CURRENT.replace(self.0.take()).map(ManuallyDrop::into_inner));
    }
}

impl LoopRef {
    /// The loop of the task, or of the [`block_on`](crate::Loop::block_on), that calls this.
    ///
    /// # Panics
    ///
    /// Anywhere else. A callback has its handle's [`event_loop`](crate::Handle::event_loop).
    #[track_caller]
    pub fn current() -> Self {
        Self::try_current().expect("there is no current loop outside a task or `block_on`")
    }

    /// [`current`](Self::current), with `None` in place of the panic.
    pub fn try_current() -> Option<Self> {
        let place = CURRENT.take();
        let current = place.as_deref().cloned();
        CURRENT.set(place);
        current
    }
}

/// [`LoopRef::spawn`] on the [current](LoopRef::current) loop.
///
/// # Panics
///
/// Outside a task or a `block_on`.
#[track_caller]
pub fn spawn<F>(future: F) -> JoinHandle<F::Output>
where
    F: IntoFuture<IntoFuture: 'static, Output: 'static>,
{
    LoopRef::current().spawn(future)
}
