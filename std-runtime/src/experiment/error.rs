//! Why an experiment gave no report.

use std::any::Any;
use std::path::PathBuf;
use std::{fmt, io};

use arng_core::{AddressError, Exhausted, LayoutError};
use arng_des::{EntityId, Fault, SimulationError};
use serde::{Deserialize, Serialize};

use super::memory::format_bytes;
use crate::pool::PoolError;
use crate::transport::ClusterError;

/// An [`Experiment`](crate::Experiment) could not start, or failed on the way.
#[non_exhaustive]
pub enum ExperimentError {
    /// A setting is out of range, or does not suit this kind of experiment.
    #[non_exhaustive]
    Setting {
        /// The setting, as its method is named.
        name: &'static str,
        /// What the setting must be.
        requirement: &'static str,
    },
    /// The experiment names a measure that the model lacks.
    UnknownMeasure(String),
    /// The model has two measures of this name.
    DuplicateMeasure(String),
    /// The model has no steady state, for this reason.
    Unsteady(String),
    /// This required measure has an infinite mean, by the model's own distributions.
    InfiniteMean(String),
    /// The model cannot start within the memory that it may use.
    #[non_exhaustive]
    Memory {
        /// A lower bound on the bytes that the process would hold.
        needed: u64,
        /// The bytes that it may hold.
        allowed: u64,
    },
    /// A model that was not declared finite ran out of events.
    Drained,
    /// The runs that a precision calls for are too many to share Lehmer's streams.
    Crowded(Exhausted),
    /// A conservative mode was asked to run a model with a link that has no lookahead.
    #[non_exhaustive]
    NoLookahead {
        /// The link's sender.
        from: EntityId,
        /// The link's receiver.
        to: EntityId,
    },
    /// No cache can be made with this block size.
    Layout(LayoutError),
    /// The producers could not be started.
    Pool(PoolError),
    /// The operating system would not start a worker's thread.
    Spawn(io::Error),
    /// A run could not start, or failed.
    Simulation(SimulationError),
    /// The model panicked, with this message.
    Panic(String),
    /// A loop of your own misused its [`Observer`](crate::Observer), in this way.
    Loop(String),
    /// This checkpoint file could not be used.
    Checkpoint(PathBuf, CheckpointError),
    /// The ranks could not finish together.
    Cluster(ClusterError),
    /// One of these errors arose on another rank.
    #[non_exhaustive]
    Remote {
        /// The entity at fault and the simulated time, if an entity was.
        place: Option<(EntityId, f64)>,
        /// What was wrong there.
        message: String,
    },
    /// A partitioned run found [`Fault::ClonedSampler`] only at its end, and so cannot name the entity.
    ClonedSampler,
    /// A setting needs copies of a run's state, which a model of processes cannot give.
    #[non_exhaustive]
    NotForProcesses {
        /// The setting, as its method is named.
        setting: &'static str,
        /// What to do instead.
        cure: &'static str,
    },
    /// The experiment names a quantile or a share that cannot be.
    #[non_exhaustive]
    Statistic {
        /// The name as it was given.
        name: String,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// The model of a sweep's point could not be built, for this reason.
    Invalid(String),
    /// The sweep was interrupted before it came to this point.
    NotStarted,
    /// Two designs cannot be compared, for this reason.
    Incomparable(&'static str),
    /// One of two designs is at fault.
    #[non_exhaustive]
    Design {
        /// It is 0 for the first design, and 1 for the second.
        index: usize,
        /// What is wrong with it.
        error: Box<ExperimentError>,
    },
}

/// What is wrong with a checkpoint file. One that cannot be resumed is left as it is.
#[non_exhaustive]
pub enum CheckpointError {
    /// The file cannot be read.
    Read(io::Error),
    /// The file cannot be written.
    Write(io::Error),
    /// The file is some other kind of file.
    NoCheckpoint,
    /// The file is cut short, or does not match its checksum.
    Damaged,
    /// The file has this format, which a later release wrote.
    Newer(u32),
    /// The file is of another model.
    OtherModel,
    /// The file was written with another value of this setting.
    OtherSetting(&'static str),
    /// Another experiment is using the file.
    InUse,
    /// The file is of another sweep. Or only one of the file and the experiment is a sweep.
    OtherSweep,
}

impl fmt::Display for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, requirement } => write!(f, "`{name}` {requirement}"),
            Self::UnknownMeasure(name) => {
                write!(f, "the model has no measure `{name}`; name one that it has")
            }
            Self::DuplicateMeasure(name) => write!(
                f,
                "the model has two measures named `{name}`; rename one, or make the second with `share`"
            ),
            Self::Unsteady(reason) => f.write_str(reason),
            Self::InfiniteMean(name) => write!(
                f,
                "`{name}` has an infinite mean, as a time in the model has so heavy a tail; \
                 give that time a `max` with `truncated`, or a larger shape, or end the runs at `until` without draining them"
            ),
            Self::Memory { needed, allowed } => write!(
                f,
                "the run needs at least {} of memory, and may use {}; \
                 use fewer engines or threads, more ranks, or a higher `max_memory`",
                format_bytes(*needed),
                format_bytes(*allowed)
            ),
            Self::Drained => f.write_str(
                "the model ran out of events, so it has no steady state; \
                 call `set_finite` on it, or give the experiment `until`",
            ),
            Self::Crowded(error) => write!(f, "with more replications, {error}"),
            Self::NoLookahead { from, to } => write!(
                f,
                "the link from {from} to {to} has no lookahead; \
                 declare a least delay with `link` or `link_all`, or use Time Warp"
            ),
            Self::Layout(error) => error.fmt(f),
            Self::Pool(error) => error.fmt(f),
            Self::Spawn(cause) => write!(f, "cannot start a thread: {cause}; use fewer"),
            Self::Simulation(error) => error.fmt(f),
            Self::Panic(message) => write!(f, "the model panicked: {message}"),
            Self::Loop(mistake) => write!(f, "the simulation's loop failed: {mistake}"),
            Self::Checkpoint(path, error) => {
                write!(f, "the checkpoint `{}` {error}", path.display())
            }
            Self::Cluster(error) => error.fmt(f),
            Self::NotForProcesses { setting, cure } => write!(
                f,
                "`{setting}` needs a copy of the run here, and processes cannot be copied; {cure}"
            ),
            Self::Statistic { name, problem } => write!(f, "`{name}` {problem}"),
            Self::Invalid(reason) => f.write_str(reason),
            Self::NotStarted => f.write_str("the sweep was interrupted before this point"),
            Self::Incomparable(reason) => f.write_str(reason),
            Self::Design { index, error } => write!(f, "in design {}, {error}", ["A", "B"][*index]),
            Self::ClonedSampler => Fault::ClonedSampler.fmt(f),
            Self::Remote { place: None, message } => f.write_str(message),
            Self::Remote { place: Some((entity, time)), message } => {
                write!(f, "{entity} at time {time}: {message}")
            }
        }
    }
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(cause) => {
                write!(f, "cannot be read: {cause}; check the path, or start without resuming")
            }
            Self::InUse => f.write_str(
                "is in use by another job; wait for that job to end, or choose another path",
            ),
            Self::Write(cause) => write!(f, "cannot be written: {cause}; make room, or choose another path"),
            Self::NoCheckpoint => f.write_str("is some other kind of file; choose another path"),
            Self::Damaged => f.write_str("is damaged; use a copy, or start without resuming"),
            Self::Newer(format) => {
                write!(f, "has format {format}, from a later release of arng; use that release")
            }
            Self::OtherModel => f.write_str(
                "is of another model; resume with the model that wrote it, or start without resuming",
            ),
            Self::OtherSweep => f.write_str(
                "is not of the same sweep or run; resume with the command that wrote it, or start without resuming",
            ),
            Self::OtherSetting("max_events") => {
                f.write_str("was written with a higher `max_events`; give that, or more")
            }
            Self::OtherSetting(name) => {
                write!(f, "was written with another `{name}`; resume with the same settings")
            }
        }
    }
}

arng_core::impl_error!(ExperimentError);
arng_core::impl_error!(CheckpointError);

impl ExperimentError {
    /// Returns a function that blames an error on the design with this `index`.
    pub(crate) fn of_design(index: usize) -> impl Fn(Self) -> Self {
        move |error| Self::Design { index, error: Box::new(error) }
    }

    pub(crate) fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Self::Panic(text.or_else(|| payload.downcast_ref().copied()).unwrap_or("?").into())
    }
}

impl From<SimulationError> for ExperimentError {
    fn from(error: SimulationError) -> Self {
        Self::Simulation(error)
    }
}

impl From<AddressError> for ExperimentError {
    fn from(error: AddressError) -> Self {
        Self::Simulation(error.into())
    }
}

impl From<ClusterError> for ExperimentError {
    fn from(error: ClusterError) -> Self {
        Self::Cluster(error)
    }
}

/// An error that can travel in a message. It keeps its type between threads, and becomes `Remote` between ranks.
#[derive(Debug)]
pub(crate) struct PortableError(pub(crate) ExperimentError);

impl Serialize for PortableError {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (place, message) = match &self.0 {
            ExperimentError::Simulation(SimulationError::Entity {
                entity, time, fault, ..
            }) => (Some((*entity, *time)), fault.to_string()),
            ExperimentError::Remote { place, message } => (*place, message.clone()),
            other => (None, other.to_string()),
        };
        (place, message).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PortableError {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (place, message) = Deserialize::deserialize(deserializer)?;
        Ok(Self(ExperimentError::Remote { place, message }))
    }
}
