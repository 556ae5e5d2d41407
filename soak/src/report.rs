//! Faults, and the trace of a replay.

use std::fmt::{self, Debug, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

static FAULT: Mutex<Option<String>> = Mutex::new(None);
static TRACING: AtomicBool = AtomicBool::new(false);

/// Locks `mutex`, whatever happened to its last holder.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fails the running program, which goes on to its end.
pub(crate) fn fault(message: impl fmt::Display) {
    trace(format_args!("FAULT: {message}"));
    lock(&FAULT).get_or_insert_with(|| message.to_string());
}

/// The first fault since the last call.
pub(crate) fn take_fault() -> Option<String> {
    lock(&FAULT).take()
}

/// Has every call, argument and result printed on stderr from now on.
pub fn start_tracing() {
    TRACING.store(true, Ordering::Relaxed);
}

pub(crate) fn trace(line: fmt::Arguments<'_>) {
    if TRACING.load(Ordering::Relaxed) {
        let (indent, line) = (4 * crate::world::depth(), line.to_string());
        eprintln!("{:indent$}{line:.200}", "");
    }
}

/// Returns an argument, and notes it in the trace.
pub(crate) fn traced<T: Debug>(name: &str, value: T) -> T {
    trace(format_args!("  {name} = {value:?}"));
    value
}

/// What a result holds. An error is read and dropped.
pub(crate) fn outcome<T, E: Debug>(result: Result<T, E>) -> Option<T> {
    result.inspect_err(|error| look(error)).ok()
}

/// Reads the start of a value, so that a memory checker sees whether it is valid.
pub(crate) fn look(value: &dyn Debug) {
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
