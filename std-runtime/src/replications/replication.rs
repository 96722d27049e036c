//! One replication, behind a trait that hides the type of its model from the workers.

use arng_des::analysis::{Detail, Engine, Recorder, Summary};
use arng_des::internal::{LargestQueue, SampleBuffers};
use arng_des::{Entity, Growable, Halt, Model, Simulation};

use crate::analysis::FinalResult;
use crate::experiment::{CheckpointError, ExperimentError, Plan, SamplerPlans};
use crate::transport::ClusterError;

/// An engine of a steady-state experiment, or a run of a finite one.
pub(crate) trait Replication: Send {
    /// Returns the number of events that the replication has been advanced to. For a finite run that has
    /// failed, it is the event in which that happened.
    fn position(&self) -> u64;

    /// Returns the fraction of a finite run that is done, or 0 if that is not known.
    fn fraction_done(&self) -> f64 {
        0.0
    }

    /// Runs until `events` have been executed in all. Returns true if the replication has reached its end.
    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError>;

    /// Returns what an engine's complete batches say of these measures.
    fn summaries(
        &self,
        _measures: &mut dyn Iterator<Item = usize>,
        _detail: Detail,
    ) -> Vec<Summary> {
        Vec::new()
    }

    /// Returns the largest queue at any entity, which may explain why memory ran short.
    fn largest_queue(&self) -> Option<LargestQueue> {
        None
    }

    /// Ends the replication where it stands.
    fn finish(self: Box<Self>) -> Result<FinalResult, ExperimentError>;

    /// Returns the replication's state, if its model is portable. Checkpoints store these bytes.
    fn save(&self) -> Option<Vec<u8>> {
        None
    }
}

/// Opens the replication with the given number, from a saved state or else at its start.
pub(crate) type Opener<'m> =
    dyn Fn(u32, Option<&[u8]>) -> Result<Box<dyn Replication + 'm>, ExperimentError> + Sync + 'm;

type Run<'m, E> = Simulation<'m, E, Growable, SampleBuffers>;

/// Returns the [`Opener`] of the replications of `model`.
pub(crate) fn model_opener<'m, E>(plan: &'m Plan<'m>, model: &'m Model<E>) -> Box<Opener<'m>>
where
    E: Entity<Event: Send> + Send + Sync,
{
    let samplers: SamplerPlans = model.sampler_plans().into();
    // Without a checkpoint, a saved state can only have come from another rank.
    let unreadable = || match &plan.settings.checkpoint {
        Some(path) => ExperimentError::Checkpoint(path.clone(), CheckpointError::OtherModel),
        None => ClusterError::Garbled.into(),
    };
    let open_run = move |index: u32, saved: Option<&[u8]>| -> Result<Run<'m, E>, ExperimentError> {
        let samples = plan.sampling.buffers(&samplers, index);
        let Some(bytes) = saved else { return Ok(Simulation::with_samples(model, samples)?) };
        let snapshot = model.codec().and_then(|codec| codec.decode_whole(model, bytes));
        Ok(Simulation::restore(model, samples, snapshot.ok_or_else(unreadable)?)?)
    };
    Box::new(move |index, saved| {
        if !plan.steady {
            let simulation = open_run(index, saved)?;
            let until = plan.until();
            return Ok(Box::new(FiniteRun { simulation, until, halt: Halt::Limit, index }));
        }
        let Some(bytes) = saved else {
            let engine = Engine::new(open_run(index, None)?);
            return Ok(Box::new(SteadyEngine { engine, position: 0 }));
        };
        let ((position, recorder), snapshot): ((u64, Recorder), _) =
            postcard::take_from_bytes(bytes).map_err(|_| unreadable())?;
        let engine = Engine { simulation: open_run(index, Some(snapshot))?, recorder };
        Ok(Box::new(SteadyEngine { engine, position }))
    })
}

fn encode_snapshot<E: Entity>(simulation: &Run<'_, E>) -> Option<Vec<u8>> {
    (simulation.model().codec()?.encode)(&simulation.snapshot())
}

fn final_result<E: Entity>(
    mut simulation: Run<'_, E>,
    halt: Halt,
    summaries: Vec<Summary>,
) -> FinalResult {
    FinalResult {
        halt,
        events: simulation.events(),
        digest: simulation.digest(),
        summaries,
        stream_usage: simulation.samples().usage(),
        lines: simulation.take_output(),
        largest_queue: None,
    }
}

struct SteadyEngine<'m, E: Entity> {
    engine: Engine<'m, E, SampleBuffers>,
    /// The last goal that was reached. The simulation may be past it, since one event can count as many.
    position: u64,
}

impl<E: Entity<Event: Send> + Send + Sync> Replication for SteadyEngine<'_, E> {
    fn position(&self) -> u64 {
        self.position
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        if !self.engine.advance_to(events)? {
            return Err(ExperimentError::Drained);
        }
        // What an engine prints is not reported, and must not pile up.
        self.engine.simulation.take_output();
        self.position = events;
        Ok(false)
    }

    fn summaries(&self, measures: &mut dyn Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        self.engine.recorder.summaries(measures, detail)
    }

    fn largest_queue(&self) -> Option<LargestQueue> {
        self.engine.simulation.largest_queue()
    }

    fn finish(mut self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        self.engine.finish(self.position);
        let mut measures = 0..self.engine.simulation.model().measures().len();
        let summaries = self.summaries(&mut measures, Detail::Full);
        Ok(final_result(self.engine.simulation, Halt::Limit, summaries))
    }

    fn save(&self) -> Option<Vec<u8>> {
        let snapshot = encode_snapshot(&self.engine.simulation)?;
        let prefix = postcard::to_allocvec(&(self.position, &self.engine.recorder)).ok()?;
        Some([prefix, snapshot].concat())
    }
}

struct FiniteRun<'m, E: Entity> {
    simulation: Run<'m, E>,
    until: f64,
    /// Why the simulation last halted. It is `Limit` until the run reaches its end.
    halt: Halt,
    index: u32,
}

impl<E: Entity<Event: Send> + Send + Sync> Replication for FiniteRun<'_, E> {
    fn position(&self) -> u64 {
        self.simulation.events()
    }

    fn fraction_done(&self) -> f64 {
        self.simulation.now() / self.until
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        self.halt = self.simulation.run(self.until, events.saturating_sub(self.position()))?;
        // Only what the first run prints is reported.
        if self.index > 0 {
            self.simulation.take_output();
        }
        Ok(self.halt != Halt::Limit)
    }

    fn largest_queue(&self) -> Option<LargestQueue> {
        self.simulation.largest_queue()
    }

    fn finish(self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        let run = &self.simulation;
        let summaries =
            Summary::of_run(run.model(), run.accumulators(), run.now(), run.unfinished());
        Ok(final_result(self.simulation, self.halt, summaries))
    }

    fn save(&self) -> Option<Vec<u8>> {
        encode_snapshot(&self.simulation)
    }
}
