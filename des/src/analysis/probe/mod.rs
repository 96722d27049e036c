//! Watches one replication for what its accumulators do not keep: histograms, shares over thresholds, periods, and
//! the steps of visits.

mod periods;
mod plan;

use alloc::{sync::Arc, vec, vec::Vec};
use core::hint::cold_path;
use core::mem;

pub use periods::{MAX_PERIODS, PeriodResult, periods_before};
pub(super) use periods::{Period, Periods};
pub use plan::{ProbePlan, ProbeRequest};

use super::Histogram;
use super::batches::MAX_BATCHES;
use crate::execution::{MeasureKind, Notice, Step, Total, VisitId, Watch};
use crate::{Fault, Halt};
use periods::period_at;
use plan::{GENERAL, IGNORE};

/// A time that is the difference of two readings of the clock can be wrong by this fraction of the clock.
const CLOCK_ERROR: f64 = 4.0 * f64::EPSILON;

/// But no value that exceeds a threshold by this fraction of it is taken for equal, since it may not be a time.
const MAX_TIE: f64 = 1e-6;

const HIDDEN_VALUES: Fault = Fault::Model(
    "`observe_many` hides the single values that a quantile or a share needs; \
     use `observe`, or ask only for those of other tallies",
);

#[derive(Clone, Debug)]
pub struct Probe {
    plan: Arc<ProbePlan>,
    /// Copies from the plan, which save each notice a read.
    routes: Vec<u32>,
    has_periods: bool,
    keeps_steps: bool,
    pub(super) histograms: Vec<Histogram>,
    /// For each share, its values above the threshold and all its values, since they were last taken.
    pub(super) shares: Vec<Total>,
    /// The number of segments that are due to be closed, as soon as a batch ends with a whole period.
    pub(super) segments_due: usize,
    /// Whether the last batch ended with a whole period.
    pub(super) is_whole: bool,
    pub(super) periods: Periods,
    steps: Vec<(VisitId, Step)>,
}

impl Probe {
    pub fn new(plan: &Arc<ProbePlan>) -> Self {
        let request = &plan.request;
        Self {
            plan: Arc::clone(plan),
            routes: plan.routes.clone(),
            has_periods: request.period.is_some(),
            keeps_steps: request.keeps_steps,
            histograms: request.histograms.iter().map(|(_, bits)| Histogram::new(*bits)).collect(),
            shares: vec![Total::default(); request.shares.len()],
            segments_due: 0,
            is_whole: true,
            periods: if request.period.is_some() { Periods::new(plan) } else { Periods::default() },
            steps: Vec::new(),
        }
    }

    /// Takes one observation of the tally whose accumulator has this index, from a loop without a clock.
    #[inline]
    pub fn observe(&mut self, accumulator: usize, value: f64) {
        // Only periods and `Observations` can fail.
        let _ = self.notice(0.0, Notice::Observation { accumulator, value, arrival: None });
    }

    pub fn histograms(&self) -> &[Histogram] {
        &self.histograms
    }

    pub fn histograms_mut(&mut self) -> &mut [Histogram] {
        &mut self.histograms
    }

    /// Removes the steps of visits that have been seen so far.
    pub fn take_steps(&mut self) -> Vec<(VisitId, Step)> {
        mem::take(&mut self.steps)
    }

    /// Returns what a finite run has found, which has ended `now` with `halt`: the totals of its shares, its
    /// histograms and its periods.
    pub fn finish(
        self,
        now: f64,
        halt: Halt,
    ) -> Result<(Vec<Total>, Vec<Histogram>, Vec<PeriodResult>), Fault> {
        Ok((self.shares, self.histograms, self.periods.finish(&self.plan, now, halt)?))
    }

    /// Gives `take` each share's total with its measure's number, and restarts the totals.
    pub(super) fn take_shares(&mut self, take: &mut dyn FnMut(usize, Total)) {
        for (number, total) in (self.plan.measures.len()..).zip(&mut self.shares) {
            take(number, mem::take(total));
        }
    }

    /// Closes the histograms' segments, if they end with the last of this many `batches`. That waits while a
    /// batch is not `whole`.
    pub(super) fn end_batch(&mut self, batches: usize, whole: bool) {
        self.is_whole = whole;
        let per_segment = self.plan.request.batches_per_segment;
        self.segments_due += usize::from(batches.is_multiple_of(per_segment));
        for _ in 0..if whole { mem::take(&mut self.segments_due) } else { 0 } {
            for histogram in &mut self.histograms {
                histogram.close_segment(MAX_BATCHES / per_segment);
            }
        }
    }

    /// Passes `count` equal values of `accumulator` to all that need them.
    #[inline(never)]
    fn add_values(
        &mut self,
        accumulator: usize,
        (value, count): (f64, u64),
        now: f64,
        arrival: Option<f64>,
    ) -> Result<(), Fault> {
        let Self { plan, histograms, shares, periods, has_periods, .. } = self;
        let time = arrival.unwrap_or(now);
        // A station that works ahead observes a time before it has passed, so the clock is later than `now`.
        let tolerance = CLOCK_ERROR * (now + value.abs());
        for &(measure, factor) in &plan.targets[accumulator] {
            let target = &plan.measures[measure];
            let scaled = factor * value;
            let mut period = None;
            if *has_periods {
                // A derived level lasts from the job's arrival for the observed time, and a derived occurrence
                // is at the end of that. Without an arrival, each is put into the present period.
                let end = arrival.map_or(now, |arrival| arrival + value);
                let is_rate = target.kind == MeasureKind::Rate;
                let mut sum = count as f64 * if is_rate { factor } else { scaled };
                if target.kind == MeasureKind::TimeAverage && arrival.is_some() {
                    periods.hold(plan, measure, factor, [time, end])?;
                    sum = 0.0;
                }
                let own = period.insert(periods.at(plan, if is_rate { end } else { time })?);
                own.totals[measure] = own.totals[measure].plus(Total { sum, count });
            }
            if let Some(histogram) = target.histogram {
                for _ in 0..count {
                    histograms[histogram].add(scaled);
                    period.iter_mut().for_each(|period| period.histograms[histogram].add(scaled));
                }
            }
            for &share in &target.shares {
                let threshold = plan.request.shares[share].1;
                let is_over = scaled > threshold + tolerance.min(MAX_TIE * threshold.abs());
                let total = Total { sum: if is_over { count as f64 } else { 0.0 }, count };
                shares[share] = shares[share].plus(total);
                if let Some(period) = &mut period {
                    let own = &mut period.totals[plan.measures.len() + share];
                    *own = own.plus(total);
                }
            }
        }
        Ok(())
    }

    /// Takes `count` observations of which only the `sum` is known.
    #[inline(never)]
    fn add_sum(&mut self, accumulator: usize, sum: f64, count: u64, now: f64) -> Result<(), Fault> {
        let plan = &self.plan;
        let targets = &plan.targets[accumulator];
        if plan.measures[targets[0].0].is_indicator {
            self.add_values(accumulator, (1.0, sum as u64), now, None)?;
            return self.add_values(accumulator, (0.0, count - sum as u64), now, None);
        }
        if count > 1 && targets.iter().any(|(measure, _)| plan.measures[*measure].needs_values()) {
            return Err(HIDDEN_VALUES);
        }
        self.add_values(accumulator, (sum / count.max(1) as f64, count), now, None)
    }

    /// Passes a notice about a time average or a rate to the periods.
    #[inline(never)]
    fn add_to_periods(
        &mut self,
        accumulator: usize,
        now: f64,
        notice: Notice,
    ) -> Result<(), Fault> {
        let Self { plan, periods, .. } = self;
        // The context reports a handle of another model.
        let Some(measure) = plan.targets.get(accumulator).map(|all| all[0].0) else {
            return Ok(());
        };
        let mut total = Total { sum: 0.0, count: 1 };
        match notice {
            Notice::Level { level, .. } => periods.set(plan, accumulator, level, now)?,
            Notice::Hold { level, start, duration, .. } => {
                periods.hold(plan, measure, level, [start, start + duration])?;
            }
            _ => total.sum = 1.0,
        }
        let own = &mut periods.at(plan, now)?.totals[measure];
        *own = own.plus(total);
        Ok(())
    }

    #[inline(never)]
    fn keep_step(&mut self, visit: VisitId, step: Step) {
        self.steps.push((visit, step));
    }

    #[inline(always)]
    fn route(&self, accumulator: usize) -> u32 {
        self.routes.get(accumulator).copied().unwrap_or(IGNORE)
    }
}

impl Watch for Probe {
    /// Each call site has one kind of notice, so only one arm is left there.
    #[inline(always)]
    fn notice(&mut self, now: f64, notice: Notice) -> Result<(), Fault> {
        match notice {
            Notice::Observation { accumulator, value, arrival } => {
                let route = self.route(accumulator);
                if let Some(histogram) = self.histograms.get_mut(route as usize) {
                    histogram.add(value);
                } else if route == GENERAL {
                    cold_path();
                    return self.add_values(accumulator, (value, 1), now, arrival);
                }
            }
            Notice::Observations { accumulator, sum, count }
                if self.route(accumulator) != IGNORE =>
            {
                cold_path();
                return self.add_sum(accumulator, sum, count, now);
            }
            Notice::Level { accumulator, .. }
            | Notice::Hold { accumulator, .. }
            | Notice::Occurrence { accumulator }
                if self.has_periods =>
            {
                cold_path();
                return self.add_to_periods(accumulator, now, notice);
            }
            Notice::Step(visit, step) if self.keeps_steps => {
                cold_path();
                self.keep_step(visit, step);
            }
            _ => (),
        }
        Ok(())
    }

    #[inline]
    fn period_end(&self, now: f64) -> f64 {
        let end = |length: f64| (period_at(now, length) as f64 + 1.0) * length;
        self.plan.request.period.map_or(f64::INFINITY, end)
    }
}
