//! Prints figures and judges them against their targets.

use std::fmt;

use crate::{programs::Program, sample::Samples};

#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    Under(f64),
    /// The best figure so far with a margin, which a change must not exceed.
    Ceiling(f64),
}

impl Target {
    fn allows(self, value: f64) -> bool {
        match self {
            Self::AtMost(limit) | Self::Ceiling(limit) => value <= limit,
            Self::Under(limit) => value < limit,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(limit) => write!(f, "at most {limit}"),
            Self::Under(limit) => write!(f, "under {limit}"),
            Self::Ceiling(limit) => write!(f, "ceiling {limit}"),
        }
    }
}

#[derive(Default)]
pub struct Report {
    pub met: usize,
    pub missed: usize,
}

impl Report {
    /// Prints one figure, with a verdict for each of its targets.
    pub fn figure(&mut self, program: Program, samples: &Samples, unit: &str, targets: &[Target]) {
        let (median, (low, high)) = (samples.median(), samples.spread());
        let digits = if median.abs() < 10.0 { 3 } else { 1 };
        let spread = match samples.0.len() {
            1 => String::new(),
            _ => format!("[{low:.digits$}, {high:.digits$}]"),
        };
        let label = program.label();
        let mut line = format!("  {label:<12}{median:>10.digits$} {spread:<20} {unit:<34}");
        for &target in targets {
            line += &format!("  {target}: {}", self.judge(samples, target));
        }
        println!("{}", line.trim_end());
    }

    /// Prints each program's cost and its ratio to the first program's.
    pub fn comparison<'a>(
        &mut self,
        programs: &[Program],
        costs: impl IntoIterator<Item = &'a Samples>,
        unit: &str,
        targets: impl Fn(Program) -> Vec<Target>,
    ) {
        let costs: Vec<_> = costs.into_iter().collect();
        for (&program, cost) in programs.iter().zip(&costs) {
            self.figure(program, cost, unit, &[]);
        }
        let unit = format!("times {}", programs[0].label());
        for (&program, cost) in programs.iter().zip(&costs).skip(1) {
            self.figure(program, &cost.over(costs[0]), &unit, &targets(program));
        }
    }

    fn judge(&mut self, samples: &Samples, target: Target) -> &'static str {
        let met = target.allows(samples.median());
        let (low, high) = samples.spread();
        *(if met { &mut self.met } else { &mut self.missed }) += 1;
        match (met, target.allows(low) == target.allows(high)) {
            (true, true) => "met",
            (true, false) => "met, within the spread",
            (false, true) => "MISSED",
            (false, false) => "MISSED, within the spread",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Target::*, *};

    #[test]
    fn the_median_decides_and_a_close_call_is_marked() {
        let mut report = Report::default();
        let samples = Samples(vec![1.0, 2.0, 3.0]);
        assert_eq!(report.judge(&samples, AtMost(2.5)), "met");
        assert_eq!(
            report.judge(&samples, AtMost(2.0)),
            "met, within the spread"
        );
        assert_eq!(
            report.judge(&samples, Under(2.0)),
            "MISSED, within the spread"
        );
        assert_eq!(report.judge(&samples, Ceiling(1.0)), "MISSED");
        assert_eq!(
            report.judge(&Samples(vec![f64::NAN]), AtMost(1.0)),
            "MISSED"
        );
        assert_eq!((report.met, report.missed), (2, 3));
    }
}
