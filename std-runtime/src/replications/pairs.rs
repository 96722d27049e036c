//! The replications of a comparison. Each is a pair of runs, one of each design, on the same streams.
//!
//! A finite pair runs one design after the other. In a steady-state pair, the batches of both must cover the same
//! jobs, or their noise does not cancel. Equal numbers of events would not do that, since a job may take more events
//! in one design. Nor would equal times, since jobs may come faster. So design A leads, and design B follows it to
//! the same sample of the *lead stream*. That is the lowest that both use, and as a rule gives the arrivals.

use arng_des::Halt;
use arng_des::analysis::{
    Detail, Histogram, PeriodResult, Recorder, Summary, WeightedTotal, join_digests,
};
use arng_des::internal::LargestQueue;

use super::replication::{ModelEngine, Replication, Runs, unreadable};
use crate::analysis::FinalResult;
use crate::experiment::{Estimator, ExperimentError, Plan, SamplerPlans};

/// B catches up after each batch, and after each multiple of this many events of A. The steps do not depend on
/// where a worker pauses the pair, so neither does the result.
const STEP: u64 = 8192;

/// B's events in a step differ from A's by at most this factor, whatever the lead stream means to each.
const MAX_RATIO: u64 = 8;

/// Two means that differ by less than this fraction do so only by rounding.
const ROUNDING: f64 = 1e-12;

pub(crate) struct Pairs<'m> {
    plan: &'m Plan<'m>,
    runs: [Box<dyn Runs<'m> + 'm>; 2],
    /// Each design's sampler on the lead stream.
    lead: Option<[u32; 2]>,
}

impl<'m> Pairs<'m> {
    pub(crate) fn new(
        plan: &'m Plan<'m>,
        runs: [Box<dyn Runs<'m> + 'm>; 2],
        samplers: [SamplerPlans; 2],
    ) -> Self {
        // Only the first of a group of samplers is considered.
        let [a, b] = samplers.map(|plans| {
            let in_reverse = plans.iter().rev().filter(|plan| plan.count > 0);
            in_reverse
                .map(|plan| (plan.stream, plan.first))
                .collect::<std::collections::BTreeMap<_, _>>()
        });
        let lead = a.iter().find_map(|(stream, of_a)| Some([*of_a, *b.get(stream)?]));
        Self { plan, runs, lead }
    }

    pub(crate) fn open(
        &self,
        index: u32,
        saved: Option<&[u8]>,
    ) -> Result<Box<dyn Replication + 'm>, ExperimentError> {
        let saved: Option<SavedPair<'_>> =
            saved.map(postcard::from_bytes).transpose().map_err(|_| unreadable(self.plan))?;
        let (progress, states) =
            saved.map_or((Progress::default(), [None; 2]), |(it, states)| (it, states.map(Some)));
        let plan = self.plan;
        if plan.steady {
            let engines = for_both(|at| self.runs[at].open_engine(index, states[at]))?;
            Ok(Box::new(SteadyPair { plan, engines, lead: self.lead, progress }))
        } else {
            Ok(Box::new(FinitePair {
                plan,
                runs: for_both(|at| self.runs[at].open_finite(index, states[at]))?,
            }))
        }
    }
}

/// Calls `action` with the index of each design, and blames an error on that design.
fn for_both<T>(
    mut action: impl FnMut(usize) -> Result<T, ExperimentError>,
) -> Result<[T; 2], ExperimentError> {
    let mut blamed = |at: usize| action(at).map_err(ExperimentError::of_design(at));
    Ok([blamed(0)?, blamed(1)?])
}

/// Checkpoints store this, so it must never change.
type SavedPair<'b> = (Progress, [&'b [u8]; 2]);

/// How far a steady-state pair has come. Checkpoints store these fields.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
struct Progress {
    /// The events of A that the pair has been advanced to, and those at the end of its last step.
    position: u64,
    stepped: u64,
    /// The samples that each design has drawn from the lead stream.
    drawn: [u64; 2],
}

fn save(progress: Progress, states: [Option<Vec<u8>>; 2]) -> Option<Vec<u8>> {
    let saved: SavedPair<'_> = (progress, [states[0].as_deref()?, states[1].as_deref()?]);
    postcard::to_allocvec(&saved).ok()
}

/// Returns the numbers of the two means behind each difference of means.
fn differences<'p>(plan: &'p Plan<'_>) -> impl Iterator<Item = [usize; 2]> + 'p {
    plan.model.measures.iter().filter_map(|measure| match measure.estimator {
        Estimator::Difference(both) => Some(both),
        _ => None,
    })
}

/// Joins what two runs have in common. Their summaries, histograms and periods are left to the caller.
fn join(a: FinalResult, b: &FinalResult) -> FinalResult {
    FinalResult {
        halt: if b.halt == Halt::Limit { b.halt } else { a.halt },
        events: a.events + b.events,
        digest: join_digests(a.digest, b.digest),
        stream_usage: a.stream_usage.max(b.stream_usage),
        lines: Vec::new(),
        ..a
    }
}

struct SteadyPair<'m> {
    plan: &'m Plan<'m>,
    engines: [Box<dyn ModelEngine + 'm>; 2],
    lead: Option<[u32; 2]>,
    progress: Progress,
}

impl SteadyPair<'_> {
    fn run_to(&mut self, design: usize, events: u64) -> Result<(), ExperimentError> {
        self.engines[design].run_to(events).map_err(ExperimentError::of_design(design))?;
        self.count_draws(design);
        Ok(())
    }

    fn count_draws(&mut self, design: usize) {
        let drawn = self.lead.map_or(0, |samplers| self.engines[design].drawn(samplers[design]));
        self.progress.drawn[design] = self.progress.drawn[design].max(drawn);
    }

    /// Runs A to this many `events`, and lets B follow.
    fn step(&mut self, events: u64) -> Result<(), ExperimentError> {
        let before =
            [0, 1].map(|design| (self.engines[design].events(), self.progress.drawn[design]));
        self.run_to(0, events)?;
        let length = self.engines[0].events() - before[0].0;
        let goal = self.progress.drawn[0];
        let start = before[1].0;
        // Designs that have been in step so far are kept so, which makes the difference of equal ones exactly 0.
        let is_in_step = before[0] == before[1] || goal == before[0].1;
        self.run_to(1, start + if is_in_step { length } else { length / MAX_RATIO })?;
        let limit = start + MAX_RATIO * length;
        while self.progress.drawn[1] < goal && self.engines[1].events() < limit {
            let events = self.engines[1].events();
            let events_per_draw = events as f64 / self.progress.drawn[1].max(1) as f64;
            // Going half of the way each time keeps B from overshooting.
            let more = ((goal - self.progress.drawn[1]) as f64 * events_per_draw / 2.0) as u64;
            self.run_to(1, limit.min(events.saturating_add(more.max(1))))?;
        }
        Ok(())
    }

    fn summary(&self, number: usize, detail: Detail) -> Summary {
        let recorders = [0, 1].map(|design| self.engines[design].recorder());
        let locate = |number: usize| match number.checked_sub(recorders[0].measure_count()) {
            None => (recorders[0], number),
            Some(of_b) => (recorders[1], of_b),
        };
        match self.plan.model.measures[number].estimator {
            Estimator::Difference(both) => {
                Recorder::summary_of_difference(both.map(locate), detail)
            }
            _ => {
                let (recorder, own) = locate(number);
                recorder.summary(own, detail)
            }
        }
    }
}

impl Replication for SteadyPair<'_> {
    fn position(&self) -> u64 {
        self.progress.position
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        loop {
            let batch_end = self.engines[0].recorder().batch_end();
            let step_end = batch_end.min((self.progress.stepped / STEP + 1) * STEP);
            if step_end > events {
                self.progress.position = events;
                return Ok(false);
            }
            self.step(step_end)?;
            self.progress.stepped = step_end;
            if step_end == batch_end {
                // A periodic design may take about as many events again to reach the end of its period.
                let length = self.plan.model.schedule.batch_length_at(batch_end);
                let limits = [batch_end + length, self.engines[1].events() + MAX_RATIO * length];
                let is_in_step = self.engines[0].events() == self.engines[1].events();
                for_both(|at| self.engines[at].end_batch(limits[if is_in_step { 0 } else { at }]))?;
                (0..2).for_each(|design| self.count_draws(design));
            }
        }
    }

    fn summaries(&self, measures: &mut dyn Iterator<Item = usize>, detail: Detail) -> Vec<Summary> {
        measures.map(|number| self.summary(number, detail)).collect()
    }

    fn histograms(&self) -> Vec<Histogram> {
        self.engines.iter().flat_map(|engine| engine.histograms()).collect()
    }

    fn largest_queue(&self) -> Option<LargestQueue> {
        self.engines.iter().filter_map(|engine| engine.largest_queue()).max()
    }

    /// An incomplete last batch is left out.
    fn finish(self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        let summaries = self.summaries(&mut (0..self.plan.model.means), Detail::Full);
        let histograms = self.histograms();
        let [a, b] = self.engines.map(|engine| engine.finish());
        Ok(FinalResult { summaries, histograms, ..join(a?, &b?) })
    }

    fn save(&self) -> Option<Vec<u8>> {
        save(self.progress, [0, 1].map(|design| self.engines[design].save()))
    }
}

struct FinitePair<'m> {
    plan: &'m Plan<'m>,
    runs: [Box<dyn Replication + 'm>; 2],
}

/// Returns the total of one observation, which is `b`'s mean less `a`'s. It is empty if either has no mean.
fn difference(a: WeightedTotal, b: WeightedTotal) -> WeightedTotal {
    let Some((of_a, of_b)) = a.mean().zip(b.mean()) else { return WeightedTotal::default() };
    let is_rounding = (of_b - of_a).abs() <= ROUNDING * of_a.abs();
    WeightedTotal { sum: if is_rounding { 0.0 } else { of_b - of_a }, weight: 1.0, count: a.count }
}

impl Replication for FinitePair<'_> {
    fn position(&self) -> u64 {
        self.runs.iter().map(|run| run.position()).sum()
    }

    fn fraction_done(&self) -> f64 {
        self.runs.iter().map(|run| run.fraction_done() / 2.0).sum()
    }

    fn advance(&mut self, events: u64) -> Result<bool, ExperimentError> {
        for design in 0..2 {
            let goal = self.runs[design].position() + events.saturating_sub(self.position());
            if !self.runs[design].advance(goal).map_err(ExperimentError::of_design(design))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn largest_queue(&self) -> Option<LargestQueue> {
        self.runs.iter().filter_map(|run| run.largest_queue()).max()
    }

    fn finish(self: Box<Self>) -> Result<FinalResult, ExperimentError> {
        let [a, b] = self.runs.map(|run| run.finish());
        let mut pair = a?;
        let b = b?;
        pair = join(pair, &b);
        pair.summaries.extend(b.summaries);
        pair.histograms.extend(b.histograms);
        for [of_a, of_b] in differences(self.plan) {
            let [a, b] = [pair.summaries[of_a], pair.summaries[of_b]];
            // Runs that were cut short have not covered the same jobs.
            let is_whole = pair.halt != Halt::Limit;
            let total =
                if is_whole { difference(a.total, b.total) } else { WeightedTotal::default() };
            pair.summaries.push(Summary {
                total,
                unfinished: a.unfinished.max(b.unfinished),
                ..Summary::default()
            });
        }
        // A run that has drained ends with an idle period, which stands for all that follow.
        let count =
            if pair.halt == Halt::Limit { 0 } else { pair.periods.len().max(b.periods.len()) };
        let period = |index: usize| {
            let [a, b] = [&pair.periods, &b.periods].map(|all| all.get(index).or(all.last()));
            let (a, b) = a.zip(b)?;
            let mut totals = [&a.totals[..], &b.totals].concat();
            for [of_a, of_b] in differences(self.plan) {
                totals.push(difference(totals[of_a], totals[of_b]));
            }
            Some(PeriodResult { totals, histograms: [&a.histograms[..], &b.histograms].concat() })
        };
        pair.periods = (0..count).filter_map(period).collect();
        Ok(pair)
    }

    fn save(&self) -> Option<Vec<u8>> {
        save(Progress::default(), [0, 1].map(|design| self.runs[design].save()))
    }
}
