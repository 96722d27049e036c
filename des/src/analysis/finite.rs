//! Joins the replications of a finite experiment, which are independent.

use super::batches::ROUNDING;
use super::estimate::{Estimate, Interval, Summary, Unsound, interval_sides, unseen_episodes};
use super::prior_knowledge::{Episode, JobTime, PriorKnowledge, Range};
use super::student::critical_value;

/// Fewer runs than this say too little about their skewness.
const MIN_RUNS_FOR_SKEWNESS: u64 = 10;

/// Runs soon show a job time's squared coefficient of variation if it is below this.
const HEAVY_SCV: f64 = 10.0;

/// The statistics of one measure over the runs so far. Sums of deviations are kept by Welford's method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunStatistics {
    /// The count, mean and sum of squared deviations of the runs' means. A run that has no observation of
    /// the measure is left out.
    pub count: u64,
    pub mean: f64,
    pub squares: f64,
    pub observations: u64,
    /// It is missing after resuming from a checkpoint of format 1, which did not keep it.
    pub ratio: Option<RatioStatistics>,
}

/// The statistics of the runs' sums and weights, which give the overall mean as a ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RatioStatistics {
    pub runs: u64,
    /// The means of the sums, and of the weights.
    pub means: [f64; 2],
    /// The sums of products of their deviations: sum by sum, sum by weight, weight by weight.
    pub products: [f64; 3],
    /// The sum of the cubed deviations of the runs' means.
    pub cubes: f64,
    /// The observations that the runs' ends cut off. It is missing if any run did not count them.
    pub unfinished: Option<u64>,
}

impl Default for RunStatistics {
    fn default() -> Self {
        let ratio = RatioStatistics { unfinished: Some(0), ..RatioStatistics::default() };
        Self { count: 0, mean: 0.0, squares: 0.0, observations: 0, ratio: Some(ratio) }
    }
}

impl RunStatistics {
    /// Adds the next replication.
    pub fn add(&mut self, summary: &Summary) {
        if let Some(ratio) = &mut self.ratio {
            ratio.add(summary);
        }
        let Some(value) = summary.total.mean() else { return };
        self.count += 1;
        let deviation = value - self.mean;
        let step = deviation / self.count as f64;
        self.mean += step;
        let square = deviation * (value - self.mean);
        if let Some(ratio) = &mut self.ratio {
            ratio.cubes += step * (square * (self.count as f64 - 2.0) - 3.0 * self.squares);
        }
        self.squares += square;
        self.observations += summary.total.count;
    }

    /// Returns the mean of the runs' means, with an interval from the second run on. `prior` must come from
    /// [`PriorKnowledge::for_finite_runs`].
    pub fn estimate(&self, prior: &PriorKnowledge, confidence: f64) -> Estimate {
        let ratio = self.ratio.filter(|ratio| ratio.runs > 0);
        let tentative = (self.count > 1).then(|| self.interval(prior, confidence));
        let is_constant = self.count > 1 && self.mean == 0.0 && self.squares == 0.0;
        let mut overall = ratio.and_then(|ratio| ratio.overall(self.min_error(prior), confidence));
        if let Some((_, half_width)) = &mut overall {
            if Unsound::of_tail(prior.tail).is_some() {
                *half_width = None;
            } else if is_constant {
                *half_width = tentative.map(|interval| interval.half_width);
            }
        }
        Estimate {
            mean: (self.count > 0).then_some(self.mean),
            tentative,
            unsound: Unsound::of_tail(prior.tail),
            is_constant,
            observations: self.observations,
            unfinished: ratio.and_then(|ratio| ratio.unfinished),
            overall,
            ..Estimate::default()
        }
    }

    /// Returns Student's interval. If the mean is skewed, one end lies further out than the half-width.
    fn interval(&self, prior: &PriorKnowledge, confidence: f64) -> Interval {
        if self.mean == 0.0 && self.squares == 0.0 {
            let bound = unseen_episodes(confidence) * self.episode(prior);
            return Interval::new(0.0, 0.0, bound, prior.range);
        }
        let count = self.count as f64;
        let error = libm::sqrt(self.squares / (count * (count - 1.0))).max(self.min_error(prior));
        let critical = critical_value(confidence, self.count - 1);
        let cubes = self
            .ratio
            .filter(|_| self.count >= MIN_RUNS_FOR_SKEWNESS)
            .map_or(0.0, |ratio| ratio.cubes);
        let skewness = cubes / self.squares / libm::sqrt(self.squares);
        let (below, above) =
            interval_sides(error, critical, if skewness.is_finite() { skewness } else { 0.0 });
        Interval {
            half_width: critical * error,
            ..Interval::new(self.mean, below, above, prior.range)
        }
    }

    /// Returns the standard error that the jobs' own times imply, if the runs may have missed most of it.
    /// That is so if a few long jobs make up the variance, or if no variation has been seen at all.
    fn min_error(&self, prior: &PriorKnowledge) -> f64 {
        let JobTime { mean, variance } = prior.job_time;
        let rounding = ROUNDING * self.mean;
        let has_varied = self.squares > self.count as f64 * rounding * rounding;
        if has_varied && variance <= HEAVY_SCV * mean * mean {
            return 0.0;
        }
        libm::sqrt(variance / self.observations.max(1) as f64)
    }

    /// Returns what one episode would add to the mean. Unless the model knows better, an episode is taken
    /// to make one run's mean 1.
    fn episode(&self, prior: &PriorKnowledge) -> f64 {
        let of_one_run = 1.0 / self.count as f64;
        match (prior.episode, self.ratio) {
            (Episode::Impossible, _) => 0.0,
            (Episode::Adds(sum), Some(ratio)) if sum.is_finite() => {
                let added = sum / (ratio.means[1] * ratio.runs as f64);
                if prior.range == Range::Fraction { added.min(of_one_run) } else { added }
            }
            _ => of_one_run,
        }
    }
}

impl RatioStatistics {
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

    /// Returns the ratio estimate, with its half-width by the delta method.
    fn overall(&self, min_error: f64, confidence: f64) -> Option<(f64, Option<f64>)> {
        let [sum, weight] = self.means;
        let [sums, both, weights] = self.products;
        let ratio = (weight > 0.0).then(|| sum / weight)?;
        let residuals = (sums - ratio * (2.0 * both - ratio * weights)).max(0.0);
        let runs = self.runs as f64;
        let error = min_error.max(libm::sqrt(residuals / (runs * (runs - 1.0))) / weight);
        Some((ratio, (self.runs > 1).then(|| critical_value(confidence, self.runs - 1) * error)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::WeightedTotal;

    #[test]
    fn the_running_sums_are_those_of_two_passes() {
        let runs = [(3.0, 2.0), (0.0, 0.0), (10.0, 4.0), (1.0, 5.0), (40.0, 1.0)];
        let mut all = RunStatistics::default();
        for (sum, weight) in runs {
            let total = WeightedTotal { sum, weight, count: weight as u64 };
            all.add(&Summary { total, unfinished: Some(2), ..Summary::default() });
        }
        let cubes: f64 =
            [1.5, 2.5, 0.2, 40.0].iter().map(|mean: &f64| (mean - 11.05).powi(3)).sum();
        assert!((all.ratio.unwrap().cubes - cubes).abs() < 1e-9);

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
