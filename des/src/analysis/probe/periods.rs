//! Divides a finite run's measures among periods of equal length.
//!
//! An observation counts in the period of its job's arrival, and an occurrence in that of its time. A level is
//! divided among the periods that it lasts through.

use alloc::{vec, vec::Vec};

use serde::{Deserialize, Serialize};

use super::ProbePlan;
use crate::analysis::{Histogram, WeightedTotal};
use crate::execution::{MeasureKind, Total};
use crate::{Fault, Halt};

/// A run may have at most this many periods.
pub const MAX_PERIODS: usize = 10_000;

const TOO_MANY: Fault = Fault::Model("the run has more than 10000 periods; give a longer `every`");

/// A time this close below a boundary is on it, as 0.3 is with periods of 0.1.
const TIE: f64 = 4.0 * f64::EPSILON;

/// Returns the index of the period of this `length` that holds `time`.
pub(super) fn period_at(time: f64, length: f64) -> usize {
    (time / length * (1.0 + TIE)) as usize
}

/// Returns the number of periods of this `length` that begin before `end`.
pub fn periods_before(end: f64, length: f64) -> usize {
    libm::ceil(end / length * (1.0 - TIE)) as usize
}

/// What one run has found in one period.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PeriodResult {
    /// For each of the model's measures, and then for each share.
    pub totals: Vec<WeightedTotal>,
    pub histograms: Vec<Histogram>,
}

/// One period of a run that is under way.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct Period {
    /// For each of the model's measures, and then for each share.
    pub(in crate::analysis) totals: Vec<Total>,
    pub(in crate::analysis) histograms: Vec<Histogram>,
}

impl Period {
    fn new(plan: &ProbePlan) -> Self {
        Self {
            totals: vec![Total::default(); plan.measures.len() + plan.request.shares.len()],
            histograms: vec![Histogram::new(Histogram::MIN_BITS); plan.request.histograms.len()],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Periods {
    pub(in crate::analysis) periods: Vec<Period>,
    /// For each accumulator, its level and the time at which that was set.
    pub(in crate::analysis) levels: Vec<(f64, f64)>,
}

impl Periods {
    pub(super) fn new(plan: &ProbePlan) -> Self {
        Self { periods: Vec::new(), levels: vec![(0.0, 0.0); plan.targets.len()] }
    }

    /// Returns the period that holds `time`.
    pub(super) fn at(&mut self, plan: &ProbePlan, time: f64) -> Result<&mut Period, Fault> {
        self.number(plan, period_at(time, plan.request.period.unwrap_or(f64::INFINITY)))
    }

    fn number(&mut self, plan: &ProbePlan, index: usize) -> Result<&mut Period, Fault> {
        if index >= self.periods.len() {
            // The end of a run can fall into one more, and its idle period follows that.
            if index > MAX_PERIODS + 1 {
                return Err(TOO_MANY);
            }
            self.periods.resize_with(index + 1, || Period::new(plan));
        }
        Ok(&mut self.periods[index])
    }

    /// Adds a `level` of `measure` that lasts from `start` to `end`.
    pub(super) fn hold(
        &mut self,
        plan: &ProbePlan,
        measure: usize,
        level: f64,
        [start, end]: [f64; 2],
    ) -> Result<(), Fault> {
        let Some(length) = plan.request.period.filter(|_| level != 0.0) else { return Ok(()) };
        let mut from = start;
        for index in period_at(start, length)..periods_before(end, length) {
            let to = end.min((index + 1) as f64 * length);
            self.number(plan, index)?.totals[measure].sum += level * (to - from);
            from = to;
        }
        Ok(())
    }

    /// Ends the level that `accumulator` has had, and begins another.
    pub(super) fn set(
        &mut self,
        plan: &ProbePlan,
        accumulator: usize,
        level: f64,
        now: f64,
    ) -> Result<(), Fault> {
        let (before, since) = core::mem::replace(&mut self.levels[accumulator], (level, now));
        self.hold(plan, plan.targets[accumulator][0].0, before, [since, now])
    }

    /// Returns the periods of a run that has ended `now`. If it ran out of events, its levels stay as they are. Its
    /// last period is then whole, and is followed by an idle one, which stands for any that other runs reach.
    pub(super) fn finish(
        mut self,
        plan: &ProbePlan,
        now: f64,
        halt: Halt,
    ) -> Result<Vec<PeriodResult>, Fault> {
        let Some(length) = plan.request.period else { return Ok(Vec::new()) };
        let (count, end) = if halt == Halt::Drained {
            let count = period_at(now, length).saturating_add(2).max(self.periods.len() + 1);
            (count, count as f64 * length)
        } else {
            (periods_before(now, length), now)
        };
        self.number(plan, count.saturating_sub(1))?;
        for accumulator in 0..self.levels.len() {
            self.set(plan, accumulator, 0.0, end)?;
        }
        let result = |(index, period): (usize, Period)| {
            let duration = length.min(end - index as f64 * length);
            let weighted = |(measure, total): (usize, Total)| {
                let kind = plan.measures.get(measure).map_or(MeasureKind::Tally, |it| it.kind);
                WeightedTotal {
                    sum: total.sum,
                    weight: total.weight(kind, duration),
                    count: total.count,
                }
            };
            let totals = period.totals.into_iter().enumerate().map(weighted).collect();
            PeriodResult { totals, histograms: period.histograms }
        };
        Ok(self.periods.into_iter().take(count).enumerate().map(result).collect())
    }
}
