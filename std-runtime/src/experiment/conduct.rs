//! Takes an experiment from its settings to its report, on every rank alike.

use std::time::Instant;

use arng_des::analysis::{Schedule, Tail};
use arng_des::{Entity, Model};

use crate::checkpoint::{self, Header, Keeper, State, fingerprint};
use crate::error::{ExperimentError, Failure};
use crate::judge::Outcome;
use crate::plan::{Outline, Plan};
use crate::report::{Effort, Report};
use crate::settings::Settings;
use crate::transport::{Cluster, ClusterError, Session};
use crate::{partition, replications};

/// Ranks compare this many of their entities. All would take as long as building the whole model.
const COMPARED: u32 = 1024;

/// The default limit on the events of an experiment that can never reach its precision.
const HOPELESS: u64 = 100_000_000;

/// What rank 0 starts from.
pub(super) type Start<'a> = Option<(Option<Keeper<'a>>, State)>;

pub(super) fn outline<E: Entity>(model: &Model<E>) -> Result<Outline<'_>, ExperimentError> {
    model.check()?;
    let streams =
        model.sampler_plans().iter().map(|plan| plan.stream + plan.count.saturating_sub(1));
    Ok(Outline {
        measures: model.measures().collect(),
        schedule: Schedule::of(model),
        finite: model.is_finite(),
        portable: model.codec().is_some(),
        highest_stream: streams.max().unwrap_or(0),
        notes: model.notes(),
        priors: model.priors(),
        initial_bytes: model.initial_bytes(),
    })
}

pub(super) fn model<E>(
    settings: &Settings,
    cluster: &mut Cluster,
    model: &Model<E>,
) -> Result<Report, ExperimentError>
where
    E: Entity<Event: Send> + Send + Sync,
{
    let started = Instant::now();
    if let Some(reason) = model.unsteady().filter(|_| settings.is_steady(model.is_finite())) {
        return Err(ExperimentError::Unsteady(reason.into()));
    }
    let (outline, identify) = (outline(model)?, |most: u32| fingerprint(model, most));
    if let Some(mode) = settings.partition
        && let Some(report) =
            conduct(settings, cluster, &outline, &identify, &|plan, session, start| {
                partition::run(plan, session, model, mode, start)
            })?
    {
        return Ok(report);
    }
    let balance = settings.balance && settings.partition.is_none();
    let mut plain = Settings { partition: None, balance, ..settings.clone() };
    plain.optimism.take_if(|_| settings.partition.is_some());
    plain.resume |= settings.partition.is_some() && settings.checkpoint.is_some();
    let report = conduct(&plain, cluster, &outline, &identify, &|plan, session, start| {
        replications::run(plan, session, &replications::open_model(plan, model), start)
    });
    let mut report = report?.ok_or(ClusterError::Garbled)?;
    if settings.partition.is_some() {
        let warning = "the run went past the limit on events, and was made again in one piece to stop exactly there";
        report.execution.warnings.push(warning.into());
        report.execution.seconds = started.elapsed().as_secs_f64();
    }
    Ok(report)
}

/// Does one rank's part of an experiment. Only rank 0 has an outcome.
type Engine<'e> = dyn Fn(&Plan<'_>, &mut Session<'_>, Start<'_>) -> Result<Option<(Outcome, Effort)>, ExperimentError>
    + 'e;

/// `identify` gives the fingerprint of the model, with up to this many of its entities.
pub(super) fn conduct(
    settings: &Settings,
    cluster: &mut Cluster,
    outline: &Outline<'_>,
    identify: &dyn Fn(u32) -> Result<u64, ExperimentError>,
    engine: &Engine<'_>,
) -> Result<Option<Report>, ExperimentError> {
    let started = Instant::now();
    let (leads, ranks) = (cluster.rank() == 0, cluster.ranks());

    // The default number of engines depends on the machine, so a resumed experiment keeps its own.
    let (mut settings, mut stored) = (settings.clone(), None);
    let mut stored_limit = 0;
    if let Some(path) = settings.checkpoint.as_ref().filter(|_| settings.resume) {
        let read = || {
            let (header, _) = stored.insert(checkpoint::read(path)?);
            Ok((header.count, header.max_events))
        };
        let count;
        (count, stored_limit) = share(cluster.begin(), leads.then(read).unwrap_or(Ok((0, 0))))?;
        if settings.is_steady(outline.finite) {
            settings.engines.get_or_insert(count);
        }
    }
    if !settings.has_max_events
        && matches!(outline.heaviest(&settings), Some((Tail::InfiniteVariance, _)))
    {
        settings.max_events = settings.max_events.min(HOPELESS.max(stored_limit));
    }

    let mut session = cluster.begin();
    let plan = Plan::new(&settings, outline, ranks)?;
    let mut run = || {
        if ranks > 1 {
            let execution =
                (plan.threads, settings.partition.map(|mode| mode.name()), settings.balance);
            let experiment =
                (Header::new(&plan, identify(COMPARED)?), execution, env!("CARGO_PKG_VERSION"));
            let bytes = postcard::to_allocvec(&experiment).map_err(|_| ClusterError::Garbled)?;
            session.introduce(xxhash_rust::xxh3::xxh3_64(&bytes));
        }
        if leads {
            plan.check_memory()?;
        }
        let start = match &settings.checkpoint {
            _ if !leads => None,
            Some(path) => {
                let header = Header::new(&plan, identify(u32::MAX)?);
                Keeper::open(path, &plan, header, stored.take())
                    .map(|(keeper, state)| Some((Some(keeper), state)))?
            }
            None => Some((None, State::new(&plan))),
        };
        engine(&plan, &mut session, start)
    };
    let outcome = match run() {
        // Rank 0 is waiting for this rank's workers, and can do without them.
        Err(error @ ExperimentError::Spawn(_)) if !leads => return Err(error),
        outcome => share(session, outcome)?,
    };
    Ok(outcome.map(|(outcome, effort)| Report::new(&plan, outcome, effort, started.elapsed())))
}

/// Ends `session`, and gives every rank rank 0's `result`.
fn share<T: serde::Serialize + serde::de::DeserializeOwned>(
    session: Session<'_>,
    result: Result<T, ExperimentError>,
) -> Result<T, ExperimentError> {
    let mut result = result.map_err(Failure);
    if session.ranks() > 1 {
        let leads = session.rank() == 0;
        let bytes = session.conclude(|| postcard::to_allocvec(&result).unwrap_or_default())?;
        if !leads {
            result = postcard::from_bytes(&bytes).map_err(|_| ClusterError::Garbled)?;
        }
    }
    result.map_err(|failure| failure.0)
}
