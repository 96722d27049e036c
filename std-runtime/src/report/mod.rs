//! The result of an experiment: a [`Report`], with a [`MeasureReport`] for each measure.

mod execution;
mod notes;
mod stop;
mod table;

use std::time::Duration;

use arng_core::GeneratorKind;
use arng_des::Line;

pub(crate) use execution::ExecutionCounters;
pub use execution::{Execution, Partitioning};
pub use stop::Stop;
#[doc(hidden)]
pub use table::columns;

use crate::analysis::{HistoryPoint, Outcome, history_point};
use crate::experiment::Plan;

/// What an [`Experiment`](crate::Experiment) found. `Display` gives a table.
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
    /// The model's measures, in the model's order.
    pub measures: Vec<MeasureReport>,
    /// What a reader should know about the estimates, such as why one fell short of the precision.
    pub notes: Vec<String>,
    /// What the entities of a finite experiment's first run [printed](arng_des::Context::print).
    pub output: Vec<Line>,
    /// How the experiment was run.
    pub execution: Execution,
}

/// One measure's result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeasureReport {
    /// The name that the model gave the measure.
    pub name: String,
    /// Whether the measure had to reach the precision.
    pub required: bool,
    /// The mean, unless there was no observation or no time.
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
        let numbers = 0..plan.model.measures.len();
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
            notes: notes::notes(plan, &outcome),
            output: outcome.lines,
            execution: Execution::new(plan, counters, elapsed),
        }
    }
}

impl MeasureReport {
    fn new(plan: &Plan<'_>, outcome: &Outcome, number: usize) -> Self {
        let estimate = outcome.estimates[number];
        let interval = estimate.interval();
        let earlier = |(events, measures): &HistoryPoint| {
            let (mean, half_width) = *measures.get(number)?;
            Some(Interval { events: *events, mean: mean?, half_width })
        };
        Self {
            name: plan.model.measures[number].0.into(),
            required: plan.is_required(number),
            mean: estimate.mean,
            half_width: interval.map(|interval| interval.half_width),
            low: interval.map(|interval| interval.low),
            high: interval.map(|interval| interval.high),
            observations: estimate.observations,
            discarded: estimate.discarded,
            unfinished: estimate.unfinished,
            overall: estimate.overall.map(|(mean, _)| mean),
            overall_half_width: estimate.overall.and_then(|(_, half_width)| half_width),
            history: outcome.history.iter().filter_map(earlier).collect(),
        }
    }
}
