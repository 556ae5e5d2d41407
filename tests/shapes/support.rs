//! Watching closures run, panic and go.

use std::fmt::{Debug, Display};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use uv_codegen_runtime::{Error, Refusal, assert_nothing_left};

/// What has happened so far, in order.
#[derive(Clone, Default)]
pub(crate) struct Log(Arc<Mutex<Vec<String>>>);

/// A value for a closure to capture. It logs the closure's calls, and its drop.
pub(crate) struct Probe(&'static str, Log);

impl Log {
    pub(crate) fn probe(&self, name: &'static str) -> Probe {
        Probe(name, self.clone())
    }

    fn push(&self, line: String) {
        self.0.lock().unwrap().push(line);
    }

    /// Asserts that exactly this has happened since the last look.
    #[track_caller]
    pub(crate) fn expect(&self, expected: &[&str]) {
        let happened = std::mem::take(&mut *self.0.lock().unwrap());
        assert_eq!(happened, expected);
    }
}

impl Probe {
    pub(crate) fn saw(&self, value: impl Display) {
        self.1.push(format!("{} saw {value}", self.0));
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        self.1.push(format!("{} dropped", self.0));
    }
}

/// Runs a test, which must leave no object alive and nothing in the log unchecked.
#[track_caller]
pub(crate) fn scenario(test: impl FnOnce(&Log)) {
    let log = Log::default();
    assert_nothing_left(|| test(&log));
    log.expect(&[]);
}

/// Panics without the noise of the panic hook.
pub(crate) fn boom(message: &'static str) -> ! {
    resume_unwind(Box::new(message))
}

/// Panics when it is dropped.
pub(crate) struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        boom("bomb");
    }
}

/// The message of the [`boom`] that must come out of `code`.
#[track_caller]
pub(crate) fn panic_of<R: Debug>(code: impl FnOnce() -> R) -> &'static str {
    match catch_unwind(AssertUnwindSafe(code)).unwrap_err().downcast() {
        Ok(message) => *message,
        Err(other) => resume_unwind(other),
    }
}

/// A result in a word or two: its value, the code that C gave, or the kind of refusal.
pub(crate) fn brief<T: Debug>(result: Result<T, Error>) -> String {
    match result.map_err(|error| (error.code(), error.refusal())) {
        Ok(value) => format!("{value:?}"),
        Err((Some(code), _)) => format!("code {code}"),
        Err((_, Some(Refusal::Closed { .. }))) => "closed".to_owned(),
        Err((_, Some(Refusal::InCallback { .. }))) => "in callback".to_owned(),
        Err((_, Some(Refusal::InUse { .. }))) => "in use".to_owned(),
        Err((_, refusal)) => format!("{:?}", refusal.unwrap()),
    }
}

pub(crate) fn poll_once<F: Future>(future: F) -> Poll<F::Output> {
    pin!(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// Has an error say which C function failed.
pub(crate) fn naming(error: Error, function: &'static str) -> Error {
    error.saying(Some(format!("{function} failed")))
}

/// A supplier for the sequence test.
pub(crate) fn code(call: &uv_codegen_runtime::sequences::Call<'_>) -> Option<i32> {
    Some(call.one_of([0, 1, 100]))
}
