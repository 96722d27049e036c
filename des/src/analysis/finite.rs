//! Joins the replications of a finite experiment, which are independent.

use super::estimate::{Estimate, Interval, Summary, reach, unseen_episodes};
use super::prior::{Episode, PriorKnowledge, Range};
use super::student::critical_value;

/// Fewer runs than this say too little of their skewness.
const FEWEST_FOR_SKEWNESS: u64 = 10;

/// One measure over the runs so far. Sums of deviations are kept by Welford's method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Replications {
    /// Of the runs' means. A run that has no observation of the measure is left out.
    pub count: u64,
    pub mean: f64,
    pub squares: f64,
    pub observations: u64,
    /// It is missing after resuming from a checkpoint of format 1, which did not keep it.
    pub totals: Option<Totals>,
}

/// Of the runs' sums and weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub runs: u64,
    /// The means of the sums, and of the weights.
    pub means: [f64; 2],
    /// The sums of products of their deviations: sum by sum, sum by weight, weight by weight.
    pub products: [f64; 3],
    /// The cubed deviations of the runs' means.
    pub cubes: f64,
    /// It is missing if any run did not count them.
    pub unfinished: Option<u64>,
}

impl Default for Replications {
    fn default() -> Self {
        let totals = Totals { unfinished: Some(0), ..Totals::default() };
        Self { count: 0, mean: 0.0, squares: 0.0, observations: 0, totals: Some(totals) }
    }
}

impl Replications {
    /// Adds the next replication.
    pub fn add(&mut self, summary: &Summary) {
        if let Some(totals) = &mut self.totals {
            totals.add(summary);
        }
        let Some(value) = summary.total.mean() else { return };
        self.count += 1;
        let deviation = value - self.mean;
        let step = deviation / self.count as f64;
        self.mean += step;
        let square = deviation * (value - self.mean);
        if let Some(totals) = &mut self.totals {
            totals.cubes += step * (square * (self.count as f64 - 2.0) - 3.0 * self.squares);
        }
        self.squares += square;
        self.observations += summary.total.count;
    }

    /// The mean of the means, with an interval from the second replication on.
    pub fn estimate(&self, prior: &PriorKnowledge, confidence: f64) -> Estimate {
        let totals = self.totals.filter(|totals| totals.runs > 0);
        let tentative = (self.count > 1).then(|| self.interval(prior, confidence));
        let is_constant = self.count > 1 && self.squares == 0.0;
        let mut overall = totals.and_then(|totals| totals.overall(confidence));
        if let Some((0.0, half_width)) = overall.as_mut().filter(|_| is_constant) {
            *half_width = tentative.map(|interval| interval.half_width);
        }
        Estimate {
            mean: (self.count > 0).then_some(self.mean),
            tentative,
            is_constant,
            observations: self.observations,
            unfinished: totals.and_then(|totals| totals.unfinished),
            overall,
            ..Estimate::default()
        }
    }

    /// The half-width is Student's, though one end lies further out if the mean is skewed.
    fn interval(&self, prior: &PriorKnowledge, confidence: f64) -> Interval {
        if self.mean == 0.0 && self.squares == 0.0 {
            let bound = unseen_episodes(confidence) * self.episode(prior);
            return Interval::new(0.0, 0.0, bound, prior.range);
        }
        let count = self.count as f64;
        let error = libm::sqrt(self.squares / (count * (count - 1.0)));
        let critical = critical_value(confidence, self.count - 1);
        let cubes =
            self.totals.filter(|_| self.count >= FEWEST_FOR_SKEWNESS).map_or(0.0, |it| it.cubes);
        let skewness = cubes / self.squares / libm::sqrt(self.squares);
        let (below, above) =
            reach(error, critical, if skewness.is_finite() { skewness } else { 0.0 });
        Interval {
            half_width: critical * error,
            ..Interval::new(self.mean, below, above, prior.range)
        }
    }

    /// What one episode would add to the mean. Unless the model knows, it makes one run's mean 1.
    fn episode(&self, prior: &PriorKnowledge) -> f64 {
        let of_one_run = 1.0 / self.count as f64;
        match (prior.episode, self.totals) {
            (Episode::Impossible, _) => 0.0,
            (Episode::Adds(sum), Some(totals)) if sum.is_finite() => {
                let added = sum / (totals.means[1] * totals.runs as f64);
                if prior.range == Range::Fraction { added.min(of_one_run) } else { added }
            }
            _ => of_one_run,
        }
    }
}

impl Totals {
    fn add(&mut self, summary: &Summary) {
        self.runs += 1;
        let values = [summary.total.sum, summary.total.weight];
        let before = [0, 1].map(|at| values[at] - self.means[at]);
        self.means = [0, 1].map(|at| self.means[at] + before[at] / self.runs as f64);
        for (product, (a, b)) in self.products.iter_mut().zip([(0, 0), (0, 1), (1, 1)]) {
            *product += before[a] * (values[b] - self.means[b]);
        }
        self.unfinished = self.unfinished.zip(summary.unfinished).map(|(all, one)| all + one);
    }

    /// The ratio estimate, with its half-width by the delta method.
    fn overall(&self, confidence: f64) -> Option<(f64, Option<f64>)> {
        let ([sum, weight], [sums, both, weights]) = (self.means, self.products);
        let ratio = (weight > 0.0).then(|| sum / weight)?;
        let residuals = (sums - ratio * (2.0 * both - ratio * weights)).max(0.0);
        let runs = self.runs as f64;
        let error = libm::sqrt(residuals / (runs * (runs - 1.0))) / weight;
        Some((ratio, (self.runs > 1).then(|| critical_value(confidence, self.runs - 1) * error)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Portion;

    #[test]
    fn the_running_sums_are_those_of_two_passes() {
        let runs = [(3.0, 2.0), (0.0, 0.0), (10.0, 4.0), (1.0, 5.0), (40.0, 1.0)];
        let mut all = Replications::default();
        for (sum, weight) in runs {
            let total = Portion { sum, weight, count: weight as u64 };
            all.add(&Summary { total, unfinished: Some(2), ..Summary::default() });
        }
        let cubes: f64 =
            [1.5, 2.5, 0.2, 40.0].iter().map(|mean: &f64| (mean - 11.05).powi(3)).sum();
        assert!((all.totals.unwrap().cubes - cubes).abs() < 1e-9);

        let estimate = all.estimate(&PriorKnowledge::default(), 0.95);
        let (overall, half_width) = estimate.overall.unwrap();
        let residuals: f64 = runs.iter().map(|(sum, weight)| (sum - 4.5 * weight).powi(2)).sum();
        assert!((overall - 4.5).abs() < 1e-12);
        assert!(
            (half_width.unwrap() - 2.776_445_105 * (residuals / 20.0).sqrt() / 2.4).abs() < 1e-6
        );
        assert_eq!(estimate.unfinished, Some(10));
    }
}
