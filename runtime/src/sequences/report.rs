//! Faults, the trace of a replay, and the functions that programs have reached.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::{self, Debug, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static FAULT: Mutex<Option<String>> = Mutex::new(None);
static TRACING: AtomicBool = AtomicBool::new(false);

/// Locks `mutex`, whatever happened to its last holder.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fails the running program, which goes on to its end.
pub fn fault(message: impl fmt::Display) {
    trace(format_args!("FAULT: {message}"));
    lock(&FAULT).get_or_insert_with(|| message.to_string());
}

/// The first fault since the last call.
pub(super) fn take_fault() -> Option<String> {
    lock(&FAULT).take()
}

/// Has every call, argument and result printed on stderr from now on.
pub fn start_tracing() {
    TRACING.store(true, Ordering::Relaxed);
}

/// Prints a line of the trace.
pub fn trace(line: fmt::Arguments<'_>) {
    if TRACING.load(Ordering::Relaxed) {
        let (indent, line) = (4 * DEPTH.get(), line.to_string());
        eprintln!("{:indent$}{line:.200}", "");
    }
}

/// Returns an argument, and notes it in the trace.
pub fn traced<T: Debug>(name: &str, value: T) -> T {
    trace(format_args!("  {name} = {value:?}"));
    value
}

/// What a result holds. An error is read and dropped.
pub fn outcome<T, E: Debug>(result: Result<T, E>) -> Option<T> {
    result.inspect_err(|error| look(error)).ok()
}

/// Reads the start of a value, so that a memory checker sees whether it is valid.
pub fn look(value: &dyn Debug) {
    struct Room(usize);
    impl Write for Room {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 = self.0.checked_sub(text.len()).ok_or(fmt::Error)?;
            Ok(())
        }
    }
    trace(format_args!("  -> {value:?}"));
    let _ = write!(Room(48), "{value:?}");
}

thread_local! {
    /// How many scripts the running one is inside.
    pub(super) static DEPTH: Cell<usize> = const { Cell::new(0) };
}

static REACHED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());

/// Counts a function as called.
pub fn reach(name: &'static str) {
    lock(&REACHED).insert(name);
}

/// The functions that programs have called in this process.
pub fn reached() -> BTreeSet<&'static str> {
    lock(&REACHED).clone()
}
