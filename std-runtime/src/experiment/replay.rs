//! Runs an experiment's first replication again, to see what the experiment did not keep.
//!
//! A replication is a pure function of its number. So what is seen does not depend on where it first ran, or on
//! whether it was resumed.

use std::sync::Arc;

use arng_des::analysis::{Probe, ProbePlan, ProbeRequest};
use arng_des::internal::{SampleBuffers, Total};
use arng_des::{Entity, Growable, Halt, Model, Simulation, SimulationError};

use super::{AnyModel, ExperimentError, Sampling, Settings};

/// A run with a probe, behind a trait that hides the type of its model.
pub(super) trait Replay {
    fn run(&mut self, until: f64, max_events: u64) -> Result<Halt, SimulationError>;
    fn now(&self) -> f64;
    fn events(&self) -> u64;
    fn take_totals(&mut self, take: &mut dyn FnMut(usize, Total));
    fn probe(&mut self) -> Option<&mut Probe>;
}

/// Starts the first replication of `model`, with a probe for `request`.
pub(super) fn start<'m>(
    settings: &Settings,
    model: AnyModel<'m>,
    request: &ProbeRequest,
) -> Result<Box<dyn Replay + 'm>, ExperimentError> {
    let settings =
        Settings { producers: Some(0), block: None, partition: None, ..settings.clone() };
    let sampling = Sampling::new(&settings, 0, 1, 1, false)?;
    model.0.replay(sampling.buffers(&model.0.samplers(), 0), request)
}

pub(super) fn open<'m, E: Entity>(
    model: &'m Model<E>,
    samples: SampleBuffers,
    request: &ProbeRequest,
) -> Result<Box<dyn Replay + 'm>, ExperimentError> {
    let mut probe = ProbePlan::new(request, model).map(|plan| Probe::new(&Arc::new(plan)));
    let simulation = Simulation::probed(model, samples, probe.as_mut())?;
    Ok(Box::new(ProbedRun { simulation, probe }))
}

struct ProbedRun<'m, E: Entity> {
    simulation: Simulation<'m, E, Growable, SampleBuffers>,
    probe: Option<Probe>,
}

impl<E: Entity> Replay for ProbedRun<'_, E> {
    fn run(&mut self, until: f64, max_events: u64) -> Result<Halt, SimulationError> {
        let halt = self.simulation.run_probed(until, until, max_events, self.probe.as_mut());
        self.simulation.take_output();
        halt
    }

    fn now(&self) -> f64 {
        self.simulation.now()
    }

    fn events(&self) -> u64 {
        self.simulation.events()
    }

    fn take_totals(&mut self, take: &mut dyn FnMut(usize, Total)) {
        self.simulation.take_totals(take);
    }

    fn probe(&mut self) -> Option<&mut Probe> {
        self.probe.as_mut()
    }
}
