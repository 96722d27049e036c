//! A close look at the start of one replication, for the plots of `arng run --report`.

use arng_des::analysis::PriorKnowledge;
use arng_des::internal::Total;
use arng_des::{Entity, Halt, Model, Simulation};

use super::{Experiment, conduct};
use crate::error::ExperimentError;
use crate::plan::Plan;
use crate::report::Report;
use crate::settings::Settings;

/// The most events that are run again, which take some tenths of a second.
const MOST_EVENTS: u64 = 20_000_000;

/// The most observations that are kept, of all measures together.
const MOST_KEPT: usize = 4_000_000;

/// The stretches in which means are taken.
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
    /// Its mean in each stretch, unless it had no observation there.
    pub means: Vec<Option<f64>>,
    /// About when the engines' warm-up ended, on average. It is missing if nothing was discarded,
    /// or if that was more than was run again.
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
        let Settings { generator, seed, until, simd, .. } = self.0;
        let settings =
            Settings { generator, seed, until, simd, producers: Some(0), ..Settings::default() };
        let (settings, mut outline) =
            (Settings { engines: Some(1), ..settings }, conduct::outline(model)?);
        // The experiment has decided which measures may be estimated.
        outline.priors.fill(PriorKnowledge::default());
        let plan = Plan::new(&settings, &outline, 1)?;
        let samples = plan.supplier.blocks(&model.sampler_plans().into(), 0);
        let mut simulation = Simulation::with_samples(model, samples)?;

        let engines = u64::from(report.engines.max(1));
        let events = (report.events / engines).min(MOST_EVENTS);
        let stretch = events.div_ceil(STRETCHES).max(model.stride().into()).max(1);
        let mut watchers: Vec<Option<Watcher>> = report.measures.iter().map(|_| None).collect();
        for (index, measure) in
            tallies.iter().filter_map(|at| Some((*at, report.measures.get(*at)?)))
        {
            let most = (MOST_KEPT / tallies.len()).clamp(2, 200_000);
            let (discard, seen) = (measure.discarded / engines, Default::default());
            watchers[index] = Some(Watcher { discard, count: 0, step: 1, most, seen });
        }

        let mut times = Vec::new();
        let mut halt = Halt::Limit;
        while halt == Halt::Limit && simulation.events() < events {
            halt = simulation.watch(plan.until(), stretch, &mut |measure, value| {
                watchers
                    .get_mut(measure)
                    .into_iter()
                    .flatten()
                    .for_each(|watcher| watcher.see(value));
            })?;
            let mut totals = vec![Total::default(); watchers.len()];
            simulation.take_totals(|measure, part| totals[measure] = totals[measure].plus(part));
            for (watcher, total) in watchers.iter_mut().zip(totals) {
                watcher.iter_mut().for_each(|watcher| watcher.end_stretch(total, simulation.now()));
            }
            times.push(simulation.now());
        }
        let seen = |at: &usize| watchers.get(*at)?.as_ref().map(|watcher| watcher.seen.clone());
        Ok(Inspection {
            times,
            measures: tallies.iter().map(|at| seen(at).unwrap_or_default()).collect(),
        })
    }
}

struct Watcher {
    /// The observations of the warm-up that are still to come.
    discard: u64,
    /// Those since, of which each `step`-th is kept, up to `most`.
    count: u64,
    step: u64,
    most: usize,
    seen: MeasureInspection,
}

impl Watcher {
    fn see(&mut self, value: f64) {
        let kept = &mut self.seen.observations;
        if self.discard == 0 && self.count.is_multiple_of(self.step) {
            kept.push(value);
        }
        self.count += u64::from(self.discard == 0);
        if kept.len() >= self.most {
            *kept = kept.iter().copied().step_by(2).collect();
            self.step *= 2;
        }
    }

    fn end_stretch(&mut self, total: Total, now: f64) {
        self.seen.means.push((total.count > 0).then(|| total.sum / total.count as f64));
        if (1..=total.count).contains(&self.discard) {
            self.seen.warm_up = Some(now);
        }
        self.discard = self.discard.saturating_sub(total.count);
    }
}
