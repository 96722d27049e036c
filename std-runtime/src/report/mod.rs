//! The result of an experiment: a [`Report`], with a [`MeasureReport`] for each measure.

mod comparison;
mod execution;
mod notes;
mod serialize;
mod stop;
mod table;

use std::time::Duration;

use arng_core::GeneratorKind;
use arng_des::Line;
use arng_des::analysis::Estimate;

pub use comparison::Comparison;
pub(crate) use execution::ExecutionCounters;
pub use execution::{Execution, Partitioning};
pub use stop::Stop;
#[doc(hidden)]
pub use table::{Table, columns, counted, estimate_cells};

use crate::analysis::{HistoryPoint, Outcome, history_point};
use crate::experiment::{Estimator, Plan};

/// What an [`Experiment`](crate::Experiment) found. `Display` gives a table, and `Serialize` gives the
/// keys of `arng run --format json`.
///
/// Everything but [`execution`](Self::execution) is a pure function of the model and the experiment.
///
/// ```
/// use arng::{Experiment, Stop, Uniform};
///
/// let report = Experiment::new().precision(0.01).run_loop(&["value"], |observer| {
///     let mut values = observer.stream(0, Uniform::STANDARD);
///     while observer.observe(0, values.sample()) {}
/// })?;
/// println!("{report}");
///
/// assert_eq!(report.stop, Stop::Precision);
/// let value = report.measure("value").unwrap();
/// assert!((value.mean.unwrap() - 0.5).abs() < 0.01);
/// # Ok::<(), arng::ExperimentError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The generator.
    pub generator: GeneratorKind,
    /// The seed.
    pub seed: u64,
    /// Whether the experiment looked for the steady state, rather than making finite runs.
    pub steady_state: bool,
    /// The number of replications: a steady-state experiment's engines, or a finite one's runs.
    pub engines: u32,
    /// The confidence of the intervals.
    pub confidence: f64,
    /// Why the experiment ended.
    pub stop: Stop,
    /// The number of events executed, warm-up included.
    pub events: u64,
    /// A hash of those events' keys. Equal digests mean that the runs took the same course.
    pub digest: u64,
    /// The model's measures, in the model's order. Each tally is followed by its shares and quantiles, if any were
    /// asked for.
    pub measures: Vec<MeasureReport>,
    /// The same measures in each period of a finite experiment, if those were [asked for](crate::Experiment::every).
    pub periods: Vec<Period>,
    /// What a reader should know about the estimates, such as why one fell short of the precision.
    pub notes: Vec<String>,
    /// What the entities of a finite experiment's first run [printed](arng_des::Context::print).
    pub output: Vec<Line>,
    /// How the experiment was run.
    pub execution: Execution,
}

/// A stretch of simulated time, with what all the runs found in it.
///
/// A job counts in the period of its arrival. A time average or a rate is over the period's own time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// The time at which the period begins.
    pub start: f64,
    /// The time at which it ends.
    pub end: f64,
    /// The measures, in the report's order. None is required.
    pub measures: Vec<MeasureReport>,
}

/// One measure's result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeasureReport {
    /// The name that the model gave the measure.
    pub name: String,
    /// Whether the measure had to reach the precision.
    pub required: bool,
    /// The mean, unless there was no observation or no time. For a quantile, it is the quantile of the values of
    /// all replications together.
    pub mean: Option<f64>,
    /// How far the confidence interval extends from the mean, unless there is no sound interval. It is
    /// the longer side in a steady-state experiment, and Student's half-width in a finite one.
    pub half_width: Option<f64>,
    /// The lower end of the interval. It need not be as far from the mean as the upper end.
    pub low: Option<f64>,
    /// The upper end of the interval. For an event that is possible but was never seen, this alone is above 0.
    pub high: Option<f64>,
    /// The number of observations, changes of level or occurrences behind the mean.
    pub observations: u64,
    /// The number that were discarded as warm-up.
    pub discarded: u64,
    /// In finite runs of a network, the number of jobs that the runs' ends cut off. The mean leaves them
    /// out.
    pub unfinished: Option<u64>,
    /// In a finite experiment, the total of all runs over their total observations or time. `mean` is
    /// the mean of the runs' means instead.
    pub overall: Option<f64>,
    /// The half-width of the confidence interval of `overall`.
    pub overall_half_width: Option<f64>,
    /// The estimate as the experiment went on, if that was [asked for](crate::Experiment::history).
    pub history: Vec<Interval>,
    /// The value in each replication that has one, if those were [kept](crate::Experiment::keep_replications).
    pub replications: Vec<Option<f64>>,
}

/// A measure's estimate at some point of an experiment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The number of events that had been executed, in all replications.
    pub events: u64,
    /// The mean.
    pub mean: f64,
    /// The half-width of the confidence interval, unless there was no sound one yet.
    pub half_width: Option<f64>,
}

impl Report {
    /// Returns the measure of this name.
    pub fn measure(&self, name: &str) -> Option<&MeasureReport> {
        self.measures.iter().find(|measure| measure.name == name)
    }

    pub(crate) fn new(
        plan: &Plan<'_>,
        mut outcome: Outcome,
        counters: ExecutionCounters,
        elapsed: Duration,
    ) -> Self {
        let events = outcome.events;
        if plan.settings.history {
            // The history ends with the final estimates.
            outcome.history.retain(|(point, _)| *point < events);
            outcome.history.push(history_point(events, outcome.estimates.iter().copied()));
        } else {
            // A checkpoint may have brought one.
            outcome.history.clear();
        }
        // A comparison's differences are followed by the measures of each design, which it then splits off.
        let shown = plan.model.shown.iter().copied();
        let of_design = |design: usize| {
            shown.clone().filter_map(move |number| match plan.model.measures[number].estimator {
                Estimator::Difference(both) | Estimator::QuantileDifference(both) => {
                    Some(both[design])
                }
                _ => None,
            })
        };
        let numbers = shown.clone().chain(of_design(0)).chain(of_design(1));
        let every = plan.settings.every.unwrap_or_default();
        let period = |(index, estimates): (usize, &Vec<Estimate>)| Period {
            start: period_boundary(index, every),
            end: period_boundary(index + 1, every).min(plan.until()),
            measures: shown
                .clone()
                .map(|number| MeasureReport::of_estimate(plan, number, estimates[number]))
                .collect(),
        };
        Self {
            generator: plan.settings.generator,
            seed: plan.settings.seed,
            steady_state: plan.steady,
            engines: outcome.replications,
            confidence: plan.settings.confidence,
            stop: outcome.stop,
            events,
            digest: outcome.digest,
            measures: numbers.map(|number| MeasureReport::new(plan, &outcome, number)).collect(),
            periods: outcome.periods.iter().enumerate().map(period).collect(),
            notes: notes::notes(plan, &outcome),
            output: outcome.lines,
            execution: Execution::new(plan, counters, elapsed),
        }
    }
}

/// Returns `index` times `length`, as their decimals would give it: 0.3, and not 0.30000000000000004.
fn period_boundary(index: usize, length: f64) -> f64 {
    let product = index as f64 * length;
    format!("{product:.14e}").parse().unwrap_or(product)
}

impl MeasureReport {
    fn new(plan: &Plan<'_>, outcome: &Outcome, number: usize) -> Self {
        let earlier = |(events, measures): &HistoryPoint| {
            let (mean, half_width) = *measures.get(number)?;
            Some(Interval { events: *events, mean: mean?, half_width })
        };
        Self {
            required: plan.is_required(number),
            history: outcome.history.iter().filter_map(earlier).collect(),
            replications: outcome.values.iter().map(|values| values[number]).collect(),
            ..Self::of_estimate(plan, number, outcome.estimates[number])
        }
    }

    fn of_estimate(plan: &Plan<'_>, number: usize, estimate: Estimate) -> Self {
        let interval = estimate.interval();
        Self {
            name: plan.model.measures[number].name.to_string(),
            required: false,
            mean: estimate.mean,
            half_width: interval.map(|interval| interval.half_width),
            low: interval.map(|interval| interval.low),
            high: interval.map(|interval| interval.high),
            observations: estimate.observations,
            discarded: estimate.discarded,
            unfinished: estimate.unfinished,
            overall: estimate.overall.map(|(mean, _)| mean),
            overall_half_width: estimate.overall.and_then(|(_, half_width)| half_width),
            history: Vec::new(),
            replications: Vec::new(),
        }
    }
}
