//! What programs are made of, and the whole that a binding gives the engine.

use std::any::Any;

use super::call::Call;
use crate::core::cell::Obj;

/// The theme of the operations that any program may have.
pub(super) const EVERY_THEME: &str = "*";

/// Makes the call. `None` means that it failed, or that the program had nothing to make it with.
type Run = fn(&Call<'_>) -> Option<()>;

/// The part that an operation plays in a program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    /// It makes what the other operations of its theme work on.
    Constructor,
    Plain,
    /// It runs scripts, or hands over a closure, a buffer or a waker that does.
    Scripted,
}

/// One thing that a program can do.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// A function's path; or, for what is not one call, words with hyphens.
    pub name: &'static str,
    pub(super) run: Run,
    pub(super) part: Part,
    /// How likely it is, beside the others of its theme.
    pub weight: usize,
    theme: Option<&'static str>,
}

impl Operation {
    /// A call that runs no script.
    pub const fn plain(name: &'static str, run: Run) -> Self {
        Self {
            name,
            run,
            part: Part::Plain,
            weight: 1,
            theme: None,
        }
    }

    /// A call that hands over something that runs scripts.
    pub const fn scripted(name: &'static str, run: Run) -> Self {
        let part = Part::Scripted;
        Self {
            part,
            ..Self::plain(name, run)
        }
        .weight(3)
    }

    /// A call that makes what its theme's other operations work on.
    pub const fn constructor(name: &'static str, run: Run) -> Self {
        let part = Part::Constructor;
        Self {
            part,
            ..Self::plain(name, run)
        }
    }

    /// Makes it this many times as likely as a plain call.
    pub const fn weight(self, weight: usize) -> Self {
        Self { weight, ..self }
    }

    /// Puts it in a theme other than the type or module that its name starts with.
    pub const fn about(self, theme: &'static str) -> Self {
        let theme = Some(theme);
        Self { theme, ..self }
    }

    /// Lets every program have it.
    pub const fn common(self, weight: usize) -> Self {
        self.about(EVERY_THEME).weight(weight)
    }

    /// The type or module that it is about; `*` for every one.
    pub fn theme(&self) -> &'static str {
        let home = || self.name.rsplit_once("::").map_or("", |(home, _)| home);
        self.theme.unwrap_or_else(home)
    }
}

/// A type or module, the themes whose operations its programs have too, and the themes whose
/// objects they make first.
pub type Theme = (&'static str, Vec<&'static str>, Vec<&'static str>);

/// All that the engine knows of a binding.
#[derive(Debug)]
pub struct Suite {
    /// Apart from those that every binding has.
    pub operations: Vec<Operation>,
    /// Each function that has no operation, with the reason.
    pub unreached: &'static [(&'static str, &'static str)],
    /// What programs may be about.
    pub themes: Vec<Theme>,
    /// Of a thousand times that a theme is drawn, how often it is taken.
    pub popularity: fn(&str) -> usize,
    /// The operations that every program starts with.
    pub first: Vec<&'static str>,
    /// Those that let C finish what closed objects have left. With `None`, objects are not closed
    /// at the end, since their loop does that.
    pub last: Option<Vec<&'static str>>,
    /// Whether a value is a loop, which only `end_loop` may end.
    pub is_loop: fn(&dyn Any) -> bool,
    /// Ends such a value.
    pub end_loop: fn(Box<dyn Any>),
    /// Is shown the receiver of each call.
    pub prepare: fn(&Obj),
    /// Runs a program in its surroundings, and reports faults of those.
    pub surround: fn(&dyn Fn()),
    /// Whether every operation writes its line of Rust.
    pub writes_rust: bool,
}
