//! What a model knows of its measures before it is run, from the exact moments of its inputs.
//!
//! Data cannot show what a run has not met. For example, if one job in a million is very long, a run of
//! 100,000 jobs will probably find a small variance and a low mean. The built-in models know that such jobs
//! exist, and say so here. A model of the user's own says nothing, and gets the defaults.

use alloc::string::String;

/// What is known of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PriorKnowledge {
    /// It is for the steady state, until [`for_finite_runs`](Self::for_finite_runs) replaces it.
    pub tail: Tail,
    pub episode: Episode,
    /// It is for the steady state.
    pub floor: VarianceFloor,
    pub range: Range,
    /// It is for finite runs.
    pub job_time: JobTime,
}

impl PriorKnowledge {
    /// The knowledge of a measure that is 0 in every run.
    pub const ZERO: Self = Self {
        tail: Tail::Finite,
        episode: Episode::Impossible,
        floor: VarianceFloor { relative: 0.0, base: 0.0, absolute: 0.0 },
        range: Range::NotNegative,
        job_time: JobTime { mean: 0.0, variance: 0.0 },
    };

    /// For a tally, returns whether each of its values is known to be 0 or 1.
    pub fn is_indicator(&self) -> bool {
        self.range == Range::Fraction || *self == Self::ZERO
    }

    /// Returns what holds in finite runs that end at `until`, which is infinite if every job finishes.
    ///
    /// A finite run has no endless queue, so only a job's own time can make a moment infinite. An end time
    /// cuts that time off, and the variance then says nothing of the run unless long jobs fit into it.
    #[must_use]
    pub fn for_finite_runs(self, until: f64) -> Self {
        let JobTime { mean, variance } = self.job_time;
        let tail = match until {
            f64::INFINITY if mean == f64::INFINITY => Tail::InfiniteMean,
            f64::INFINITY if variance == f64::INFINITY => Tail::InfiniteVariance,
            _ => Tail::Finite,
        };
        // This is about the mean time of a job that is chosen in proportion to its time.
        let long_job = variance / mean;
        let job_time = if long_job < until { self.job_time } else { JobTime::default() };
        Self { tail, job_time, ..self }
    }
}

/// How heavy the tail of a measure's estimate is, from the lightest to the heaviest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tail {
    /// The estimate has a finite variance. If that is large, the [`VarianceFloor`] says so.
    Finite,
    /// Only the data can tell.
    #[default]
    Unknown,
    InfiniteVariance,
    InfiniteMean,
}

/// A burst of rare events that a run may have missed altogether, such as the losses while a buffer is full.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Episode {
    /// There are none: a measure that has been constant will stay so.
    Impossible,
    /// One episode adds about this much to the measure's sum, or less.
    Adds(f64),
    #[default]
    Unknown,
}

/// A lower bound on the variance of a mean of n observations, which is
/// (`relative` · (mean - `base`)² + `absolute`) / n.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VarianceFloor {
    pub relative: f64,
    pub base: f64,
    pub absolute: f64,
}

impl VarianceFloor {
    /// Returns the lower bound on the standard error of this `mean`.
    pub(super) fn standard_error(self, mean: f64, observations: u64) -> f64 {
        let relative = libm::sqrt(self.relative) * (mean - self.base).max(0.0);
        libm::hypot(relative, libm::sqrt(self.absolute)) / libm::sqrt(observations.max(1) as f64)
    }
}

/// The moments of a job's own service and travel, for a measure whose observations include those times.
/// Both are 0 for other measures, and either may be infinite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JobTime {
    pub mean: f64,
    pub variance: f64,
}

/// The values that a measure can have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Range {
    #[default]
    Any,
    NotNegative,
    /// From 0 to 1.
    Fraction,
}

/// A rare event that changes the results of finite runs, such as a long breakdown. Runs that have not
/// met it agree well with each other, and are all wrong.
#[derive(Clone, Debug, PartialEq)]
pub struct Disturbance {
    /// A phrase such as "a breakdown at station `lathe`".
    pub description: String,
    /// The mean time from one to the next, and the earliest time of the first.
    pub recurrence: f64,
    pub earliest: f64,
    /// The time after which the model gets no more jobs, which may be infinite.
    pub last_arrival: f64,
}

impl Disturbance {
    /// The runs show a disturbance well enough once they have met about this many.
    const MIN_OCCURRENCES: f64 = 50.0;

    /// Returns how many runs that end at `until` are needed for an interval.
    pub fn min_runs(&self, until: f64) -> u64 {
        let length = until.min(self.last_arrival);
        let is_rare = self.earliest < length && length < self.recurrence;
        if is_rare {
            libm::ceil(Self::MIN_OCCURRENCES * self.recurrence / length) as u64
        } else {
            0
        }
    }
}

/// A condition of the whole model that is seldom entered but lasts long, and changes every measure while
/// it does. An example is a rare class of calls that holds half of the lines for hours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RareRegime {
    /// The mean number of events from one entry to the next.
    pub events_between: f64,
    /// The fraction of the time, or of the jobs, that it takes up.
    pub fraction: f64,
}

impl RareRegime {
    /// After this many entries, the data show a regime well enough for the ordinary tests.
    const MIN_ENTRIES: f64 = 50.0;

    /// Returns the total fraction of those `regimes` that this many `events` may not have shown.
    pub fn unseen_fraction(regimes: &[Self], events: u64) -> f64 {
        let unseen = |regime: &&Self| (events as f64) < Self::MIN_ENTRIES * regime.events_between;
        regimes.iter().filter(unseen).map(|regime| regime.fraction).sum::<f64>().min(1.0)
    }
}
