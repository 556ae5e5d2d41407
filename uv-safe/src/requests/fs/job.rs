//! What the requests share that are our own jobs for the pool, rather than libuv's.

use std::path::{Path, PathBuf};

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use crate::values::Result;
use crate::values::convert::c_path;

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

/// A path for the job to keep. A NUL byte is refused at once, as the other requests do.
pub(super) fn owned(path: impl AsRef<Path>) -> Result<PathBuf> {
    let path = path.as_ref();
    c_path(path).map(|_| path.to_owned())
}
