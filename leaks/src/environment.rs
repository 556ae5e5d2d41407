//! Variables that are meant for our tools, and that the checked program must not inherit.
//!
//! A test that runs cargo or valgrind itself would otherwise pick up our flags, runner and `PATH`.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

/// Precedes a variable's name. The value is `=` and the user's value, or empty if there was none.
const SAVED: &str = "UV_LEAKS_SAVED_";

/// Sets a variable in a way that [`restore`] undoes in any descendant of `command`.
pub(crate) fn lend(command: &mut Command, name: &str, value: impl AsRef<OsStr>) {
    let mut saved = OsString::new();
    if let Some(original) = env::var_os(name) {
        saved.push("=");
        saved.push(original);
    }
    command
        .env(format!("{SAVED}{name}"), saved)
        .env(name, value);
}

/// Gives `command` the user's value of every variable that was lent.
pub(crate) fn restore(command: &mut Command) {
    for (key, saved) in env::vars_os() {
        let Some(name) = key.to_str().and_then(|key| key.strip_prefix(SAVED)) else {
            continue;
        };
        command.env_remove(&key);
        match saved.as_bytes().strip_prefix(b"=") {
            Some(original) => command.env(name, OsStr::from_bytes(original)),
            None => command.env_remove(name),
        };
    }
}
