//! The command line: two words of ours, then cargo's arguments, which must pass through unchanged.

use std::ffi::OsString;
use std::fmt;

use anyhow::{Context, Result, bail};

const USAGE: &str = "Usage: cargo uv-leaks <valgrind|asan> <test|run> [CARGO ARGUMENTS]";

const DESCRIPTION: &str = "\
Runs `cargo test` or `cargo run` under a memory checker. Fails on leaks, on memory errors, on
handles that were never closed, and on tasks that could never end.

Checkers:
  valgrind  Memcheck, and descriptors left open. Extra options go in VALGRINDFLAGS.
  asan      AddressSanitizer, on Rust and C code. Extra options go in ASAN_OPTIONS.

Examples:
  cargo uv-leaks valgrind test --workspace
  cargo uv-leaks asan run --example echo -- --listen 127.0.0.1:7000";

pub(crate) enum Action {
    Check(Request),
    Print(String),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Checker {
    Valgrind,
    Asan,
}

impl Checker {
    /// Why this cannot check programs on `system`, as std names it, and what can.
    pub(crate) fn absence(self, system: &str) -> Option<String> {
        let (lack, advice) = match (self, system) {
            (_, "linux") | (Checker::Valgrind, "freebsd") | (Checker::Asan, "macos") => {
                return None;
            }
            (Checker::Valgrind, "macos") => ("valgrind", "use `cargo uv-leaks asan`"),
            (Checker::Asan, "freebsd") => ("ASan's leak search", "use `cargo uv-leaks valgrind`"),
            _ => (
                "valgrind and ASan's leak search",
                "check on Linux, or in WSL",
            ),
        };
        Some(format!("{system} lacks {lack}; {advice}"))
    }
}

impl fmt::Display for Checker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Checker::Valgrind => "valgrind",
            Checker::Asan => "asan",
        })
    }
}

pub(crate) struct Request {
    pub(crate) checker: Checker,
    /// `test` or `run`.
    pub(crate) subcommand: OsString,
    // The options of cargo that we need to know or change are taken out of `rest`.
    pub(crate) target: Option<String>,
    pub(crate) target_dir: Option<String>,
    pub(crate) manifest_path: Option<String>,
    pub(crate) rest: Vec<OsString>,
}

impl Request {
    /// The profile that cargo will build with.
    pub(crate) fn profile(&self) -> &str {
        let words = self.rest.iter().filter_map(|word| word.to_str());
        let mut words = words.take_while(|&word| word != "--");
        while let Some(word) = words.next() {
            match word.split_once('=').unwrap_or((word, "")) {
                ("--release" | "-r", _) => return "release",
                ("--profile", "") => return words.next().unwrap_or("dev"),
                ("--profile", name) => return name,
                _ => {}
            }
        }
        if self.subcommand == "test" {
            "test"
        } else {
            "dev"
        }
    }
}

pub(crate) fn parse(arguments: Vec<OsString>) -> Result<Action> {
    let mut arguments = arguments.into_iter().peekable();
    arguments.next_if(|name| name == "uv-leaks");
    let (first, subcommand) = (arguments.next(), arguments.next());
    for word in [&first, &subcommand].into_iter().flatten() {
        if word == "--help" || word == "-h" {
            return Ok(Action::Print(format!("{USAGE}\n\n{DESCRIPTION}")));
        }
        if word == "--version" || word == "-V" {
            return Ok(Action::Print(format!(
                "cargo-uv-leaks {}",
                env!("CARGO_PKG_VERSION")
            )));
        }
    }
    let checker = match first {
        Some(word) if word == "valgrind" => Checker::Valgrind,
        Some(word) if word == "asan" => Checker::Asan,
        Some(word) => bail!(
            "expected `valgrind` or `asan`, found `{}`\n\n{USAGE}",
            word.display()
        ),
        None => bail!("expected `valgrind` or `asan`\n\n{USAGE}"),
    };
    let subcommand = match subcommand {
        Some(word) if word == "test" || word == "run" => word,
        Some(word) => bail!(
            "expected `test` or `run`, found `{}`\n\n{USAGE}",
            word.display()
        ),
        None => bail!("expected `test` or `run`\n\n{USAGE}"),
    };

    let mut request = Request {
        checker,
        subcommand,
        target: None,
        target_dir: None,
        manifest_path: None,
        rest: Vec::new(),
    };
    while let Some(argument) = arguments.next_if(|argument| argument != "--") {
        let text = argument.to_str().unwrap_or_default();
        let (name, attached) = text
            .split_once('=')
            .map_or((text, None), |(name, value)| (name, Some(value)));
        let slot = match name {
            "--target" => &mut request.target,
            "--target-dir" => &mut request.target_dir,
            "--manifest-path" => &mut request.manifest_path,
            _ => {
                request.rest.push(argument);
                continue;
            }
        };
        let value = attached
            .map(str::to_owned)
            .or_else(|| arguments.next()?.into_string().ok())
            .with_context(|| format!("`{name}` needs a value, in UTF-8"))?;
        if slot.replace(value).is_some() {
            bail!("`{name}` may be given only once");
        }
    }
    request.rest.extend(arguments);
    Ok(Action::Check(request))
}

#[cfg(test)]
mod tests {
    use super::Checker::{Asan, Valgrind};

    #[test]
    fn a_system_is_told_which_checker_it_lacks() {
        let lacks = |system| [Valgrind, Asan].map(|it| it.absence(system).is_some());
        assert_eq!(lacks("linux"), [false, false]);
        assert_eq!(lacks("macos"), [true, false]);
        assert_eq!(lacks("freebsd"), [false, true]);
        assert_eq!(lacks("windows"), [true, true]);
        let advice = Valgrind.absence("macos").unwrap();
        assert_eq!(advice, "macos lacks valgrind; use `cargo uv-leaks asan`");
    }
}
