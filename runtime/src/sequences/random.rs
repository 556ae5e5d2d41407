//! Making programs up.
//!
//! A program keeps to a few themes, each a type or a module, so that its calls meet each other.

use fastrand::Rng;

use super::operation::{EVERY_THEME, Operation, Part, Suite};
use super::program::{Program, Script, Step};

/// How deep scripts nest.
const DEPTH: usize = 3;

/// Operations, each as many times as its weight.
type Urn = Vec<Operation>;

#[derive(Debug)]
struct Theme {
    popularity: usize,
    /// Those of the themes that it needs, and its own.
    constructors: Vec<Urn>,
    operations: Urn,
}

/// A suite's operations, ready to draw from.
#[derive(Debug)]
pub(super) struct Urns {
    first: Urn,
    common: Urn,
    themes: Vec<Theme>,
}

impl Urns {
    pub(super) fn new(suite: &Suite) -> Self {
        let urn = |wanted: &dyn Fn(&Operation) -> bool| -> Urn {
            let operations = suite.operations.iter().filter(|it| wanted(it));
            operations
                .flat_map(|it| std::iter::repeat_n(*it, it.weight))
                .collect()
        };
        let constructors =
            |name: &&str| urn(&|it| it.theme() == *name && it.part == Part::Constructor);
        let themes = suite.themes.iter().map(|(name, others, needs)| Theme {
            popularity: (suite.popularity)(name),
            constructors: needs.iter().chain([name]).map(constructors).collect(),
            operations: urn(&|it| it.theme() == *name || others.contains(&it.theme())),
        });
        Self {
            first: suite
                .operations
                .iter()
                .filter(|it| suite.first.contains(&it.name))
                .copied()
                .collect(),
            common: urn(&|it| it.theme() == EVERY_THEME),
            themes: themes.filter(|theme| theme.popularity != 0).collect(),
        }
    }

    /// Program number `index` of the series that `seed` names.
    pub(super) fn program(&self, seed: u64, index: u64) -> Program {
        let series = Rng::with_seed(seed).u64(..);
        let mut rng = Rng::with_seed(Rng::with_seed(series ^ index).u64(..));
        let (mut themes, wanted) = (Vec::new(), rng.usize(1..=2) + usize::from(rng.u8(..4) == 0));
        while let Some(theme) = rng.choice(&self.themes).filter(|_| themes.len() < wanted) {
            themes.extend((rng.usize(..1000) < theme.popularity).then_some(theme));
        }
        Program(
            Author {
                rng,
                urns: self,
                themes,
            }
            .program(),
        )
    }
}

struct Author<'a> {
    rng: Rng,
    urns: &'a Urns,
    themes: Vec<&'a Theme>,
}

impl Author<'_> {
    fn program(&mut self) -> Script {
        let mut steps = Vec::from_iter(
            self.urns
                .first
                .chunks(1)
                .filter_map(|first| self.step(first, 0)),
        );
        for constructors in self
            .themes
            .clone()
            .iter()
            .flat_map(|theme| &theme.constructors)
        {
            for _ in 0..self.rng.usize(1..=2) {
                steps.extend(self.step(constructors, 0));
            }
        }
        for _ in 0..self.rng.usize(4..32) {
            steps.extend(self.any_step(0));
        }
        steps.into()
    }

    fn any_step(&mut self, depth: usize) -> Option<Step> {
        let theme = *self.rng.choice(&self.themes)?;
        let is_common = self.rng.usize(..100) < self.urns.common.len().min(40);
        self.step(
            if is_common {
                &self.urns.common
            } else {
                &theme.operations
            },
            depth,
        )
    }

    fn step(&mut self, urn: &[Operation], depth: usize) -> Option<Step> {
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
            name: operation.name,
            number: 0,
            choices,
            scripts,
        })
    }
}
