//! One replication, whatever its model.

use arng_des::analysis::{Detail, Engine, Recorder, Summary};
use arng_des::internal::Blocks;
use arng_des::{Entity, Growable, Halt, Model, Simulation};

use crate::error::{CheckpointError, ExperimentError};
use crate::judge::{Backlog, Final};
use crate::plan::Plan;
use crate::supply::Samplers;
use crate::transport::ClusterError;

/// An engine of a steady-state experiment, or a run of a finite one.
pub(crate) trait Replica: Send {
    /// The events that it has been advanced to, or at which it failed.
    fn position(&self) -> u64;

    /// The share of a finite run that is done, as far as that is known.
    fn share_done(&self) -> f64 {
        0.0
    }

    /// Runs until `events` have been executed in all. Returns true if it has come to its end.
    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError>;

    /// What an engine's finished batches say of these measures.
    fn summaries(
        &self,
        _measures: &mut dyn Iterator<Item = usize>,
        _detail: Detail,
    ) -> Vec<Summary> {
        Vec::new()
    }

    /// What it holds most of.
    fn backlog(&self) -> Backlog {
        None
    }

    /// Ends it where it is.
    fn finish(self: Box<Self>) -> Result<Final, ExperimentError>;

    /// Its state, if the model is portable.
    fn save(&self) -> Option<Vec<u8>> {
        None
    }
}

/// Opens the replication of this number, at its start or from what it saved.
pub(crate) type Open<'m> =
    dyn Fn(u32, Option<&[u8]>) -> Result<Box<dyn Replica + 'm>, ExperimentError> + Sync + 'm;

type Run<'m, E> = Simulation<'m, E, Growable, Blocks>;

/// The [`Open`] of a model.
pub(crate) fn open_model<'m, E>(plan: &'m Plan<'m>, model: &'m Model<E>) -> Box<Open<'m>>
where
    E: Entity<Event: Send> + Send + Sync,
{
    let samplers: Samplers = model.sampler_plans().into();
    let unreadable = || match &plan.settings.checkpoint {
        Some(path) => ExperimentError::Checkpoint(path.clone(), CheckpointError::OtherModel),
        None => ClusterError::Garbled.into(),
    };
    let start = move |index: u32, saved: Option<&[u8]>| -> Result<Run<'m, E>, ExperimentError> {
        let samples = plan.supplier.blocks(&samplers, index);
        let Some(bytes) = saved else { return Ok(Simulation::with_samples(model, samples)?) };
        let snapshot = model.codec().and_then(|codec| codec.decode_whole(model, bytes));
        Ok(Simulation::restore(model, samples, snapshot.ok_or_else(unreadable)?)?)
    };
    Box::new(move |index, saved| {
        if !plan.steady {
            let simulation = start(index, saved)?;
            return Ok(Box::new(Finite {
                simulation,
                until: plan.until(),
                halt: Halt::Limit,
                index,
            }));
        }
        let Some(bytes) = saved else {
            return Ok(Box::new(Steady { engine: Engine::new(start(index, None)?), position: 0 }));
        };
        let ((position, recorder), rest): ((u64, Recorder), _) =
            postcard::take_from_bytes(bytes).map_err(|_| unreadable())?;
        let engine = Engine { simulation: start(index, Some(rest))?, recorder };
        Ok(Box::new(Steady { engine, position }))
    })
}

fn save<E: Entity>(simulation: &Run<'_, E>) -> Option<Vec<u8>> {
    (simulation.model().codec()?.encode)(&simulation.snapshot())
}

fn last<E: Entity>(mut simulation: Run<'_, E>, halt: Halt, summaries: Vec<Summary>) -> Final {
    let (events, digest) = (simulation.events(), simulation.digest());
    let reach = simulation.samples().supply().reach();
    Final { halt, events, digest, summaries, reach, lines: simulation.take_output(), backlog: None }
}

struct Steady<'m, E: Entity> {
    engine: Engine<'m, E, Blocks>,
    position: u64,
}

impl<E: Entity<Event: Send> + Send + Sync> Replica for Steady<'_, E> {
    fn position(&self) -> u64 {
        self.position
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        if !self.engine.advance_to(events)? {
            return Err(ExperimentError::Drained);
        }
        self.engine.simulation.take_output();
        self.position = events;
        Ok(false)
    }

    fn summaries(&self, measures: &mut dyn Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        self.engine.recorder.summaries(measures, detail)
    }

    fn backlog(&self) -> Backlog {
        self.engine.simulation.largest_backlog()
    }

    fn finish(mut self: Box<Self>) -> Result<Final, ExperimentError> {
        self.engine.finish(self.position);
        let summaries =
            self.summaries(&mut (0..self.engine.simulation.model().measures().len()), Detail::Full);
        Ok(last(self.engine.simulation, Halt::Limit, summaries))
    }

    fn save(&self) -> Option<Vec<u8>> {
        let state = save(&self.engine.simulation)?;
        Some([postcard::to_allocvec(&(self.position, &self.engine.recorder)).ok()?, state].concat())
    }
}

struct Finite<'m, E: Entity> {
    simulation: Run<'m, E>,
    until: f64,
    halt: Halt,
    index: u32,
}

impl<E: Entity<Event: Send> + Send + Sync> Replica for Finite<'_, E> {
    fn position(&self) -> u64 {
        self.simulation.events()
    }

    fn share_done(&self) -> f64 {
        self.simulation.now() / self.until
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        self.halt = self.simulation.run(self.until, events.saturating_sub(self.position()))?;
        if self.index > 0 {
            self.simulation.take_output();
        }
        Ok(self.halt != Halt::Limit)
    }

    fn backlog(&self) -> Backlog {
        self.simulation.largest_backlog()
    }

    fn finish(self: Box<Self>) -> Result<Final, ExperimentError> {
        let run = &self.simulation;
        let summaries = Summary::of_run(run.model(), run.parts(), run.now(), run.unfinished());
        Ok(last(self.simulation, self.halt, summaries))
    }

    fn save(&self) -> Option<Vec<u8>> {
        save(&self.simulation)
    }
}
