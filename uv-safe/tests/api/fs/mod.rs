//! File system requests and watchers. Most tests of a request run once for each of its forms.

use std::cell::Cell;
use std::ffi::OsStr;
use std::fs::Permissions;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use uv_safe::fs::{File, OpenOptions};
use uv_safe::{ErrorCode, Loop, LoopRef, Result};

use crate::support::code;
use crate::system::{OwnedFd, descriptors_on, odd_name};

/// Calls the one of three functions that has the form, and waits for its result.
macro_rules! call {
    ($form:expr, $callback:ident | $future:ident | $blocking:ident ($($arg:expr),*)) => {
        match $form {
            Form::Callback => called_back(|lp, done| {
                uv_safe::fs::$callback(lp, $($arg,)* move |result| done.set(Some(result))).map(drop)
            }),
            Form::Future => awaited(|lp| uv_safe::fs::$future(lp, $($arg),*)),
            Form::Blocking => uv_safe::fs::$blocking($($arg),*),
        }
    };
}

mod dirs;
mod errors;
mod event;
mod files;
mod metadata;
mod names;
mod poll;
mod queued;
mod root;
mod whole;

#[derive(Clone, Copy, Debug)]
enum Form {
    Callback,
    Future,
    Blocking,
}

/// Runs `test` for each form, in an empty directory whose name is not UTF-8, or on Windows not ASCII.
fn each_form(test: impl Fn(Form, &Path)) {
    for form in [Form::Callback, Form::Future, Form::Blocking] {
        println!("{form:?}");
        in_dir(|dir| test(form, dir));
    }
}

fn in_dir(test: impl FnOnce(&Path)) {
    #[cfg(unix)]
    let prefix = OsStr::from_bytes(b"uv-\xff");
    #[cfg(windows)]
    let prefix = OsStr::new("uv-\u{e9}\u{4e16}");
    let dir = tempfile::Builder::new().prefix(prefix).tempdir().unwrap();
    test(&dir.path().canonicalize().unwrap());
}

fn called_back<T>(
    submit: impl FnOnce(&LoopRef, Rc<Cell<Option<Result<T>>>>) -> Result<()>,
) -> Result<T> {
    let (mut lp, done) = (Loop::new().unwrap(), Rc::new(Cell::new(None)));
    let accepted = submit(&lp, Rc::clone(&done));
    lp.run().unwrap();
    lp.close().unwrap();
    let result = done.take();
    assert_eq!(accepted.is_ok(), result.is_some());
    accepted.and_then(|()| result.unwrap())
}

fn awaited<F: Future>(submit: impl FnOnce(&LoopRef) -> F) -> F::Output {
    let mut lp = Loop::new().unwrap();
    let future = submit(&lp);
    lp.run().unwrap();
    lp.close().unwrap();
    ready(future)
}

fn ready<F: Future>(future: F) -> F::Output {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the request has not completed"),
    }
}

/// Makes the file `name` in `dir`.
fn made(dir: &Path, name: &str, contents: &str) -> PathBuf {
    let path = dir.join(name);
    std::fs::write(&path, contents).unwrap();
    path
}

fn opened(path: &Path) -> File {
    uv_safe::fs::open_blocking(path, OpenOptions::new().read(true).write(true)).unwrap()
}

fn text(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// Permissions with these bits, of which Windows has only the owner's right to write.
fn with_mode(mode: u32) -> Permissions {
    #[cfg(unix)]
    return std::os::unix::fs::PermissionsExt::from_mode(mode);
    #[cfg(windows)]
    {
        let mut permissions = std::env::temp_dir().metadata().unwrap().permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        permissions
    }
}

#[track_caller]
fn assert_mode(path: &Path, mode: u32) {
    let found = path.metadata().unwrap().permissions();
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(&found) & 0o7777,
        mode
    );
    assert_eq!(found.readonly(), with_mode(mode).readonly());
}
