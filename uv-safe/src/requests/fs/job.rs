//! What the requests share that are our own jobs for the pool, rather than libuv's.

use std::path::{Path, PathBuf};

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion, Refusal};

use crate::values::Result;

/// A future, and the callback that completes it.
pub(super) fn future<T>() -> (Pending<T>, impl FnOnce(Result<T>)) {
    let (future, completer) = rt::completion();
    (Pending(future), move |outcome| completer.complete(outcome))
}

/// A future whose request has yet to be made.
pub(super) struct Pending<T>(Completion<Result<T>>);

impl<T> Pending<T> {
    pub(super) fn of(self, request: Result<CancelToken>) -> Completion<Result<T>> {
        rt::submitted(self.0, request.map(Some).map_err(Err))
    }
}

/// Refuses a NUL byte as the other requests do.
pub(super) fn checked(path: &Path) -> Result<&Path> {
    match path.as_os_str().as_encoded_bytes().contains(&0) {
        true => Err(Refusal::InteriorNul.into()),
        false => Ok(path),
    }
}

/// A [`checked`] path for a job to keep.
pub(super) fn owned(path: impl AsRef<Path>) -> Result<PathBuf> {
    checked(path.as_ref()).map(Path::to_owned)
}
