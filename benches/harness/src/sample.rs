//! Takes interleaved samples and sums them up.

use anyhow::{Context, Result};

use crate::programs::Program;

/// One value for each round.
#[derive(Clone, Default)]
pub struct Samples(pub Vec<f64>);

impl Samples {
    /// Divides round by round, so that slow drift in the machine cancels.
    pub fn over(&self, baseline: &Self) -> Self {
        Self(self.0.iter().zip(&baseline.0).map(|(a, b)| a / b).collect())
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The lower and upper quartiles.
    pub fn spread(&self) -> (f64, f64) {
        (self.quantile(0.25), self.quantile(0.75))
    }

    fn quantile(&self, fraction: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let position = fraction * (sorted.len() - 1) as f64;
        let (low, high) = (sorted[position as usize], sorted[position.ceil() as usize]);
        low + (high - low) * position.fract()
    }
}

/// Measures every program once per round, each round starting one program further on. Returns the
/// samples of each of the `N` quantities for each program.
pub fn interleave<const N: usize>(
    programs: &[Program],
    rounds: usize,
    mut measure: impl FnMut(Program) -> Result<[f64; N]>,
) -> Result<Vec<[Samples; N]>> {
    let mut all = vec![std::array::from_fn(|_| Samples::default()); programs.len()];
    for round in 0..rounds {
        for turn in 0..programs.len() {
            let index = (round + turn) % programs.len();
            let values = measure(programs[index]).context(programs[index].label())?;
            for (samples, value) in all[index].iter_mut().zip(values) {
                samples.0.push(value);
            }
        }
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::programs::Source;

    #[test]
    fn ratios_pair_the_samples_of_one_round() {
        let ratios = Samples(vec![2.0, 30.0, 4.0]).over(&Samples(vec![1.0, 10.0, 4.0]));
        assert_eq!((ratios.median(), ratios.spread()), (2.0, (1.5, 2.5)));
    }

    #[test]
    fn programs_take_turns_at_going_first() {
        let mut clock = 0.0;
        let programs = ["echo", "micro"].map(|name| Program::peer(name, Source::C(name)));
        let all = interleave(&programs, 2, |_| {
            clock += 1.0;
            Ok([clock])
        });
        let turns: Vec<_> = all.unwrap().into_iter().map(|[turns]| turns.0).collect();
        assert_eq!(turns, [[1.0, 4.0], [2.0, 3.0]]);
    }
}
