//! Runs a model until its estimates are as precise as wanted, on threads or on a cluster.
//!
//! An [`Experiment`] holds the settings. Its [`run`](Experiment::run) takes a [`Model`] and returns a
//! [`Report`]. A simulation that has its own loop can join through [`run_loop`](Experiment::run_loop) and an
//! [`Observer`]. [`sweep`](Experiment::sweep) runs many designs, and [`compare`](Experiment::compare) finds the
//! difference between two.

mod any_model;
mod comparison;
mod driver;
mod error;
mod inspection;
mod measures;
mod memory;
mod model_info;
mod observer;
mod own_loop;
mod plan;
mod replay;
mod sampling;
mod settings;
mod sweep;
mod visits;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use arng_core::{GeneratorKind, Simd};
use arng_des::{Entity, Model};

#[doc(hidden)]
pub use any_model::AnyModel;
#[doc(hidden)]
pub use arng_des::analysis::Bin;
pub(crate) use driver::{ExecutorResult, Root};
pub(crate) use error::PortableError;
pub use error::{CheckpointError, ExperimentError};
#[doc(hidden)]
pub use inspection::{Inspection, MeasureInspection};
pub(crate) use measures::{Estimator, MIN_QUANTILE_DIFFERENCE};
pub use observer::{Draws, Observer};
pub(crate) use plan::Plan;
pub(crate) use sampling::{SamplerPlans, Sampling};
pub(crate) use settings::Settings;
pub use settings::{Partition, Status};
#[doc(hidden)]
pub use sweep::{MAX_POINTS, PointRunner};
pub use visits::{Visit, VisitOutcome};

use crate::report::Report;
use crate::transport::Cluster;
use settings::StatusCallback;

/// How to run a [`Model`], and when to stop.
///
/// The experiment is *steady-state* unless it has [`until`](Self::until) or the model
/// [is finite](Model::set_finite). It then discards each measure's warm-up, and stops at the
/// precision. A *finite* experiment makes [`replications`](Self::replications) runs or, given a
/// precision, as many as that takes. Replications run in parallel, unless one run is
/// [partitioned](Self::partition).
///
/// Settings are checked when the experiment is run.
///
/// ```
/// use arng::{Context, Entity, Experiment, Exponential, Model, Rate, Sampler};
///
/// #[derive(Clone)]
/// struct Geiger {
///     gap: Sampler,
///     clicks: Rate,
/// }
///
/// impl Entity for Geiger {
///     type Event = ();
///
///     fn start(&mut self, context: &mut impl Context<()>) {
///         context.schedule_after(&mut self.gap, ());
///     }
///
///     fn handle(&mut self, _click: (), context: &mut impl Context<()>) {
///         context.count(&self.clicks);
///         self.start(context);
///     }
/// }
///
/// let mut model = Model::new();
/// let gap = model.sampler(Exponential::with_rate(3.0)?);
/// let clicks = model.rate("clicks");
/// model.add(Geiger { gap, clicks });
///
/// let report = Experiment::new().seed(7).precision(0.01).run(&model)?;
/// assert!((report.measures[0].mean.unwrap() - 3.0).abs() < 0.05);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Experiment(Settings);

/// # Settings that decide the result
impl Experiment {
    /// Returns the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the generator. The default is Philox.
    pub fn generator(self, generator: GeneratorKind) -> Self {
        Self(Settings { generator, ..self.0 })
    }

    /// Sets the seed. The default is 12345.
    pub fn seed(self, seed: u64) -> Self {
        Self(Settings { seed, ..self.0 })
    }

    /// Sets the largest half-width, as a fraction of the mean. A steady-state experiment that is given no
    /// precision of either kind uses 0.05.
    pub fn precision(self, fraction: f64) -> Self {
        Self(Settings { precision: Some(fraction), ..self.0 })
    }

    /// Sets the largest half-width, in the measure's own unit. Use it for a mean that may be zero. If
    /// both precisions are given, a measure need only reach one.
    pub fn absolute_precision(self, half_width: f64) -> Self {
        Self(Settings { absolute_precision: Some(half_width), ..self.0 })
    }

    /// Sets the chance that an interval covers the true mean, from 0.5 to 0.999999. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self(Settings { confidence, ..self.0 })
    }

    /// Names the measures that must reach the precision. The default is those that the model
    /// [requires](Model::require).
    ///
    /// A name may also add a measure of any tally. For the tally `wait`, `wait.p99.9` is its 99.9th centile, and
    /// `wait.over(20)` is the share of its values above 20.
    pub fn measures(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Settings { measures: Some(names.into_iter().map(Into::into).collect()), ..self.0 })
    }

    /// Sets the number of independent replications that a steady-state experiment pools. The default is 8,
    /// or the number of workers if that is larger. Set it to get the same result on every machine.
    pub fn engines(self, engines: u32) -> Self {
        Self(Settings { engines: Some(engines), ..self.0 })
    }

    /// Stops after this many events in all, precise or not. The default is 10^10, or 10^8 if a
    /// required measure is known to have an infinite variance.
    pub fn max_events(self, max_events: u64) -> Self {
        Self(Settings { max_events, has_max_events: true, ..self.0 })
    }

    /// Makes each run end at this simulated time.
    pub fn until(self, time: f64) -> Self {
        Self(Settings { until: Some(time), ..self.0 })
    }

    /// Sets the number of runs of a finite experiment, or their minimum if it has a precision. The default
    /// is 1.
    pub fn replications(self, replications: u32) -> Self {
        Self(Settings { replications: Some(replications), ..self.0 })
    }

    /// Adds these quantiles, in percent, to every tally. They need not reach the precision, unless
    /// [`measures`](Self::measures) names them.
    pub fn quantiles(self, percents: impl IntoIterator<Item = f64>) -> Self {
        Self(Settings { quantiles: percents.into_iter().collect(), ..self.0 })
    }

    /// Makes a finite experiment also report each [period](Report::periods) of this `length`.
    pub fn every(self, length: f64) -> Self {
        Self(Settings { every: Some(length), ..self.0 })
    }
}

/// # Settings that change no result
impl Experiment {
    /// Sets the number of threads that run the model, on each rank. The default is one for each CPU that
    /// the process may use, or 1 in a cluster of several ranks.
    pub fn threads(self, threads: usize) -> Self {
        Self(Settings { threads: Some(threads), ..self.0 })
    }

    /// Sets the number of threads that compute samples ahead, on each rank. By default, a lone rank uses
    /// its spare cores while they help, and the ranks of a cluster use none.
    pub fn producers(self, producers: usize) -> Self {
        Self(Settings { producers: Some(producers), ..self.0 })
    }

    /// Sets the number of samples in a producer's block.
    pub fn block(self, samples: usize) -> Self {
        Self(Settings { block: Some(samples), ..self.0 })
    }

    /// Chooses the vector instructions. The default is the best that the processor has.
    pub fn simd(self, simd: Simd) -> Self {
        Self(Settings { simd, ..self.0 })
    }

    /// Splits each run of a finite experiment among the workers. The conservative modes need the
    /// model's [links](Model::link). On several ranks, the model must be
    /// [portable](Model::make_portable).
    ///
    /// Runs are not split if the experiment has quantiles, shares or periods, or is a sweep or a comparison.
    pub fn partition(self, mode: Partition) -> Self {
        Self(Settings { partition: Some(mode), ..self.0 })
    }

    /// Moves entities from busy partitions to those that wait, under windows or Time Warp.
    pub fn balance(self, balance: bool) -> Self {
        Self(Settings { balance, ..self.0 })
    }

    /// Limits the events that a Time Warp worker keeps ready to roll back. Each holds a copy of its
    /// entity, so this is the worker's memory budget. The default is 4,096.
    pub fn optimism(self, events: usize) -> Self {
        Self(Settings { optimism: Some(events), ..self.0 })
    }

    /// Limits the bytes that the process may hold, on each rank. The default is most of what the machine,
    /// the control group and the process's limits allow.
    ///
    /// A model that cannot start within this is refused. One that grows to it ends with
    /// [`Stop::Memory`](crate::Stop::Memory) and its estimates so far. Growth is watched only on Linux.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self(Settings { max_memory: Some(bytes), ..self.0 })
    }

    /// Saves the experiment to this file now and then, when it is interrupted, and at its end. The
    /// model must be [portable](Model::make_portable). Only rank 0 touches the file.
    ///
    /// Unless the experiment [resumes](Self::resume) from it, a checkpoint that is already there is
    /// renamed to end in `.old`. Any other file is refused.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self(Settings { checkpoint: Some(path.into()), ..self.0 })
    }

    /// Sets the time between checkpoints. The default is a minute.
    pub fn checkpoint_every(self, interval: Duration) -> Self {
        Self(Settings { checkpoint_every: interval, ..self.0 })
    }

    /// Continues from the [checkpoint](Self::checkpoint), on any number of workers. The model and
    /// the settings that decide the result must be the same, but `max_events` may be higher.
    pub fn resume(self, resume: bool) -> Self {
        Self(Settings { resume, ..self.0 })
    }

    /// Keeps each measure's [history](crate::MeasureReport::history).
    pub fn history(self, history: bool) -> Self {
        Self(Settings { history, ..self.0 })
    }

    /// Keeps each measure's value in [each replication](crate::MeasureReport::replications).
    pub fn keep_replications(self, keep: bool) -> Self {
        Self(Settings { keeps_replications: keep, ..self.0 })
    }

    /// Ends the experiment soon after `flag` is set, with the estimates so far.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self(Settings { interrupt: Some(flag), ..self.0 })
    }

    /// Calls `watch` with the progress, some tens of times a second, on rank 0.
    pub fn on_status(self, watch: impl Fn(&Status) + Send + Sync + 'static) -> Self {
        Self(Settings { on_status: Some(StatusCallback(Arc::new(watch))), ..self.0 })
    }
}

/// # Running
impl Experiment {
    /// Returns whether the experiment would look for the steady state of `model`.
    pub fn is_steady_state<E: Entity>(&self, model: &Model<E>) -> bool {
        self.0.is_steady(model.is_finite())
    }

    /// Returns whether the experiment has `until` or `replications`.
    #[doc(hidden)]
    pub fn asks_for_finite_runs(&self) -> bool {
        self.0.until.is_some() || self.0.replications.is_some()
    }

    /// Replaces the seed with its [hash](GeneratorKind::hash_seed) for the present generator.
    #[doc(hidden)]
    pub fn with_hashed_seed(self) -> Self {
        let seed = self.0.generator.hash_seed(self.0.seed);
        self.seed(seed)
    }

    /// Returns the experiment's `until`, and the same experiment with runs that go on until no event is left.
    #[doc(hidden)]
    pub fn take_until(self) -> (Option<f64>, Self) {
        (self.0.until, Self(Settings { until: None, ..self.0 }))
    }

    /// Runs `model` on this process's threads.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range or does not suit the model, if an entity commits a fault or
    /// panics, or if the checkpoint cannot be used. To stop at a limit is no error: see [`Report::stop`].
    pub fn run<E>(&self, model: &Model<E>) -> Result<Report, ExperimentError>
    where
        E: Entity<Event: Send> + Send + Sync,
    {
        self.run_on(&mut Cluster::alone(), model)
    }

    /// Runs `model` on the threads of all ranks of `cluster`. Every rank calls this, and gets the report.
    ///
    /// # Errors
    ///
    /// Fails as [`run`](Self::run) does, and also if the ranks were given different experiments, or if a
    /// rank is lost that the experiment cannot do without.
    pub fn run_on<E>(
        &self,
        cluster: &mut Cluster,
        model: &Model<E>,
    ) -> Result<Report, ExperimentError>
    where
        E: Entity<Event: Send> + Send + Sync,
    {
        self.run_any(cluster, model.into())
    }

    #[doc(hidden)]
    pub fn run_any(
        &self,
        cluster: &mut Cluster,
        model: AnyModel<'_>,
    ) -> Result<Report, ExperimentError> {
        driver::run_model(&self.0, cluster, model)
    }
}
