//! Reaps children whose handles were closed before they exited, even once their loop is gone.
//!
//! One thread polls for all of them, and only while there are any. Unlike a thread that waits for
//! each, it can be joined at exit, and unlike a signal handler or a descriptor it takes nothing
//! from the program.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{process, ptr};

const FIRST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

struct State {
    children: Vec<libc::pid_t>,
    pause: Duration,
    is_polling: bool,
    is_exiting: bool,
    thread: Option<JoinHandle<()>>,
}

static STATE: Mutex<State> = Mutex::new(State {
    children: Vec::new(),
    pause: FIRST_PAUSE,
    is_polling: false,
    is_exiting: false,
    thread: None,
});
static CHANGED: Condvar = Condvar::new();
/// The process that has the thread, which a forked copy does not. Zero before the first.
static HOME: AtomicU32 = AtomicU32::new(0);

fn lock() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes over a child of this process that nothing else will wait for.
pub(crate) fn adopt(child: u32) {
    let child = child.cast_signed();
    if try_reap(child) {
        return;
    }
    let mut state = lock();
    state.children.push(child);
    state.pause = FIRST_PAUSE;
    if state.is_polling {
        return CHANGED.notify_one();
    }
    if HOME.swap(process::id(), Ordering::Relaxed) == 0 {
        // SAFETY: `stop` may run at any time, on any thread but the one that polls.
        unsafe { libc::atexit(stop) };
    }
    // The last thread has given up the lock for good, so it is about to end.
    join(state.thread.take());
    // If there is no thread to be had, the next child brings another attempt.
    let reaper = thread::Builder::new().name("uv-safe reaper".to_owned());
    state.thread = reaper.spawn(poll).ok();
    state.is_polling = state.thread.is_some();
}

/// Whether the child is gone: reaped here, or by someone else.
fn try_reap(child: libc::pid_t) -> bool {
    // SAFETY: the status may be null. With `WNOHANG` the call is never interrupted.
    unsafe { libc::waitpid(child, ptr::null_mut(), libc::WNOHANG) != 0 }
}

fn poll() {
    let mut state = lock();
    while !state.children.is_empty() && !state.is_exiting {
        let pause = state.pause;
        state.pause = LONGEST_PAUSE.min(pause * 2);
        let woken = CHANGED.wait_timeout(state, pause);
        state = woken.unwrap_or_else(PoisonError::into_inner).0;
        state.children.retain(|&child| !try_reap(child));
    }
    state.children = Vec::new();
    state.is_polling = false;
}

fn join(thread: Option<JoinHandle<()>>) {
    if let Some(thread) = thread {
        // Nothing in `poll` panics.
        let _ = thread.join();
    }
}

/// Ends the thread at exit, where leak checkers would report it. The children pass to `init`.
extern "C" fn stop() {
    if HOME.load(Ordering::Relaxed) == process::id() {
        let mut state = lock();
        state.is_exiting = true;
        let thread = state.thread.take();
        drop(state);
        CHANGED.notify_one();
        join(thread);
    }
}
