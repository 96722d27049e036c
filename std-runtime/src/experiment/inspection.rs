//! A close look at the start of one replication, for the plots of `arng run --report`.

use arng_des::internal::Total;
use arng_des::{Entity, Halt, Model, Simulation};

use super::{Experiment, ExperimentError, Sampling, Settings};
use crate::report::Report;

/// At most this many events are run again, which takes some tenths of a second.
const MAX_EVENTS: u64 = 20_000_000;

/// At most this many observations are kept, of all measures together and of any one.
const MAX_KEPT: usize = 4_000_000;
const MAX_KEPT_PER_MEASURE: usize = 200_000;

/// The number of stretches in which means are taken.
const STRETCHES: u64 = 200;

/// What [`Experiment::inspect`] saw.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Inspection {
    /// The simulated time at the end of each stretch.
    pub times: Vec<f64>,
    /// The measures that were asked for, in that order.
    pub measures: Vec<MeasureInspection>,
}

/// What an [`Inspection`] saw of one tally.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[doc(hidden)]
pub struct MeasureInspection {
    /// The tally's mean in each stretch, unless it had no observation there.
    pub means: Vec<Option<f64>>,
    /// About when the engines' warm-up ended, on average. It is missing if nothing was discarded,
    /// or if the warm-up was longer than what was run again.
    pub warm_up: Option<f64>,
    /// Single observations after the warm-up, evenly spaced.
    pub observations: Vec<f64>,
}

impl Experiment {
    /// Runs the first replication behind `report` again, for up to 20 million events, and watches
    /// the tallies at these indices of [`Report::measures`]. The experiment itself keeps only totals.
    #[doc(hidden)]
    pub fn inspect<E: Entity>(
        &self,
        model: &Model<E>,
        report: &Report,
        tallies: &[usize],
    ) -> Result<Inspection, ExperimentError> {
        let settings =
            Settings { producers: Some(0), block: None, partition: None, ..self.0.clone() };
        let sampling = Sampling::new(&settings, 0, 1, 1, false)?;
        let samples = sampling.buffers(&model.sampler_plans().into(), 0);
        let mut simulation = Simulation::with_samples(model, samples)?;

        let engines = u64::from(report.engines.max(1));
        let mut watchers: Vec<Option<Watcher>> = report.measures.iter().map(|_| None).collect();
        for &index in tallies {
            if let Some(measure) = report.measures.get(index) {
                let max_kept = (MAX_KEPT / tallies.len()).clamp(2, MAX_KEPT_PER_MEASURE);
                watchers[index] = Some(Watcher::new(measure.discarded / engines, max_kept));
            }
        }

        let until = settings.until.unwrap_or(f64::INFINITY);
        let events = (report.events / engines).min(MAX_EVENTS);
        let stretch = events.div_ceil(STRETCHES).max(model.stride().into()).max(1);
        let mut times = Vec::new();
        let mut halt = Halt::Limit;
        while halt == Halt::Limit && simulation.events() < events {
            halt = simulation.watch(until, stretch, &mut |measure, value| {
                if let Some(Some(watcher)) = watchers.get_mut(measure) {
                    watcher.observe(value);
                }
            })?;
            let mut totals = vec![Total::default(); watchers.len()];
            simulation.take_totals(|measure, total| totals[measure] = totals[measure].plus(total));
            for (watcher, total) in watchers.iter_mut().zip(totals) {
                if let Some(watcher) = watcher {
                    watcher.end_stretch(total, simulation.now());
                }
            }
            times.push(simulation.now());
        }
        let seen = |index: &usize| match watchers.get(*index) {
            Some(Some(watcher)) => watcher.seen.clone(),
            _ => MeasureInspection::default(),
        };
        Ok(Inspection { times, measures: tallies.iter().map(seen).collect() })
    }
}

/// Watches one tally.
struct Watcher {
    /// The number of observations of the warm-up that are still to come.
    warm_up_left: u64,
    /// The number of observations since the warm-up.
    count: u64,
    /// One observation in this many is kept. It doubles whenever `max_kept` have been.
    step: u64,
    max_kept: usize,
    seen: MeasureInspection,
}

impl Watcher {
    fn new(warm_up: u64, max_kept: usize) -> Self {
        let seen = MeasureInspection::default();
        Self { warm_up_left: warm_up, count: 0, step: 1, max_kept, seen }
    }

    fn observe(&mut self, value: f64) {
        if self.warm_up_left > 0 {
            return;
        }
        let kept = &mut self.seen.observations;
        if self.count.is_multiple_of(self.step) {
            kept.push(value);
        }
        self.count += 1;
        if kept.len() >= self.max_kept {
            *kept = kept.iter().copied().step_by(2).collect();
            self.step *= 2;
        }
    }

    fn end_stretch(&mut self, total: Total, now: f64) {
        self.seen.means.push((total.count > 0).then(|| total.sum / total.count as f64));
        if (1..=total.count).contains(&self.warm_up_left) {
            self.seen.warm_up = Some(now);
        }
        self.warm_up_left = self.warm_up_left.saturating_sub(total.count);
    }
}
