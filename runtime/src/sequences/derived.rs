//! The test that a spec's `sequences` makes.

use std::any::Any;
use std::ops::Deref;
use std::sync::OnceLock;

use super::operation::{Operation, Suite};
use super::run::Engine;
use super::supervise::{Supervisor, serve};
use super::world::{adopt, hold};
use crate::Object;

type Theme = (
    &'static str,
    &'static [&'static str],
    &'static [&'static str],
);

/// What the generator derives from a spec.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Derived {
    /// One for each form of each function.
    pub operations: &'static [Operation],
    /// Each function that has none, with the reason.
    pub unreached: &'static [(&'static str, &'static str)],
    /// Each type or module, with its bases, and the types that must be made before it.
    pub themes: &'static [Theme],
    /// The spec's `finish`.
    pub last: &'static [&'static str],
}

/// The owner of a loop whose life is hand-written.
pub trait Host: Deref<Target: Object> + Any + Sized {
    /// Makes a loop.
    fn open() -> Option<Self>;
    /// Runs one turn, without waiting.
    fn turn(&mut self);
    /// Closes it with whatever it still holds.
    fn tear_down(self);
}

impl Derived {
    /// Takes the fields in their order. Committed bindings call this, so that more can be added.
    pub const fn new(
        operations: &'static [Operation],
        unreached: &'static [(&'static str, &'static str)],
        themes: &'static [Theme],
        last: &'static [&'static str],
    ) -> Self {
        Self {
            operations,
            unreached,
            themes,
            last,
        }
    }

    /// The suite of these operations alone.
    pub fn suite(self) -> Suite {
        let theme =
            |(name, bases, needs): &Theme| (*name, [*bases, *needs].concat(), needs.to_vec());
        Suite {
            operations: self.operations.to_vec(),
            unreached: self.unreached,
            themes: self.themes.iter().map(theme).collect(),
            popularity: |_| 1000,
            first: Vec::new(),
            last: Some(self.last.to_vec()),
            is_loop: |_| false,
            end_loop: drop,
            prepare: |_| (),
            surround: |program| program(),
            writes_rust: true,
        }
    }

    /// The same, for programs that start by making a loop.
    pub fn suite_on<H: Host>(self) -> Suite {
        let open = Operation::plain("open-loop", |call| {
            call.makes("// A loop is made here, and adopted.");
            H::open().inspect(|host| adopt(&**host)).map(hold)
        });
        let turn = Operation::plain("turn-loop", |call| {
            call.makes("// The loop runs one turn here.");
            call.with(H::turn)
        });
        let mut suite = self.suite();
        suite.operations.extend([open.common(1), turn.common(30)]);
        suite.first.push(open.name);
        suite.last.iter_mut().for_each(|last| last.push(turn.name));
        Suite {
            is_loop: |value| value.is::<H>(),
            end_loop: |host| {
                host.downcast::<H>()
                    .into_iter()
                    .for_each(|host| host.tear_down())
            },
            ..suite
        }
    }
}

fn setting(name: &str, usual: u64) -> u64 {
    let parse = |text: String| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} is not a number: {text}"))
    };
    std::env::var(name).map_or(usual, parse)
}

/// The body of the test at `path`, which starts with the crate's name. `engine` is its own.
pub fn test(path: &str, count: u64, engine: &'static OnceLock<Engine>, suite: fn() -> Suite) {
    let engine = engine.get_or_init(|| Engine::new(suite()));
    if let Some(served) = serve(engine) {
        return served.unwrap_or_else(|error| {
            eprintln!("error: {error}");
            std::process::exit(1)
        });
    }
    let name = path.split_once("::").map_or(path, |(_, name)| name);
    let supervisor = Supervisor {
        engine,
        arguments: [name, "--exact", "--nocapture"].map(str::to_owned).into(),
        folder: std::env::temp_dir(),
        shrinks: setting("SEQUENCES_SHRINK", 1) != 0,
    };
    // valgrind is tens of times slower.
    let count = if crate::checker::is_under_memcheck() {
        count.div_ceil(5)
    } else {
        count
    };
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    match supervisor.run(
        setting("SEQUENCES_SEED", 1),
        setting("SEQUENCES_COUNT", count),
        jobs,
    ) {
        Ok(summary) => print!("{summary}"),
        Err(failure) => panic!("{failure}"),
    }
}
