//! Telling the user when libuv closes connections for want of descriptors, which it does in silence.

use std::cell::RefCell;
use std::rc::Rc;

use uv_codegen_runtime::Object;
use uv_codegen_runtime::v1::Wrapper;

use crate::generated::{AnyStream, Handle, LoopRef};
use crate::sys;
use crate::values::{Error, ErrorCode};

impl LoopRef {
    /// Calls `handler` each time that a listener has closed its waiting connections because there
    /// was no descriptor for them. A second call replaces it.
    ///
    /// It gets the listener, which goes on listening, and `EMFILE` or `ENFILE`. Only the vendored
    /// libuv lets this be seen.
    pub fn set_shed_handler(&self, handler: impl FnMut(&AnyStream, Error) + 'static) {
        if self.is_open() {
            let handler = Rc::new(RefCell::new(handler));
            drop(self.shared().shed_handler.replace(Some(handler)));
        }
    }
}

/// Runs `accept`, which calls the listener's callback if it gets a connection.
#[inline]
pub(super) fn watch(listener: &AnyStream, accept: impl FnOnce()) {
    let shared = listener.event_loop().shared();
    shared.has_accepted.set(false);
    accept();
    if !shared.has_accepted.get() {
        report(listener);
    }
}

/// There was no connection: either another process has taken it, or it has been shed.
#[cold]
fn report(listener: &AnyStream) {
    let handler = listener.event_loop().shared().shed_handler.borrow().clone();
    if let Some(handler) = handler
        && let Err(error) = sys::descriptor::null_device().map_err(Error::from)
        && matches!(error.code(), ErrorCode::EMFILE | ErrorCode::ENFILE)
    {
        let call = move || handler.borrow_mut()(listener, error);
        listener.obj().trap(call);
    }
}
