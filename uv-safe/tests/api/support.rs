//! What tests of every area share.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use uv_safe::{Error, ErrorCode, Loop, assert_nothing_left};

/// Whether this build has the guards that need the internals of libuv's Unix code.
pub(crate) const IS_VENDORED: bool = !cfg!(any(
    windows,
    uv_safe_libuv = "system",
    uv_safe_libuv = "host"
));

/// Whether this build makes the calls that only Linux has.
pub(crate) const USES_LINUX: bool = cfg!(all(target_os = "linux", not(uv_safe_portable)));

/// Whether libuv is older than 1.`minor`, which brought `feature`. If so, it says what goes untested.
pub(crate) fn lacks(minor: u8, feature: &str) -> bool {
    let is_older = uv_safe::os::libuv_version() < (1, minor, 0);
    skips(is_older, &format!("{feature} needs libuv 1.{minor}"))
}

/// Returns `condition`, and says why something goes untested if it holds.
pub(crate) fn skips(condition: bool, why: &str) -> bool {
    if condition {
        // Past the harness's capture, so that it shows for a test that passes.
        let note = format!("skipped: {why}\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    condition
}

/// [`lacks`] for what libuv lost in 1.45, when it took up io_uring.
pub(crate) fn lost_until(minor: u8, feature: &str) -> bool {
    uv_safe::os::libuv_version() >= (1, 45, 0) && lacks(minor, feature)
}

/// Runs `test`, then the loop, and asserts that the test closed and released all that it made.
#[track_caller]
pub(crate) fn with_loop(test: impl FnOnce(&mut Loop)) {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        test(&mut lp);
        lp.run().unwrap();
        lp.close().unwrap();
    });
}

/// Turns the loop until `done`.
#[track_caller]
pub(crate) fn run_until(lp: &mut Loop, mut done: impl FnMut() -> bool) {
    while !done() {
        let alive = lp.run_once().unwrap();
        assert!(alive || done(), "the loop ran out of work");
    }
}

/// Turns the loop until `future` is ready, polling it after each turn.
#[track_caller]
pub(crate) fn ready<T>(lp: &mut Loop, future: impl Future<Output = T>) -> T {
    let (mut future, mut alive) = (std::pin::pin!(future), true);
    loop {
        if let Poll::Ready(output) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return output;
        }
        assert!(alive || lp.is_alive().unwrap(), "the loop ran out of work");
        alive = lp.run_once().unwrap();
    }
}

/// Runs the loop until it has nothing to do, by when `future` must be ready.
#[track_caller]
pub(crate) fn finish<T>(lp: &mut Loop, future: impl Future<Output = T>) -> T {
    lp.run().unwrap();
    ready(lp, future)
}

/// Runs `test` in a child that runs only the test `name`, for what is process-wide: limits,
/// signals, the environment and counts of descriptors.
#[track_caller]
pub(crate) fn in_own_process(name: &str, test: impl FnOnce()) {
    const VARIABLE: &str = "UV_SAFE_OWN_PROCESS";
    if std::env::var_os(VARIABLE).is_some() {
        return test();
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    // The child gets a hidden console of its own.
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(&mut command, 0x0800_0000);
    let output = command
        .args([name, "--exact", "--nocapture", "--test-threads=1"])
        .env(VARIABLE, name)
        .output()
        .unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(
        output.status.success() && out.contains(" 1 passed"),
        "{}\n{out}\n{err}",
        output.status
    );
}

/// Uses up every descriptor, until the result is dropped. Only for [`in_own_process`].
#[cfg(unix)]
pub(crate) fn without_descriptors() -> Vec<std::fs::File> {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: both calls get a live struct.
    unsafe {
        assert_eq!(libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit), 0);
        limit.rlim_cur = 64;
        assert_eq!(libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit), 0);
    }
    std::iter::from_fn(|| std::fs::File::open("/dev/null").ok()).collect()
}

/// The code of a call that must have failed.
#[track_caller]
pub(crate) fn code<T: Debug, E: Into<Error>>(result: Result<T, E>) -> ErrorCode {
    match result {
        Ok(value) => panic!("expected an error, got {value:?}"),
        Err(error) => error.into().code(),
    }
}

/// The message of the panic that `code` must raise.
#[track_caller]
pub(crate) fn panic_of<T>(code: impl FnOnce() -> T) -> String {
    let Err(panic) = catch_unwind(AssertUnwindSafe(code)) else {
        panic!("expected a panic");
    };
    match panic.downcast::<String>() {
        Ok(text) => *text,
        Err(panic) => (*panic.downcast::<&str>().unwrap()).to_owned(),
    }
}

/// A list that closures append to.
#[derive(Debug)]
pub(crate) struct Log<T>(Rc<RefCell<Vec<T>>>);

impl<T> Log<T> {
    pub(crate) fn new() -> Self {
        Self(Rc::default())
    }

    pub(crate) fn push(&self, entry: T) {
        self.0.borrow_mut().push(entry);
    }

    pub(crate) fn len(&self) -> usize {
        self.0.borrow().len()
    }

    pub(crate) fn take(&self) -> Vec<T> {
        self.0.take()
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

/// Runs a closure when it is dropped.
pub(crate) struct OnDrop(Option<Box<dyn FnOnce()>>);

impl OnDrop {
    pub(crate) fn new(action: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(action)))
    }

    /// Makes a `move` closure capture this.
    pub(crate) fn hold(&self) {}
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

/// Counts the drops of its tokens.
#[derive(Clone, Default)]
pub(crate) struct Drops(Rc<Cell<usize>>);

impl Drops {
    pub(crate) fn token(&self) -> OnDrop {
        let count = Rc::clone(&self.0);
        OnDrop::new(move || count.set(count.get() + 1))
    }

    pub(crate) fn count(&self) -> usize {
        self.0.get()
    }
}
