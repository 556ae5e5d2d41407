//! Making programs up.
//!
//! A program keeps to a few themes, each a type or a module, so that its calls meet each other.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::operations::{self, EVERY_THEME, LINEAGES, Operation, Part};
use crate::program::{Program, Script, Step};

/// How deep scripts nest.
const DEPTH: usize = 3;

/// Operations, each as many times as its weight.
type Urn = Vec<&'static Operation>;

struct Theme {
    name: &'static str,
    constructors: Urn,
    operations: Urn,
}

fn urn(wanted: impl Fn(&Operation) -> bool) -> Urn {
    let operations = operations::all().iter().filter(|it| wanted(it));
    let copies = operations.map(|it| std::iter::repeat_n(it, it.weight));
    copies.flatten().collect()
}

static COMMON: LazyLock<Urn> = LazyLock::new(|| urn(|it| it.theme() == EVERY_THEME));

static THEMES: LazyLock<Vec<Theme>> = LazyLock::new(|| {
    let is_base = |name: &str| LINEAGES.iter().any(|it| it[1..].contains(&name));
    let names = BTreeSet::from_iter(operations::all().iter().map(Operation::theme));
    let theme = |name: &'static str| {
        let lineage = operations::lineage(name);
        Theme {
            name,
            constructors: urn(|it| it.theme() == name && it.part == Part::Constructor),
            operations: urn(|it| lineage.contains(&it.theme())),
        }
    };
    let is_theme = |name: &&str| *name != EVERY_THEME && !is_base(name);
    names.into_iter().filter(is_theme).map(theme).collect()
});

struct Author {
    rng: Rng,
    themes: Vec<&'static Theme>,
}

impl Program {
    /// Program number `index` of the series that `seed` names.
    pub fn random(seed: u64, index: u64) -> Self {
        let series = Rng::with_seed(seed).u64(..);
        let mut rng = Rng::with_seed(Rng::with_seed(series ^ index).u64(..));
        let mut themes = Vec::new();
        let wanted = rng.usize(1..=2) + usize::from(rng.u8(..4) == 0);
        while themes.len() < wanted {
            let theme = &THEMES[rng.usize(..THEMES.len())];
            if rng.usize(..1000) < operations::popularity(theme.name) {
                themes.push(theme);
            }
        }
        Self(Author { rng, themes }.program())
    }
}

impl Author {
    fn program(&mut self) -> Script {
        let mut steps = Vec::from_iter(self.step(&[&operations::NEW_LOOP], 0));
        for theme in self.themes.clone() {
            for _ in 0..self.rng.usize(1..=2) {
                steps.extend(self.step(&theme.constructors, 0));
            }
        }
        for _ in 0..self.rng.usize(4..32) {
            steps.extend(self.any_step(0));
        }
        steps.into()
    }

    fn any_step(&mut self, depth: usize) -> Option<Step> {
        let theme = self.themes[self.rng.usize(..self.themes.len())];
        let is_common = self.rng.u8(..5) < 2;
        self.step(
            if is_common {
                &COMMON
            } else {
                &theme.operations
            },
            depth,
        )
    }

    fn step(&mut self, urn: &[&'static Operation], depth: usize) -> Option<Step> {
        let operation = *self.rng.choice(urn)?;
        // Choice 0 is the usual argument, and in a callback the callback's own handle.
        let choices = std::array::from_fn(|_| self.rng.u8(..) * u8::from(self.rng.u8(..3) != 0));
        let scripts = [75, 30, 20].map(|percent| {
            let has_scripts = operation.part != Part::Plain && depth < DEPTH;
            if has_scripts && self.rng.usize(..100) < percent / (depth + 1) {
                let length = self.rng.usize(1..=3);
                let steps = (0..length).filter_map(|_| self.any_step(depth + 1));
                steps.collect()
            } else {
                Script::default()
            }
        });
        Some(Step {
            operation,
            choices,
            scripts,
        })
    }
}
