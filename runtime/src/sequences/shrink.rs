//! Making a failing program smaller.

use super::program::{Choices, Program, Script, Step};

impl Program {
    /// A program for which `fails` still holds, and from which no single step can be taken.
    pub fn shrink(mut self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        loop {
            let (mut next, mut changed) = (0, false);
            // Going on from where the last success was spares most of the repeated failures.
            while let Some((skipped, simpler)) = simpler(&self.0)
                .into_iter()
                .map(Self)
                .skip(next)
                .enumerate()
                .find(|(_, candidate)| fails(candidate))
            {
                (self, next, changed) = (simpler, next + skipped, true);
            }
            if !changed {
                return self;
            }
        }
    }
}

/// Every script that is one change simpler, the largest changes first.
fn simpler(script: &Script) -> Vec<Script> {
    let splice = |start: usize, length: usize, steps: &[Step]| -> Script {
        let end = script.len().min(start + length);
        [&script[..start], steps, &script[end..]].concat().into()
    };
    let mut found = Vec::new();
    for length in [8, 3, 1].into_iter().filter(|&it| it <= script.len()) {
        let starts = (0..script.len()).step_by(length).rev();
        found.extend(starts.map(|start| splice(start, length, &[])));
    }
    for (index, step) in script.iter().enumerate() {
        let inner = step.scripts.iter().filter(|inner| !inner.is_empty());
        found.extend(inner.map(|inner| splice(index, 1, inner)));
        let steps = simpler_steps(step).into_iter();
        found.extend(steps.map(|step| splice(index, 1, &[step])));
    }
    found
}

fn simpler_steps(step: &Step) -> Vec<Step> {
    let mut found = Vec::new();
    let mut add = |change: &dyn Fn(&mut Step)| {
        let mut step = step.clone();
        change(&mut step);
        found.push(step);
    };
    for (moment, script) in step.scripts.iter().enumerate() {
        for script in simpler(script) {
            add(&|step| step.scripts[moment] = script.clone());
        }
    }
    if step.choices != Choices::default() {
        add(&|step| step.choices = Choices::default());
    }
    for (index, &choice) in step.choices.iter().enumerate() {
        for smaller in [0, 1].into_iter().filter(|&smaller| smaller < choice) {
            add(&|step| step.choices[index] = smaller);
        }
    }
    found
}
