//! Takes an experiment from its settings to its report. Every rank goes through the same steps:
//!
//! 1. If the experiment resumes, rank 0 reads the checkpoint, and tells the others how it affects the
//!    defaults.
//! 2. Each rank makes its [`Plan`], and sends a fingerprint of it, so that ranks which differ are noticed.
//! 3. An [`Executor`] runs the replications or the partitions.
//! 4. Rank 0 sends its outcome or its error to the others, and each rank makes the report.

use std::time::Instant;

use arng_des::analysis::Tail;
use serde::{Serialize, de::DeserializeOwned};

use super::model_info::ModelInfo;
use super::{AnyModel, ExperimentError, Plan, PortableError, Settings};
use crate::analysis::Outcome;
use crate::checkpoint::{
    self, Checkpoint, CheckpointWriter, ExperimentState, Header, Lock, Questions,
};
use crate::replications::{self, Replication};
use crate::report::{ExecutionCounters, Report};
use crate::transport::{Cluster, ClusterError, Session};

/// Ranks compare this many of their entities. To compare all would take as long as to build the model.
const COMPARED_ENTITIES: u32 = 1024;

/// The default limit on events if a required measure has an infinite variance, and so can never be precise.
const MAX_EVENTS_WITHOUT_VARIANCE: u64 = 100_000_000;

/// What only rank 0 has: the experiment's state, and the file that it is saved to.
pub(crate) struct Root<'a> {
    pub(crate) state: ExperimentState,
    pub(crate) checkpoint: Option<CheckpointWriter<'a>>,
}

/// An executor's result. Only rank 0 has an outcome.
pub(crate) type ExecutorResult = Result<Option<(Outcome, ExecutionCounters)>, ExperimentError>;

/// Does one rank's part of an experiment.
type Executor<'e> = dyn Fn(&Plan<'_>, &mut Session<'_>, Option<Root<'_>>) -> ExecutorResult + 'e;

/// Returns the fingerprint of the model, with up to the given number of its entities.
type Fingerprint<'f> = dyn Fn(u32) -> Result<u64, ExperimentError> + 'f;

pub(super) fn run_model(
    settings: &Settings,
    cluster: &mut Cluster,
    AnyModel(model): AnyModel<'_>,
) -> Result<Report, ExperimentError> {
    let info = model.info(settings)?;
    let fingerprint = |max_entities: u32| model.fingerprint(max_entities);
    run(settings, cluster, &info, &fingerprint, &|plan, session, mut root| {
        if let Some(mode) = plan.partition {
            return model.run_partitioned(plan, session, mode, root);
        }
        if let Some(Root { state, .. }) = &mut root
            && let Some((parts, path)) = state.parts.take().zip(settings.checkpoint.as_ref())
            && let Some(stored) = state.replications.get_mut(&parts.run)
        {
            *stored = (model.join_parts(path, stored, &parts))
                .map_err(|error| ExperimentError::Checkpoint(path.clone(), error))?;
        }
        let runs = model.runs(plan, &plan.request(0));
        let open = |index: u32, saved: Option<&[u8]>| match plan.steady {
            true => runs.open_engine(index, saved).map(|engine| engine as Box<dyn Replication>),
            false => runs.open_finite(index, saved),
        };
        replications::run(plan, session, &open, root)
    })
}

/// Runs an experiment with `executor`.
pub(super) fn run(
    settings: &Settings,
    cluster: &mut Cluster,
    model: &ModelInfo<'_>,
    fingerprint: &Fingerprint<'_>,
    executor: &Executor<'_>,
) -> Result<Report, ExperimentError> {
    let started = Instant::now();
    let is_root = cluster.rank() == 0;
    let mut lock = None;
    let (settings, resumed) = resolve_defaults(settings.clone(), cluster, model, &mut lock)?;

    let mut session = cluster.begin();
    let plan = Plan::new(&settings, model, session.ranks())?;
    let result = introduce(&mut session, &plan, fingerprint).and_then(|()| {
        let root = is_root.then(|| prepare_root(&plan, fingerprint, resumed, &mut lock));
        let mut outcome = executor(&plan, &mut session, root.transpose()?)?;
        if let Some((_, counters)) = &mut outcome {
            counters.lock_warning = lock.take().and_then(|mut lock| lock.warning.take());
        }
        Ok(outcome)
    });
    // A rank that cannot start its workers must not wait for the outcome, since rank 0 is waiting for those
    // workers. Once this rank has left, rank 0 does without them.
    let result = match result {
        Err(error @ ExperimentError::Spawn(_)) if !is_root => return Err(error),
        result => result,
    };
    let (outcome, counters) = broadcast(session, result)?.ok_or(ClusterError::Garbled)?;
    Ok(Report::new(&plan, outcome, counters, started.elapsed()))
}

/// Fills in the defaults that depend on the checkpoint or on the model. On rank 0, it also returns the
/// checkpoint to resume from, and takes its `lock` before reading it.
fn resolve_defaults(
    mut settings: Settings,
    cluster: &mut Cluster,
    model: &ModelInfo<'_>,
    lock: &mut Option<Lock>,
) -> Result<(Settings, Option<Checkpoint>), ExperimentError> {
    let mut resumed = None;
    let mut stored_max_events = 0;
    if let Some(path) = &settings.checkpoint
        && settings.resume
    {
        let mut stored = Ok((0, 0));
        if cluster.rank() == 0 {
            let read = match &settings.point {
                Some(point) => point.slot.read(path),
                None => Lock::take(path).and_then(|taken| {
                    *lock = Some(taken);
                    checkpoint::read(path)
                }),
            };
            match read {
                Ok(checkpoint) => {
                    stored = Ok((checkpoint.header.replications, checkpoint.header.max_events));
                    resumed = Some(checkpoint);
                }
                Err(error) => stored = Err(error),
            }
        }
        let (engines, max_events) = broadcast(cluster.begin(), stored)?;
        stored_max_events = max_events;
        // The default number of engines depends on the machine, so a resumed experiment keeps its own.
        if settings.is_steady(model.finite) {
            settings.engines.get_or_insert(engines);
        }
    }
    if !settings.has_max_events
        && let Some((Tail::InfiniteVariance, _)) = model.heaviest_tail(&settings)
    {
        // A resumed experiment may not lower its limit.
        let limit = MAX_EVENTS_WITHOUT_VARIANCE.max(stored_max_events);
        settings.max_events = settings.max_events.min(limit);
    }
    Ok((settings, resumed))
}

/// Tells the other ranks which experiment this one is about to run.
fn introduce(
    session: &mut Session<'_>,
    plan: &Plan<'_>,
    fingerprint: &Fingerprint<'_>,
) -> Result<(), ExperimentError> {
    if session.ranks() > 1 {
        let Settings { partition, balance, .. } = plan.settings;
        let header = Header::new(plan, fingerprint(COMPARED_ENTITIES)?);
        let mode = partition.map(|mode| mode.name());
        let experiment =
            (header, Questions::new(plan), plan.threads, mode, balance, env!("CARGO_PKG_VERSION"));
        let bytes = postcard::to_allocvec(&experiment).map_err(|_| ClusterError::Garbled)?;
        session.introduce(xxhash_rust::xxh3::xxh3_64(&bytes) as u32);
    }
    Ok(())
}

fn prepare_root<'a>(
    plan: &Plan<'a>,
    fingerprint: &Fingerprint<'_>,
    resumed: Option<Checkpoint>,
    lock: &mut Option<Lock>,
) -> Result<Root<'a>, ExperimentError> {
    plan.check_memory()?;
    let Some(path) = &plan.settings.checkpoint else {
        return Ok(Root { state: ExperimentState::new(plan), checkpoint: None });
    };
    if lock.is_none() && plan.settings.point.is_none() {
        *lock = Some(Lock::take(path)?);
    }
    let mut writer = CheckpointWriter::new(plan, path, Header::new(plan, fingerprint(u32::MAX)?));
    let state = match resumed {
        Some(checkpoint) => writer.resume(plan, checkpoint)?,
        None => writer.start(plan)?,
    };
    Ok(Root { state, checkpoint: Some(writer) })
}

/// Ends `session`, and returns rank 0's `result` on every rank.
pub(super) fn broadcast<T: Serialize + DeserializeOwned>(
    session: Session<'_>,
    result: Result<T, ExperimentError>,
) -> Result<T, ExperimentError> {
    let mut result = result.map_err(PortableError);
    if session.ranks() > 1 {
        let is_root = session.rank() == 0;
        let bytes = session.conclude(|| postcard::to_allocvec(&result).unwrap_or_default())?;
        if !is_root {
            result = postcard::from_bytes(&bytes).map_err(|_| ClusterError::Garbled)?;
        }
    }
    result.map_err(|error| error.0)
}
