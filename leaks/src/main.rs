//! `cargo uv-leaks`: runs a crate's tests or binaries under valgrind or AddressSanitizer, and also
//! fails when a loop was dropped with handles that were never closed.
//!
//! The one executable plays several parts, chosen by the name it is started under:
//!
//! ```text
//! cargo-uv-leaks > cargo > asan-runner > program
//! cargo-uv-leaks > cargo > valgrind-runner > cargo-valgrind > valgrind (stand-in) > valgrind
//! valgrind > valgrind-launcher > valgrind        (at each `exec` that is traced)
//! ```
//!
//! The parts leave what they learn in a temporary folder, from which the first makes its verdict.

#[cfg(unix)]
mod asan;
#[cfg(unix)]
mod check;
#[cfg_attr(not(unix), allow(dead_code, reason = "no check is made there"))]
mod cli;
#[cfg(unix)]
mod environment;
#[cfg(unix)]
mod finding;
#[cfg(unix)]
mod session;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod valgrind;
#[cfg(unix)]
mod verdict;

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::ExitCode;

/// The exit code when the check itself could not be made.
const CANNOT_CHECK: u8 = 2;

fn main() -> ExitCode {
    let mut arguments = env::args_os();
    let started_as = PathBuf::from(arguments.next().unwrap_or_default());
    let arguments: Vec<OsString> = arguments.collect();
    let result = match started_as.file_name().and_then(OsStr::to_str) {
        #[cfg(unix)]
        Some(asan::RUNNER) => asan::runner(&started_as, &arguments),
        #[cfg(unix)]
        Some(valgrind::RUNNER) => valgrind::runner(&started_as, &arguments),
        #[cfg(unix)]
        Some(valgrind::STAND_IN) => valgrind::stand_in(&arguments),
        #[cfg(unix)]
        Some(valgrind::LAUNCHER) => valgrind::launcher(&arguments),
        _ => cli::parse(arguments).and_then(|action| match action {
            cli::Action::Check(request) => match request.checker.absence(env::consts::OS) {
                #[cfg(unix)]
                None => check::run(&request),
                why => Err(anyhow::Error::msg(why.unwrap_or_default())),
            },
            cli::Action::Print(text) => {
                println!("{text}");
                Ok(0)
            }
        }),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        CANNOT_CHECK
    }))
}
