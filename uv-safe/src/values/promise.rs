//! A future for a closure that may be dropped without being called.

use uv_codegen_runtime::Completion;
use uv_codegen_runtime::v1::{self as rt, Completer};

use super::{ErrorCode, Result};

/// The closure's end of the future, which gives `ECANCELED` if this is dropped.
pub(crate) struct Promise<T>(Option<Completer<Result<T>>>);

impl<T> Promise<T> {
    pub(crate) fn new() -> (Completion<Result<T>>, Self) {
        let (future, completer) = rt::completion();
        (future, Self(Some(completer)))
    }

    pub(crate) fn keep(mut self, value: T) {
        if let Some(completer) = self.0.take() {
            completer.complete(Ok(value));
        }
    }
}

impl<T> Drop for Promise<T> {
    fn drop(&mut self) {
        if let Some(completer) = self.0.take() {
            completer.complete(Err(ErrorCode::ECANCELED.into()));
        }
    }
}
