//! The replications of a model.
//!
//! A saved state is the probe's, if there is a probe; then an engine's position and batches; and then a snapshot.

use std::sync::Arc;

use arng_des::analysis::{
    Detail, Engine, Histogram, Probe, ProbePlan, ProbeRequest, Recorder, Summary, WeightedTotal,
};
use arng_des::internal::{LargestQueue, SampleBuffers};
use arng_des::{Entity, Growable, Halt, Model, Simulation};

use super::replication::{ModelEngine, Replication, Runs, unreadable};
use crate::analysis::FinalResult;
use crate::experiment::{ExperimentError, Plan, SamplerPlans};

type Run<'m, E> = Simulation<'m, E, Growable, SampleBuffers>;

pub(crate) struct ModelRuns<'m, E: Entity> {
    plan: &'m Plan<'m>,
    model: &'m Model<E>,
    samplers: SamplerPlans,
    probe_plan: Option<Arc<ProbePlan>>,
}

impl<'m, E: Entity> ModelRuns<'m, E> {
    pub(crate) fn new(plan: &'m Plan<'m>, model: &'m Model<E>, request: &ProbeRequest) -> Self {
        let probe_plan = ProbePlan::new(request, model).map(Arc::new);
        Self { plan, model, samplers: model.sampler_plans().into(), probe_plan }
    }

    fn start(&self, index: u32) -> Result<(Run<'m, E>, Option<Probe>), ExperimentError> {
        let mut probe = self.probe_plan.as_ref().map(Probe::new);
        let samples = self.plan.sampling.buffers(&self.samplers, index);
        Ok((Simulation::probed(self.model, samples, probe.as_mut())?, probe))
    }

    /// Returns the probe that `bytes` begin with, and the bytes after it.
    fn restore_probe<'b>(
        &self,
        bytes: &'b [u8],
    ) -> Result<(Option<Probe>, &'b [u8]), ExperimentError> {
        let Some(plan) = &self.probe_plan else { return Ok((None, bytes)) };
        let (stored, rest) = postcard::take_from_bytes(bytes).map_err(|_| unreadable(self.plan))?;
        Ok((Some(Probe::restore(plan, stored)), rest))
    }

    fn restore_run(&self, index: u32, bytes: &[u8]) -> Result<Run<'m, E>, ExperimentError> {
        let snapshot = self.model.codec().and_then(|codec| codec.decode_whole(self.model, bytes));
        let samples = self.plan.sampling.buffers(&self.samplers, index);
        Ok(Simulation::restore(
            self.model,
            samples,
            snapshot.ok_or_else(|| unreadable(self.plan))?,
        )?)
    }
}

impl<'m, E: Entity<Event: Send> + Send + Sync> Runs<'m> for ModelRuns<'m, E> {
    fn open_engine(
        &self,
        index: u32,
        saved: Option<&[u8]>,
    ) -> Result<Box<dyn ModelEngine + 'm>, ExperimentError> {
        let Some(bytes) = saved else {
            let (simulation, probe) = self.start(index)?;
            let engine = Engine::new(simulation, self.plan.model.schedule, probe);
            return Ok(Box::new(SteadyEngine { engine, position: 0 }));
        };
        let (probe, bytes) = self.restore_probe(bytes)?;
        let ((position, mut recorder), snapshot): ((u64, Recorder), _) =
            postcard::take_from_bytes(bytes).map_err(|_| unreadable(self.plan))?;
        recorder.probe = probe;
        let engine = Engine { simulation: self.restore_run(index, snapshot)?, recorder };
        Ok(Box::new(SteadyEngine { engine, position }))
    }

    fn open_finite(
        &self,
        index: u32,
        saved: Option<&[u8]>,
    ) -> Result<Box<dyn Replication + 'm>, ExperimentError> {
        let (simulation, probe) = match saved {
            None => self.start(index)?,
            Some(bytes) => {
                let (probe, snapshot) = self.restore_probe(bytes)?;
                (self.restore_run(index, snapshot)?, probe)
            }
        };
        let until = self.plan.until();
        let every = self.plan.settings.every.unwrap_or(until);
        Ok(Box::new(FiniteRun { simulation, probe, until, every, halt: Halt::Limit, index }))
    }
}

fn encode_probe(probe: &Option<Probe>) -> Option<Vec<u8>> {
    probe.as_ref().map_or(Some(Vec::new()), |probe| postcard::to_allocvec(&probe.store()).ok())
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
        histograms: Vec::new(),
        periods: Vec::new(),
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

    fn histograms(&self) -> Vec<Histogram> {
        self.engine.recorder.histograms()
    }

    fn largest_queue(&self) -> Option<LargestQueue> {
        self.engine.simulation.largest_queue()
    }

    fn finish(mut self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        self.engine.finish(self.position);
        let mut measures = 0..self.engine.recorder.measure_count();
        let summaries = self.summaries(&mut measures, Detail::Full);
        let histograms = self.histograms();
        Ok(FinalResult {
            histograms,
            ..final_result(self.engine.simulation, Halt::Limit, summaries)
        })
    }

    fn save(&self) -> Option<Vec<u8>> {
        let snapshot = encode_snapshot(&self.engine.simulation)?;
        let prefix = postcard::to_allocvec(&(self.position, &self.engine.recorder)).ok()?;
        Some([encode_probe(&self.engine.recorder.probe)?, prefix, snapshot].concat())
    }
}

impl<E: Entity<Event: Send> + Send + Sync> ModelEngine for SteadyEngine<'_, E> {
    fn recorder(&self) -> &Recorder {
        &self.engine.recorder
    }

    fn events(&self) -> u64 {
        self.engine.simulation.events()
    }

    fn drawn(&self, sampler: u32) -> u64 {
        self.engine.simulation.samples().drawn(sampler)
    }

    fn run_to(&mut self, events: u64) -> Result<(), ExperimentError> {
        let has_events = self.engine.run_to(events)?;
        self.engine.simulation.take_output();
        if has_events { Ok(()) } else { Err(ExperimentError::Drained) }
    }

    fn end_batch(&mut self, max_events: u64) -> Result<(), ExperimentError> {
        Ok(self.engine.end_batch(max_events)?)
    }
}

struct FiniteRun<'m, E: Entity> {
    simulation: Run<'m, E>,
    probe: Option<Probe>,
    until: f64,
    /// The length of a period.
    every: f64,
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
        let more = events.saturating_sub(self.position());
        self.halt =
            self.simulation.run_probed(self.until, self.until, more, self.probe.as_mut())?;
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
        let model = run.model();
        let now = run.now();
        let mut summaries = Summary::of_run(model, run.accumulators(), now, run.unfinished());
        let Some(probe) = self.probe else {
            return Ok(final_result(self.simulation, self.halt, summaries));
        };

        let (shares, histograms, mut periods) = probe.finish(now, self.halt).map_err(|_| {
            let requirement = "would give more than 10000 periods; make it longer";
            ExperimentError::Setting { name: "every", requirement }
        })?;
        summaries.extend(shares.into_iter().map(|share| Summary {
            total: WeightedTotal { sum: share.sum, weight: share.count as f64, count: share.count },
            ..Summary::default()
        }));
        // A share of the servers is of those that are on duty in the period, not in the whole run.
        if let Some(stations) = model.stations() {
            for (index, period) in periods.iter_mut().enumerate() {
                let times =
                    index as f64 * self.every..self.until.min((index + 1) as f64 * self.every);
                for (measure, total) in period.totals.iter_mut().enumerate() {
                    total.weight *=
                        stations.staffing(measure, times.clone(), model.horizon(self.until));
                }
            }
        }
        Ok(FinalResult {
            histograms,
            periods,
            ..final_result(self.simulation, self.halt, summaries)
        })
    }

    fn save(&self) -> Option<Vec<u8>> {
        let snapshot = encode_snapshot(&self.simulation)?;
        // A snapshot can be large, so it is not copied unless it must be.
        Some(if self.probe.is_some() {
            [encode_probe(&self.probe)?, snapshot].concat()
        } else {
            snapshot
        })
    }
}
