//! A model behind a trait that hides the type of its entities, so that the code for experiments is compiled once.

use std::fmt;
use std::path::Path;

use arng_des::analysis::ProbeRequest;
use arng_des::internal::{SampleBuffers, Stations};
use arng_des::{Entity, EntityId, Model};

use super::model_info::ModelInfo;
use super::replay::{self, Replay};
use super::{
    CheckpointError, ExecutorResult, ExperimentError, Partition, Plan, Root, SamplerPlans, Settings,
};
use crate::checkpoint::{self, Parts};
use crate::partition;
use crate::replications::{ModelRuns, Runs};
use crate::transport::Session;

/// A reference to a [`Model`] of any type.
#[derive(Clone, Copy)]
pub struct AnyModel<'m>(pub(super) &'m dyn ErasedModel);

impl<'m, E: Entity<Event: Send> + Send + Sync> From<&'m Model<E>> for AnyModel<'m> {
    fn from(model: &'m Model<E>) -> Self {
        Self(model)
    }
}

impl<'m> AnyModel<'m> {
    /// Returns how a message refers to `entity`.
    pub fn entity_name(self, entity: EntityId) -> String {
        self.0.entity_name(entity)
    }

    /// Returns the names of the model's own measures.
    pub fn measure_names(self) -> Vec<&'m str> {
        self.0.measure_names()
    }

    /// Returns whether the model is a network, whose visits can be logged.
    pub fn has_stations(self) -> bool {
        self.0.stations().is_some()
    }

    /// Returns whether the model runs out of events by itself.
    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }
}

impl fmt::Debug for AnyModel<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("AnyModel")
    }
}

pub(super) trait ErasedModel: Sync {
    fn info(&self, settings: &Settings) -> Result<ModelInfo<'_>, ExperimentError>;
    fn fingerprint(&self, max_entities: u32) -> Result<u64, ExperimentError>;
    fn is_finite(&self) -> bool;
    fn entity_name(&self, entity: EntityId) -> String;
    fn measure_names(&self) -> Vec<&str>;
    fn stations(&self) -> Option<&dyn Stations>;
    fn samplers(&self) -> SamplerPlans;

    /// Returns what opens the model's replications, each with a probe for `request`.
    fn runs<'m>(&'m self, plan: &'m Plan<'m>, request: &ProbeRequest) -> Box<dyn Runs<'m> + 'm>;

    fn replay(
        &self,
        samples: SampleBuffers,
        request: &ProbeRequest,
    ) -> Result<Box<dyn Replay + '_>, ExperimentError>;

    fn run_partitioned(
        &self,
        plan: &Plan<'_>,
        session: &mut Session<'_>,
        mode: Partition,
        root: Option<Root<'_>>,
    ) -> ExecutorResult;

    fn join_parts(
        &self,
        path: &Path,
        stored: &[u8],
        parts: &Parts,
    ) -> Result<Vec<u8>, CheckpointError>;
}

impl<E: Entity<Event: Send> + Send + Sync> ErasedModel for Model<E> {
    fn info(&self, settings: &Settings) -> Result<ModelInfo<'_>, ExperimentError> {
        ModelInfo::new(self, settings)
    }

    fn fingerprint(&self, max_entities: u32) -> Result<u64, ExperimentError> {
        checkpoint::fingerprint(self, max_entities)
    }

    fn is_finite(&self) -> bool {
        self.is_finite()
    }

    fn entity_name(&self, entity: EntityId) -> String {
        self.entity_name(entity)
    }

    fn measure_names(&self) -> Vec<&str> {
        self.measures().map(|(name, _)| name).collect()
    }

    fn stations(&self) -> Option<&dyn Stations> {
        self.stations()
    }

    fn samplers(&self) -> SamplerPlans {
        self.sampler_plans().into()
    }

    fn runs<'m>(&'m self, plan: &'m Plan<'m>, request: &ProbeRequest) -> Box<dyn Runs<'m> + 'm> {
        Box::new(ModelRuns::new(plan, self, request))
    }

    fn replay(
        &self,
        samples: SampleBuffers,
        request: &ProbeRequest,
    ) -> Result<Box<dyn Replay + '_>, ExperimentError> {
        replay::open(self, samples, request)
    }

    fn run_partitioned(
        &self,
        plan: &Plan<'_>,
        session: &mut Session<'_>,
        mode: Partition,
        root: Option<Root<'_>>,
    ) -> ExecutorResult {
        partition::run(plan, session, self, mode, root)
    }

    fn join_parts(
        &self,
        path: &Path,
        stored: &[u8],
        parts: &Parts,
    ) -> Result<Vec<u8>, CheckpointError> {
        partition::join_parts(self, path, stored, parts)
    }
}
