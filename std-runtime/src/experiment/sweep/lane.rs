//! One lane of a sweep, which runs one point after another.
//!
//! For each point, rank 0 makes two broadcasts. The first is the point's index, and every rank then builds that
//! point. The second is an [`Order`], so that all ranks do the same with it even if their builds differ.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arng_des::analysis::periods_before;
use serde::{Deserialize, Serialize};

use super::{Build, Sweep};
use crate::checkpoint::{Slot, StoredPoint, StoredReport};
use crate::experiment::settings::{PointSettings, StatusCallback};
use crate::experiment::{AnyModel, Experiment, ExperimentError, Settings, driver};
use crate::report::{Report, Stop};
use crate::transport::{Cluster, ClusterError};

#[derive(Serialize, Deserialize)]
enum Order {
    Run {
        resume: bool,
    },
    /// The checkpoint has the point's report.
    Stored(Box<StoredReport>),
    /// Rank 0 could not build the point.
    Skip,
}

/// What a layout needs to know of a point.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The number of replications that can run at once, unless that follows from the workers.
    pub(super) replications: Option<u32>,
    /// The number of estimates in its report.
    pub(super) measures: usize,
}

/// Runs a point of a sweep, once it has been built.
pub struct PointRunner<'a>(Mode<'a>);

enum Mode<'a> {
    /// The point is only looked at.
    Trial(Option<Shape>),
    Run {
        sweep: &'a Sweep<'a>,
        lane: usize,
        index: usize,
        cluster: &'a mut Cluster,
        has_order: bool,
    },
}

/// Builds the point of this `index` without running it. Returns its shape if it is valid.
pub(super) fn try_point(index: usize, build: &Build<'_>) -> Option<Shape> {
    let mut runner = PointRunner(Mode::Trial(None));
    build(index, &mut runner);
    if let Mode::Trial(shape) = runner.0 { shape } else { None }
}

/// Runs points in the lane of this number, until none is left.
pub(super) fn run(sweep: &Sweep<'_>, lane: usize, cluster: &mut Cluster, build: &Build<'_>) {
    if let Err(error) = run_points(sweep, lane, cluster, build) {
        sweep.fail(error);
    }
}

fn run_points(
    sweep: &Sweep<'_>,
    lane: usize,
    cluster: &mut Cluster,
    build: &Build<'_>,
) -> Result<(), ExperimentError> {
    loop {
        let goes_on = cluster.rank() == 0
            && !sweep.is_ending.load(Relaxed)
            && !sweep.settings.is_interrupted();
        let next = goes_on.then(|| sweep.next_point.fetch_add(1, Relaxed));
        let next = next.filter(|index| *index < sweep.points);
        let Some(index) = driver::broadcast(cluster.begin(), Ok(next))? else { return Ok(()) };
        let mut runner = PointRunner(Mode::Run { sweep, lane, index, cluster, has_order: false });
        if index < sweep.points {
            build(index, &mut runner);
        }
        if let Mode::Run { has_order: false, .. } = runner.0
            && let Order::Run { .. } = driver::broadcast(cluster.begin(), Ok(Order::Skip))?
        {
            // This rank leaves the lane, and the others take over its replications.
            return Err(ClusterError::Differs(cluster.rank()).into());
        }
        sweep.finished.fetch_add(1, Relaxed);
    }
}

impl PointRunner<'_> {
    /// Runs `experiment` on `model`. Call it at most once.
    pub fn run(
        &mut self,
        experiment: &Experiment,
        model: AnyModel<'_>,
    ) -> Result<Report, ExperimentError> {
        match &mut self.0 {
            Mode::Trial(shape) => {
                *shape = Some(shape_of(&experiment.0, model)?);
                Err(ExperimentError::NotStarted)
            }
            Mode::Run { sweep, lane, index, cluster, has_order } => {
                *has_order = true;
                let result = run_point(sweep, *lane, *index, cluster, &experiment.0, model);
                sweep.lane_events[*lane].store(0, Relaxed);
                match result {
                    Ok(report) => {
                        sweep.events.fetch_add(report.events, Relaxed);
                        sweep.is_ending.fetch_or(report.stop == Stop::Interrupted, Relaxed);
                        Ok(report)
                    }
                    Err(
                        error @ (ExperimentError::Cluster(_) | ExperimentError::Checkpoint(..)),
                    ) => {
                        sweep.fail(error);
                        Err(ExperimentError::NotStarted)
                    }
                    Err(error) => Err(error),
                }
            }
        }
    }

    pub(super) fn is_trial(&self) -> bool {
        matches!(self.0, Mode::Trial(_))
    }
}

impl fmt::Debug for PointRunner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PointRunner")
    }
}

fn shape_of(settings: &Settings, model: AnyModel<'_>) -> Result<Shape, ExperimentError> {
    let info = model.0.info(settings)?;
    let replications = match (settings.is_steady(info.finite), info.precision(settings)) {
        (true, _) => settings.engines,
        (false, Some(_)) => None,
        (false, None) => Some(settings.replications.unwrap_or(1)),
    };
    let periods =
        settings.until.zip(settings.every).map_or(0, |(until, every)| periods_before(until, every));
    Ok(Shape { replications, measures: info.shown.len().saturating_mul(periods.saturating_add(1)) })
}

fn run_point(
    sweep: &Sweep<'_>,
    lane: usize,
    index: usize,
    cluster: &mut Cluster,
    own: &Settings,
    model: AnyModel<'_>,
) -> Result<Report, ExperimentError> {
    let mut slot = Slot::default();
    let order = match &sweep.file {
        None => Ok(Order::Run { resume: false }),
        Some(file) => {
            identity(own, model).and_then(|identity| match file.begin(index, identity)? {
                StoredPoint::Finished(report) => Ok(Order::Stored(report)),
                StoredPoint::Running(saved) => {
                    slot = saved;
                    Ok(Order::Run { resume: !slot.is_empty() })
                }
            })
        }
    };
    let resume = match driver::broadcast(cluster.begin(), order)? {
        Order::Run { resume } => resume,
        Order::Stored(report) => return Ok(report.restore(own).ok_or(ClusterError::Garbled)?),
        Order::Skip => {
            return Err(ExperimentError::Invalid("rank 0 could not build this point".into()));
        }
    };

    let events = Arc::clone(&sweep.lane_events[lane]);
    let layout = sweep.layout;
    let settings = Settings {
        threads: Some(sweep.threads),
        // Other points use the cores that this one leaves spare.
        producers: own.producers.or(Some(0)),
        checkpoint: sweep.settings.checkpoint.clone(),
        checkpoint_every: sweep.settings.checkpoint_every,
        resume,
        interrupt: sweep.settings.interrupt.clone(),
        on_status: Some(StatusCallback(Arc::new(move |status| {
            events.store(status.events, Relaxed)
        }))),
        point: Some(PointSettings {
            default_engines: layout.default_engines,
            first_worker: lane * layout.width,
            slot,
        }),
        ..own.clone()
    };
    let report = driver::run_model(&settings, cluster, model)?;
    if let Some(file) = sweep.file.as_ref().filter(|_| report.stop.is_final()) {
        file.finish(index, &report);
    }
    Ok(report)
}

/// Returns a hash of all that decides a point's report, but for the limit on events, which a resumed sweep may
/// raise. Checkpoints store it, so the bytes that it hashes must never change.
fn identity(settings: &Settings, model: AnyModel<'_>) -> Result<u64, ExperimentError> {
    let Settings {
        seed,
        precision,
        absolute_precision,
        confidence,
        engines,
        until,
        replications,
        ..
    } = settings;
    let Settings { measures, quantiles, every, keeps_replications, .. } = settings;
    let all = (
        (model.0.fingerprint(u32::MAX)?, settings.generator.name(), seed),
        (precision, absolute_precision, confidence, engines, until, replications),
        (measures, quantiles, every, keeps_replications),
    );
    Ok(xxhash_rust::xxh3::xxh3_64(&postcard::to_allocvec(&all).map_err(|_| ClusterError::Garbled)?))
}
