//! The coverage study: how often the intervals of steady-state runs hold a value that is known exactly.

mod cases;
mod questions;
mod real_queues;
mod theory;

use std::thread;

use arng::{Experiment, Stop};

pub use cases::{Case, cases};
pub use questions::questions;
pub use real_queues::real_queues;

/// The limit on the events of a run whose variance is infinite. The run should end there, without an interval.
const MAX_EVENTS_WITHOUT_VARIANCE: u64 = 20_000_000;

/// A cell's runs are made this many at a time, whatever the machine, so that its figures are the
/// same everywhere.
const ROUND: u64 = 8;

/// One model, at one precision and number of engines.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'c> {
    /// The model.
    pub case: &'c Case,
    /// The largest half-width, as a fraction of the mean.
    pub precision: f64,
    /// The number of engines of each run.
    pub engines: u32,
}

/// The totals of some runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    /// The number of runs.
    pub runs: u64,
    /// The number that gave an interval.
    pub intervals: u64,
    /// The number whose interval held the exact mean.
    pub covered: u64,
    /// The number that did not reach the precision.
    pub refused: u64,
    /// Their events, in all.
    pub events: u64,
    /// Their observations of the measure, warm-up included.
    pub observations: u64,
    /// The sum of their events times their squared relative half-widths.
    work_normalised_variance: f64,
}

impl Findings {
    /// Returns the totals of both.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            runs: self.runs + other.runs,
            intervals: self.intervals + other.intervals,
            covered: self.covered + other.covered,
            refused: self.refused + other.refused,
            events: self.events + other.events,
            observations: self.observations + other.observations,
            work_normalised_variance: self.work_normalised_variance
                + other.work_normalised_variance,
        }
    }

    /// Returns the fraction of the intervals that held the exact mean, if there was any.
    pub fn coverage(&self) -> Option<f64> {
        (self.intervals > 0).then(|| self.covered as f64 / self.intervals as f64)
    }

    /// Returns the chance that intervals with this true `coverage` would miss as often or more.
    pub fn p_value(&self, coverage: f64) -> f64 {
        let mut log_term = self.intervals as f64 * coverage.ln();
        let mut fewer = 0.0;
        for misses in 0..self.intervals - self.covered {
            fewer += log_term.exp();
            let ratio = (self.intervals - misses) as f64 / (misses + 1) as f64;
            log_term += (ratio * (1.0 - coverage) / coverage).ln();
        }
        1.0 - fewer
    }

    /// Returns about how many events one such run would take to reach a finer `precision`.
    pub fn events_for(&self, precision: f64) -> f64 {
        (self.work_normalised_variance / (precision * precision)).max(self.events as f64)
            / self.runs as f64
    }
}

impl Cell<'_> {
    /// Runs seeds from `first_seed` on, until there have been `max_runs` or `max_events` in all.
    pub fn study(self, first_seed: u64, max_runs: u64, max_events: u64) -> Findings {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(ROUND as usize);
        let mut findings = Findings::default();
        while findings.runs < max_runs && findings.events < max_events {
            let seeds = first_seed + findings.runs..first_seed + findings.runs + ROUND;
            let part = |skipped: usize| {
                let seeds = seeds.clone().skip(skipped).step_by(threads);
                seeds.map(|seed| self.run(seed)).fold(Findings::default(), Findings::plus)
            };
            findings = thread::scope(|scope| {
                let parts: Vec<_> =
                    (0..threads).map(|thread| scope.spawn(move || part(thread))).collect();
                parts
                    .into_iter()
                    .map(|thread| crate::valid(thread.join()))
                    .fold(findings, Findings::plus)
            });
        }
        findings
    }

    /// Returns the observations that the exact variance calls for, where that is known.
    pub fn needed(self) -> Option<f64> {
        let variance = self.case.variance.filter(|variance| variance.is_finite())?;
        Some(variance * (1.959_964 / (self.precision * self.case.exact)).powi(2))
    }

    /// Returns the observations of an average run among `findings`, divided by those that are needed.
    pub fn effort(self, findings: &Findings) -> Option<f64> {
        Some(findings.observations as f64 / findings.runs as f64 / self.needed()?)
    }

    fn run(self, seed: u64) -> Findings {
        let Self { case, precision, engines } = self;
        let mut experiment = Experiment::new().seed(seed).precision(precision).engines(engines);
        if case.variance == Some(f64::INFINITY) {
            experiment = experiment.max_events(MAX_EVENTS_WITHOUT_VARIANCE);
        }
        let report = (case.run)(experiment.measures([case.measure]).threads(1).producers(0));
        let measure = report.measure(case.measure).expect("the model has it");
        let interval = measure.low.zip(measure.high);
        let relative = measure.half_width.map_or(0.0, |half_width| half_width / case.exact);
        Findings {
            runs: 1,
            intervals: interval.is_some().into(),
            covered: interval.is_some_and(|(low, high)| (low..=high).contains(&case.exact)).into(),
            refused: (report.stop != Stop::Precision).into(),
            events: report.events,
            observations: measure.observations + measure.discarded,
            work_normalised_variance: report.events as f64 * relative * relative,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn study(name: &str, precision: f64, engines: u32, runs: u64) -> (Findings, Option<f64>) {
        let case = cases().into_iter().flatten().find(|case| case.name == name).unwrap();
        let cell = Cell { case: &case, precision, engines };
        let findings = cell.study(0, runs, u64::MAX);
        (findings, cell.effort(&findings))
    }

    /// The rule of the first release fails this test.
    #[test]
    fn hard_models_get_intervals_that_cover() {
        let cells = [
            ("M/M/1, load 0.985", 0.5, 8, 48),
            ("M/M/1, ps, load 0.98", 0.5, 8, 32),
            ("M/M/1000, load 0.99, response", 0.05, 8, 24),
            ("Rare route, 1e-4", 0.5, 1, 96),
            ("Loop: M/M/1, load 0.98", 0.5, 8, 48),
            ("Loop: Bernoulli(1e-4)", 0.5, 1, 96),
        ];
        for (name, precision, engines, runs) in cells {
            let (found, _) = study(name, precision, engines, runs);
            assert!(found.refused == 0 && found.p_value(0.95) > 0.002, "{name}: {found:?}");
        }
    }

    #[test]
    fn real_queues_agree_with_theory() {
        for [case, _] in &real_queues() {
            let found = Cell { case, precision: 0.01, engines: 8 }.study(0, 8, u64::MAX);
            assert!(found.refused == 0 && found.p_value(0.95) > 0.002, "{case:?}: {found:?}");
        }
    }

    #[test]
    fn quantiles_shares_and_differences_cover() {
        let mut all = Findings::default();
        for [case, _] in &questions() {
            let found = Cell { case, precision: 0.2, engines: 8 }.study(0, 16, 30_000_000);
            assert!(found.refused == 0 && found.p_value(0.95) > 0.002, "{case:?}: {found:?}");
            all = all.plus(found);
        }
        assert!(all.p_value(0.95) > 0.002, "{all:?}");
    }

    #[test]
    fn an_infinite_variance_is_found_in_the_data() {
        assert_eq!(study("Loop: Pareto(1.5)", 0.05, 8, 16).0.intervals, 0);
        // A single test of one engine lets about one run in five through.
        let (found, _) = study("Loop: Pareto(1.5)", 0.5, 1, 32);
        assert!(found.intervals <= 1, "{found:?}");
    }

    /// With a coverage of 0.94, fewer than 365 of 400 has a chance of 1 in 90, and fewer than 92 of
    /// 104 one of 1 in 110.
    #[test]
    fn easy_models_cover_at_a_fair_price() {
        for engines in [1, 8] {
            assert!(study("M/M/1, load 0.5", 0.05, engines, 400).0.covered >= 365);
        }
        let (found, effort) = study("M/M/1, load 0.9", 0.05, 8, 104);
        assert!(found.covered >= 92 && effort.unwrap() <= 2.0, "{found:?}");
    }

    #[test]
    fn the_p_value_is_the_binomial_tail() {
        let found = Findings { intervals: 3, covered: 1, ..Findings::default() };
        assert!((found.p_value(0.9) - (0.001 + 3.0 * 0.01 * 0.9)).abs() < 1e-12);
    }
}
