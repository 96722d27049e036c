//! Generates one class's arrivals ahead of time, as Bumble & Coraor's *event generator* does.
//!
//! An arrival's interarrival time, holding time and needs do not depend on the system's state. So
//! they are drawn many at a time by the vector kernels, and only the running sum of the
//! interarrival times is serial. The arrivals are then *pending* until the filter has admitted or
//! blocked them.

use alloc::{vec, vec::Vec};

use arng_des::{Context, Sampler};
use serde::{Deserialize, Serialize};

use super::timing::Timing;
use super::units::{LANES, Units};

/// The approximate number of arrivals, of all classes together, in one block. Digests and
/// checkpoints depend on it.
pub(super) const BLOCK_SIZE: usize = 1024;

/// Arrivals are generated in multiples of this, so that they fill the sampling kernels' vectors.
const CHUNK_SIZE: usize = 64;

/// The arrivals that a class keeps pending beyond its fraction of a block. Without them, a rare
/// class would often run out first and cut the block short.
const EXTRA_PENDING: u32 = 16;

/// If more arrivals than this are pending and none is in the future, time is taken to have stopped.
const MAX_PENDING: usize = 1 << 24;

/// The arrivals of one class.
///
/// `times` is in ascending order. `holding_times` has an entry for each of the `times`, and
/// `pending_needs` has a row for each if any need is drawn.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ArrivalProcess {
    interarrival: Sampler,
    holding: Sampler,
    /// The index of each resource whose need is drawn, and the sampler of that need.
    drawn_needs: Vec<(u32, Sampler)>,
    /// The row of the needs that are the same for every arrival.
    fixed_needs: Vec<Units>,
    /// The number of arrivals that should be pending when a block begins.
    min_pending: u32,
    /// The time of the last arrival that has been generated.
    last_time: f64,

    /// The times of the pending arrivals.
    pub(super) times: Vec<f64>,
    pub(super) holding_times: Vec<f64>,
    /// The needs of the pending arrivals. It stays empty if all needs are fixed.
    pending_needs: Vec<Units>,

    /// This is not stored. `Exchange::relink` restores it after the entity has been read back.
    #[serde(skip)]
    pub(super) timing: Timing,
}

/// The needs of a class's pending arrivals. The row of arrival number i starts at
/// `rows[i * stride]`.
#[derive(Clone, Copy)]
pub(super) struct Needs<'a> {
    pub(super) rows: &'a [Units],
    /// The width of a row, or 0 if all arrivals share one row.
    pub(super) stride: usize,
}

impl ArrivalProcess {
    /// Creates the process of a class that has this `fraction` of all arrivals, and needs nothing
    /// yet. Its rows have this `width`.
    pub(super) fn new(
        interarrival: Sampler,
        holding: Sampler,
        fraction: f64,
        width: usize,
    ) -> Self {
        Self {
            interarrival,
            holding,
            drawn_needs: Vec::new(),
            fixed_needs: vec![[0; LANES]; width],
            min_pending: (fraction * BLOCK_SIZE as f64) as u32 + EXTRA_PENDING,
            last_time: 0.0,
            times: Vec::new(),
            holding_times: Vec::new(),
            pending_needs: Vec::new(),
            timing: Timing::default(),
        }
    }

    pub(super) fn set_fixed_need(&mut self, resource: usize, units: u32) {
        // No resource has `i32::MAX` units, so an arrival with a saturated need is still blocked.
        self.fixed_needs.as_flattened_mut()[resource] = i32::try_from(units).unwrap_or(i32::MAX);
    }

    pub(super) fn set_drawn_need(&mut self, resource: usize, units: Sampler) {
        self.drawn_needs.push((resource as u32, units));
    }

    /// Returns whether all arrivals of the class need the same units.
    pub(super) fn has_fixed_needs(&self) -> bool {
        self.drawn_needs.is_empty()
    }

    pub(super) fn needs(&self) -> Needs<'_> {
        if self.has_fixed_needs() {
            Needs { rows: &self.fixed_needs, stride: 0 }
        } else {
            Needs { rows: &self.pending_needs, stride: self.fixed_needs.len() }
        }
    }

    /// Returns the number of pending arrivals before `end`.
    pub(super) fn count_before(&self, end: f64) -> usize {
        self.times.partition_point(|time| *time < end)
    }

    /// Generates arrivals until enough are pending, and the last of them is in the future.
    ///
    /// Returns the time of that last arrival, or a message for the user if a sample is invalid.
    pub(super) fn refill(&mut self, context: &mut impl Context<()>) -> Result<f64, &'static str> {
        let min_pending = self.min_pending as usize;
        while self.times.len() < min_pending || self.last_time <= context.now() {
            let first_new = self.times.len();
            if first_new > MAX_PENDING {
                return Err(
                    "arrivals keep coming without time passing; give `interarrival` a larger mean",
                );
            }
            let count = min_pending.saturating_sub(first_new).max(1).next_multiple_of(CHUNK_SIZE);
            self.times.resize(first_new + count, 0.0);
            self.holding_times.resize(first_new + count, 0.0);
            if !self.has_fixed_needs() {
                self.draw_needs(first_new, context)?;
            }
            self.draw_times(first_new, context)?;
        }
        self.round_at_horizon(context.now(), context.horizon());
        debug_assert!(self.times.is_sorted());
        debug_assert_eq!(self.holding_times.len(), self.times.len());
        debug_assert_eq!(self.pending_needs.len(), self.times.len() * self.needs().stride);
        Ok(self.last_time)
    }

    /// Appends a row of needs for each arrival from number `first_new` on.
    #[inline(always)]
    fn draw_needs(
        &mut self,
        first_new: usize,
        context: &mut impl Context<()>,
    ) -> Result<(), &'static str> {
        // The new arrivals have no times yet, so that space can hold the samples.
        let samples = &mut self.times[first_new..];
        for _ in 0..samples.len() {
            self.pending_needs.extend_from_slice(&self.fixed_needs);
        }
        let lanes_per_row = self.fixed_needs.len() * LANES;
        let new_rows = &mut self.pending_needs.as_flattened_mut()[first_new * lanes_per_row..];
        for (resource, sampler) in &mut self.drawn_needs {
            context.fill(sampler, samples);
            let mut all_valid = true;
            for (row, units) in new_rows.chunks_exact_mut(lanes_per_row).zip(&*samples) {
                row[*resource as usize] = *units as i32;
                let is_count = (f64::from(*units as i32) == *units) & (*units >= 0.0);
                // A huge need may saturate the cast. It exceeds every resource, and so is blocked.
                let is_huge = *units > 2e9;
                all_valid &= is_count | is_huge;
            }
            if !all_valid {
                return Err("a need is not a whole number; draw it from whole numbers from 0 up");
            }
        }
        Ok(())
    }

    /// Fills in the time and the holding time of each arrival from number `first_new` on.
    #[inline(always)]
    fn draw_times(
        &mut self,
        first_new: usize,
        context: &mut impl Context<()>,
    ) -> Result<(), &'static str> {
        let times = &mut self.times[first_new..];
        let holding_times = &mut self.holding_times[first_new..];
        context.fill(&mut self.interarrival, times);
        context.fill(&mut self.holding, holding_times);
        // Unlike `all`, a fold has no early exit, so it compiles to vector comparisons.
        let pairs = times.iter().zip(&*holding_times);
        if !pairs.fold(true, |valid, (gap, holding)| valid & (*gap >= 0.0) & (*holding >= 0.0)) {
            return Err("a time is negative; use distributions that are never negative");
        }

        // A running sum turns the interarrival times into arrival times, in place.
        let mut clock = self.last_time;
        if let Some(rounding) = &self.timing.rounding {
            for (time, holding) in times.iter_mut().zip(holding_times) {
                clock = rounding.event_time(clock + *time, clock, context.horizon());
                *time = clock;
                *holding = self.timing.adjust_holding_time(clock, *holding);
            }
        } else {
            // Chunks of a fixed size let the compiler unroll the loop.
            debug_assert!(times.len().is_multiple_of(CHUNK_SIZE));
            for chunk in times.as_chunks_mut::<CHUNK_SIZE>().0 {
                for time in chunk {
                    clock += *time;
                    *time = clock;
                }
            }
        }
        self.last_time = clock;
        Ok(())
    }

    /// Moves each pending arrival to the side of the `horizon` on which its exact time lies.
    ///
    /// Most arrivals are already there. But the horizon reads 0 while an entity starts, so the
    /// first arrivals were rounded without knowing it.
    fn round_at_horizon(&mut self, now: f64, horizon: f64) {
        let Some(rounding) = self.timing.rounding else { return };
        if self.last_time + rounding.grid.interval() < horizon {
            return;
        }
        let mut earliest = now;
        for time in &mut self.times {
            *time = rounding.event_time(*time, earliest, horizon).max(earliest);
            earliest = *time;
        }
        self.last_time = self.last_time.max(earliest);
    }

    /// Removes the first `count` pending arrivals, which the filter has handled.
    pub(super) fn remove_first(&mut self, count: usize) {
        self.times.drain(..count);
        self.holding_times.drain(..count);
        self.pending_needs.drain(..count * self.needs().stride);
    }
}
