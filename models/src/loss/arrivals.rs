//! The event generator: one class's arrivals, made ready in blocks.

use alloc::{vec, vec::Vec};

use arng_des::{Context, Sampler};
use serde::{Deserialize, Serialize};

use super::timing::Timing;
use super::units::{LANES, Units};

/// About the arrivals of all classes in one block. Digests and checkpoints depend on it.
pub(super) const BLOCK: usize = 1024;

/// The fewest that a class makes at once. Fewer would not fill the sampling kernels' vectors.
const FEWEST: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Arrivals {
    gap: Sampler,
    holding: Sampler,
    /// The resources of which each arrival draws its need.
    drawn: Vec<(u32, Sampler)>,
    fixed: Vec<Units>,
    /// The arrivals that should be ready when a block begins.
    quota: u32,
    /// The time of the last that has been made.
    clock: f64,

    pub(super) times: Vec<f64>,
    pub(super) holdings: Vec<f64>,
    /// A row for each arrival, if any need is drawn.
    needs: Vec<Units>,

    /// It is missing only from being read back until it is relinked.
    #[serde(skip)]
    pub(super) timing: Timing,
}

impl Arrivals {
    /// For a class that has this `share` of all arrivals, and rows of `width` vectors.
    pub(super) fn new(gap: Sampler, holding: Sampler, share: f64, width: usize) -> Self {
        Self {
            gap,
            holding,
            drawn: Vec::new(),
            fixed: vec![[0; LANES]; width],
            // A rare class keeps more ready than its share, so that it seldom cuts a block short.
            quota: (share * BLOCK as f64) as u32 + 16,
            clock: 0.0,
            times: Vec::new(),
            holdings: Vec::new(),
            needs: Vec::new(),
            timing: Timing::default(),
        }
    }

    pub(super) fn fix_need(&mut self, resource: usize, units: u32) {
        self.fixed.as_flattened_mut()[resource] = i32::try_from(units).unwrap_or(i32::MAX);
    }

    pub(super) fn draw_need(&mut self, resource: usize, units: Sampler) {
        self.drawn.push((resource as u32, units));
    }

    /// The needs of the ready arrivals, and the vectors from one's row to the next.
    pub(super) fn needs(&self) -> (&[Units], usize) {
        if self.drawn.is_empty() { (&self.fixed, 0) } else { (&self.needs, self.fixed.len()) }
    }

    /// Makes arrivals until the quota is ready and one lies ahead. Returns the last one's time, or
    /// what is wrong with a sample.
    pub(super) fn top_up(&mut self, context: &mut impl Context<()>) -> Result<f64, &'static str> {
        while self.times.len() < self.quota as usize || self.clock <= context.now() {
            let ready = self.times.len();
            if ready > 1 << 24 {
                return Err(
                    "arrivals keep coming without time passing; give `interarrival` a larger mean",
                );
            }
            let count = (self.quota as usize).saturating_sub(ready).max(1).next_multiple_of(FEWEST);
            self.times.resize(ready + count, 0.0);
            self.holdings.resize(ready + count, 0.0);
            let (times, holdings) = (&mut self.times[ready..], &mut self.holdings[ready..]);

            if !self.drawn.is_empty() {
                let row = self.fixed.len() * LANES;
                (0..count).for_each(|_| self.needs.extend_from_slice(&self.fixed));
                let needs = &mut self.needs.as_flattened_mut()[ready * row..];
                for (resource, sampler) in &mut self.drawn {
                    context.fill(sampler, times);
                    let mut whole = true;
                    for (row, units) in needs.chunks_exact_mut(row).zip(&*times) {
                        row[*resource as usize] = *units as i32;
                        whole &=
                            (f64::from(*units as i32) == *units) & (*units >= 0.0) | (*units > 2e9);
                    }
                    whole.then_some(()).ok_or(
                        "a need is not a whole number; draw it from whole numbers from 0 up",
                    )?;
                }
            }

            context.fill(&mut self.gap, times);
            context.fill(&mut self.holding, holdings);
            let pairs = times.iter().zip(&*holdings);
            if !pairs.fold(true, |valid, (gap, holding)| valid & (*gap >= 0.0) & (*holding >= 0.0))
            {
                return Err("a time is negative; use distributions that are never negative");
            }
            let mut clock = self.clock;
            if let Some(rounding) = &self.timing.rounding {
                for (time, holding) in times.iter_mut().zip(holdings) {
                    clock = rounding.time(clock + *time, clock, context.horizon());
                    *time = clock;
                    *holding = self.timing.shorten(clock, *holding);
                }
            } else {
                // In chunks, so that the loop is unrolled.
                for time in times.as_chunks_mut::<FEWEST>().0 {
                    for time in time {
                        clock += *time;
                        *time = clock;
                    }
                }
            }
            self.clock = clock;
        }
        self.meet_horizon(context.now(), context.horizon());
        Ok(self.clock)
    }

    /// Puts each ready arrival on the side of the `horizon` where its exact time is. Those that were
    /// made at the start did not know the horizon.
    fn meet_horizon(&mut self, now: f64, horizon: f64) {
        let Some(rounding) = self.timing.rounding else { return };
        if self.clock + rounding.grid.interval() < horizon {
            return;
        }
        let mut earliest = now;
        for time in &mut self.times {
            *time = rounding.time(*time, earliest, horizon).max(earliest);
            earliest = *time;
        }
        self.clock = self.clock.max(earliest);
    }

    /// Forgets the first `count`.
    pub(super) fn consume(&mut self, count: usize) {
        self.times.drain(..count);
        self.holdings.drain(..count);
        self.needs.drain(..count * self.needs().1);
    }
}
