//! Runs one experiment on many designs, which are the *points* of a sweep.
//!
//! Each point is an ordinary experiment on all the workers, and so has the result that it would have alone. But one
//! experiment cannot keep them busy: it starts, waits for its analysis and ends. So a few *lanes* each run one point
//! after another, side by side, and the operating system gives each core to whichever has work. When only a slow
//! point is left, it has all the workers.
//!
//! On a cluster, each lane has a [cluster of its own](crate::transport::run_lanes) over the same ranks.

mod lane;

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use arng_des::{Entity, Model};
use serde::{Deserialize, Serialize};

use super::{Experiment, ExperimentError, Settings, Status, driver, plan};
use crate::checkpoint::SweepFile;
use crate::report::Report;
use crate::transport::{Cluster, run_lanes};
pub use lane::PointRunner;

/// A sweep has at most this many points.
pub const MAX_POINTS: usize = 100_000;

/// Its reports together have at most this many measures, which take about 4 GB.
const MAX_MEASURES: usize = 20_000_000;

/// Even if points have few replications, a cluster runs at most this many at once, as each involves every rank.
const MAX_LANES_ON_CLUSTER: usize = 64;

/// Builds the point of this index, and gives it to the runner.
type RunPoint<'f, F> = dyn Fn(usize, &mut PointRunner<'_>) -> Result<Report, F> + Sync + 'f;

impl Experiment {
    /// Runs the experiment on the model that `build` makes of each of the `points`, and returns their results in
    /// order. A point that is invalid, unstable or fails has its error there, and the others go on.
    ///
    /// Each report is the one that [`run`](Self::run) gives, so all points use common random numbers. Several run at
    /// once, to keep all workers busy. One [checkpoint](Self::checkpoint) holds the whole sweep.
    ///
    /// ```
    /// use arng::{Experiment, Exponential, ProcessModel};
    ///
    /// fn bank(tellers: &u32) -> Result<ProcessModel, arng::ParameterError> {
    ///     let mut model = ProcessModel::new();
    ///     let gap = model.variate(Exponential::with_mean(1.0)?);
    ///     let service = model.variate(Exponential::with_mean(1.0)?);
    ///     let tellers = model.resource("tellers", *tellers);
    ///     model.record(tellers);
    ///     model.spawn("door", async move |sim| loop {
    ///         sim.delay(gap).await;
    ///         sim.spawn("customer", async move |sim| {
    ///             let _teller = sim.request(tellers).await;
    ///             sim.delay(service).await;
    ///         });
    ///     });
    ///     Ok(model)
    /// }
    ///
    /// let experiment = Experiment::new().measures(["tellers.wait.over(0)"]);
    /// let results = experiment.sweep(&[0, 2, 3], bank)?;
    /// assert!(results[0].is_err());
    /// let waiting = results[1].as_ref().unwrap().measure("tellers.wait.over(0)").unwrap();
    /// assert!((waiting.mean.unwrap() - 1.0 / 3.0).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the sweep has more than 100,000 points or is too large to hold, or if its checkpoint cannot be used.
    pub fn sweep<P, E, F>(
        &self,
        points: &[P],
        build: impl Fn(&P) -> Result<Model<E>, F> + Sync,
    ) -> Result<Vec<Result<Report, ExperimentError>>, ExperimentError>
    where
        P: Sync,
        E: Entity<Event: Send> + Send + Sync,
        F: Display,
    {
        self.sweep_on(&mut Cluster::alone(), points, build)
    }

    /// Like [`sweep`](Self::sweep), on all ranks of `cluster`.
    ///
    /// # Errors
    ///
    /// Fails as [`sweep`](Self::sweep) does, and also if the ranks cannot finish together.
    pub fn sweep_on<P, E, F>(
        &self,
        cluster: &mut Cluster,
        points: &[P],
        build: impl Fn(&P) -> Result<Model<E>, F> + Sync,
    ) -> Result<Vec<Result<Report, ExperimentError>>, ExperimentError>
    where
        P: Sync,
        E: Entity<Event: Send> + Send + Sync,
        F: Display,
    {
        let (results, _) = self.sweep_any(cluster, points.len(), &|index, runner| {
            let model = build(&points[index])
                .map_err(|error| ExperimentError::Invalid(error.to_string()))?;
            runner.run(self, (&model).into())
        })?;
        Ok(results
            .into_iter()
            .map(|result| result.unwrap_or(Err(ExperimentError::NotStarted)))
            .collect())
    }

    /// Runs this many `points`, each of which may have its own experiment. The threads, the checkpoint, the
    /// interruption and the status are this one's. Returns the result of each point that was started, and any
    /// warnings.
    #[doc(hidden)]
    #[expect(clippy::type_complexity)]
    pub fn sweep_any<F: Send>(
        &self,
        cluster: &mut Cluster,
        points: usize,
        run_point: &RunPoint<'_, F>,
    ) -> Result<(Vec<Option<Result<Report, F>>>, Vec<String>), ExperimentError> {
        let results = Mutex::new(Vec::new());
        let warnings = run(&self.0, cluster, points, &|index, runner| {
            let result = run_point(index, runner);
            if !runner.is_trial() {
                results.lock().unwrap_or_else(PoisonError::into_inner).push((index, result));
            }
        })?;
        let mut in_order: Vec<_> = (0..points).map(|_| None).collect();
        for (index, result) in results.into_inner().unwrap_or_else(PoisonError::into_inner) {
            in_order[index] = Some(result);
        }
        Ok((in_order, warnings))
    }
}

/// Like [`RunPoint`], but it keeps the result itself.
type Build<'f> = dyn Fn(usize, &mut PointRunner<'_>) + Sync + 'f;

/// How the workers are shared. Rank 0 decides this.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Layout {
    lanes: usize,
    /// The number of workers that one point can use.
    width: usize,
    default_engines: u32,
}

/// What the lanes of one rank share.
struct Sweep<'a> {
    settings: &'a Settings,
    points: usize,
    layout: Layout,
    threads: usize,
    /// Only rank 0 has it.
    file: Option<SweepFile>,
    next_point: AtomicUsize,
    finished: AtomicUsize,
    /// The events of the finished points, and of each lane's present point.
    events: AtomicU64,
    lane_events: Vec<std::sync::Arc<AtomicU64>>,
    /// Whether no further point is to be started.
    is_ending: AtomicBool,
    /// The first error that ends the whole sweep.
    failure: Mutex<Option<ExperimentError>>,
}

impl Sweep<'_> {
    fn fail(&self, error: ExperimentError) {
        self.is_ending.store(true, Relaxed);
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    fn show_status(&self) {
        let Some(callback) = &self.settings.on_status else { return };
        let under_way: u64 = self.lane_events.iter().map(|events| events.load(Relaxed)).sum();
        callback.0(&Status {
            events: self.events.load(Relaxed) + under_way,
            done: self.finished.load(Relaxed) as f64 / self.points as f64,
            ..Status::default()
        });
    }
}

/// Runs the sweep, and returns its warnings.
fn run(
    settings: &Settings,
    cluster: &mut Cluster,
    points: usize,
    build: &Build<'_>,
) -> Result<Vec<String>, ExperimentError> {
    if points > MAX_POINTS {
        let requirement = "has more than 100000 points; take fewer values";
        return Err(ExperimentError::Setting { name: "sweep", requirement });
    }
    settings.check_workers_and_files()?;
    let is_root = cluster.rank() == 0;
    let threads = plan::threads(settings, cluster.ranks());
    let mut file = None;
    let layout = match is_root {
        true => prepare(settings, points, threads, cluster.ranks(), build, &mut file).map(Some),
        false => Ok(None),
    };
    let layout = driver::broadcast(cluster.begin(), layout)?.ok_or(crate::ClusterError::Garbled)?;
    let sweep = Sweep {
        settings,
        points,
        layout,
        threads: if cluster.ranks() == 1 { threads.min(layout.width) } else { threads },
        file,
        next_point: AtomicUsize::new(0),
        finished: AtomicUsize::new(0),
        events: AtomicU64::new(0),
        lane_events: (0..layout.lanes).map(|_| Default::default()).collect(),
        is_ending: AtomicBool::new(false),
        failure: Mutex::new(None),
    };

    let mut session = cluster.begin();
    if session.ranks() > 1 {
        let identity = format!("{points} {threads} {}", env!("CARGO_PKG_VERSION"));
        session.introduce(xxhash_rust::xxh3::xxh3_64(identity.as_bytes()) as u32);
    }
    let lane = |number: usize, cluster: &mut Cluster| lane::run(&sweep, number, cluster, build);
    let ended = run_lanes(&mut session, layout.lanes, &lane, &mut || {
        if is_root {
            sweep.show_status();
            sweep.file.iter().for_each(|file| file.write_if_due(settings.checkpoint_every));
        }
    });
    let failure = sweep.failure.into_inner().unwrap_or_else(PoisonError::into_inner);
    let warnings = sweep.file.map(SweepFile::close).unwrap_or_default();
    driver::broadcast(session, ended.and(failure.map_or(Ok(warnings), Err)))
}

/// Opens the checkpoint `file`, and chooses the layout by the first point that can be built.
fn prepare(
    settings: &Settings,
    points: usize,
    threads: usize,
    ranks: usize,
    build: &Build<'_>,
    file: &mut Option<SweepFile>,
) -> Result<Layout, ExperimentError> {
    let shape = (0..points)
        .take_while(|_| !settings.is_interrupted())
        .find_map(|index| lane::try_point(index, build));
    if shape.is_some_and(|shape| shape.measures.saturating_mul(points) > MAX_MEASURES) {
        let requirement = "would give more than 20 million estimates, which are too many to hold; take fewer values";
        return Err(ExperimentError::Setting { name: "sweep", requirement });
    }
    let workers = threads * ranks;
    let mut default_engines = plan::default_engines(workers);
    if let Some(path) = &settings.checkpoint {
        // The default number of engines depends on the machine, so a resumed sweep keeps its own.
        default_engines = file
            .insert(SweepFile::open(path, settings.resume, points, default_engines)?)
            .default_engines();
    }
    let width = shape.and_then(|shape| shape.replications).unwrap_or(default_engines) as usize;
    let width = width.clamp(1, workers);
    // A point on several workers leaves some of them idle at times, so a few more lanes fill in.
    let lanes = (workers.div_ceil(width) + usize::from(width > 1)).max(workers.min(4));
    let max_lanes = if ranks == 1 { workers } else { workers.min(MAX_LANES_ON_CLUSTER) };
    Ok(Layout { lanes: lanes.min(max_lanes).min(points), width, default_engines })
}
