//! Reading or writing a whole file.

use std::path::Path;

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use super::args::{checked, owned};
use crate::generated::LoopRef;
use crate::requests::work::on_pool;
use crate::values::Result;
use crate::values::context::on_path;
use crate::values::convert::utf8;

/// Reads all of the file at `path`, as [`std::fs::read`] does.
#[track_caller]
pub fn read_file(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    callback: impl FnOnce(Result<Vec<u8>>) + 'static,
) -> Result<CancelToken> {
    let path = owned(path)?;
    on_pool(event_loop, || read_file_blocking(path), callback)
}

/// [`read_file`] as a future. The request is made at once, not when it is awaited.
#[track_caller]
pub fn read_file_async(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
) -> Completion<Result<Vec<u8>>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(read_file(event_loop, path, complete))
}

/// [`read_file`] on this thread, which waits for it.
pub fn read_file_blocking(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = checked(path.as_ref())?;
    std::fs::read(path).map_err(on_path("read_file", path))
}

/// [`read_file`] for text. It fails with `EILSEQ` if that is not UTF-8.
#[track_caller]
pub fn read_to_string(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    callback: impl FnOnce(Result<String>) + 'static,
) -> Result<CancelToken> {
    let path = owned(path)?;
    on_pool(event_loop, || read_to_string_blocking(path), callback)
}

/// [`read_to_string`] as a future. The request is made at once, not when it is awaited.
#[track_caller]
pub fn read_to_string_async(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
) -> Completion<Result<String>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(read_to_string(event_loop, path, complete))
}

/// [`read_to_string`] on this thread, which waits for it.
pub fn read_to_string_blocking(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    (read_file_blocking(path).and_then(utf8)).map_err(on_path("read_to_string", path))
}

/// Makes `contents` all that the file at `path` holds, as [`std::fs::write`] does. The file is made
/// if it is missing.
#[track_caller]
pub fn write_file(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    contents: impl Into<Vec<u8>>,
    callback: impl FnOnce(Result<()>) + 'static,
) -> Result<CancelToken> {
    let (path, contents) = (owned(path)?, contents.into());
    on_pool(event_loop, || write_file_blocking(path, contents), callback)
}

/// [`write_file`] as a future. The request is made at once, not when it is awaited.
#[track_caller]
pub fn write_file_async(
    event_loop: &LoopRef,
    path: impl AsRef<Path>,
    contents: impl Into<Vec<u8>>,
) -> Completion<Result<()>> {
    let (future, completer) = rt::completion();
    let complete = move |outcome| completer.complete(outcome);
    future.of(write_file(event_loop, path, contents, complete))
}

/// [`write_file`] on this thread, which waits for it.
pub fn write_file_blocking(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let path = checked(path.as_ref())?;
    std::fs::write(path, contents).map_err(on_path("write_file", path))
}
