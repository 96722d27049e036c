//! Adapts a cache's block size and its number of producers to the consumer's demand.
//!
//! Koors & Page ("ARNG: Accelerating Discrete Event Simulation RNGs by Asynchronous Random Number
//! Generation") propose these two adaptations. The rules and constants here are arng's own. A
//! *refill* is the step in which the consumer gets its next block, from a producer or by computing
//! it. The autotuner sees the start and end of each refill. Times are in nanoseconds, and are
//! arguments so that the tests can simulate a clock.
//!
//! # Block size
//!
//! Blocks start at 64 samples. The size doubles when a block lasts less than 2 ms, and halves when
//! one lasts more than 32 ms. A busy stream thus spreads the cost of a refill over many samples,
//! and a quiet stream computes few samples that it will never use.
//! (The paper suggests the opposite, smaller blocks under high demand, for a more responsive pool.)
//!
//! # Number of producers
//!
//! Whether a producer helps depends on the distribution, the model and the machine, so the
//! autotuner finds out by hill climbing. It starts with no producers.
//!
//! - A *period* lasts at least 24 blocks and 0.3 ms, and gives a [`Cost`] per sample.
//! - A *measurement* is the median cost of 5 periods.
//! - A *trial* takes one measurement with one producer more or fewer, and compares it with the
//!   measurement before, the *baseline*. An extra producer must show a clear gain
//!   ([`more_is_better`]), because it occupies a core. If refills take at least a quarter of the
//!   consumer's time, the consumer must become 3% faster. Otherwise that gain would drown in noise,
//!   so the refills themselves must become faster by more than it costs to read from another core.
//!
//! After a successful trial, the next goes in the same direction if it can. After a failed trial,
//! the autotuner restores the baseline, reverses direction, and backs off for 4, then 16, then 64
//! measurements. Trials never end, because demand may change.
//!
//! For example, with up to 4 producers:
//!
//! ```text
//! producers  ns/sample  role      decision
//!     0        13.0     baseline  try 1
//!     1         7.0     trial     more than 3% faster: keep 1
//!     1         7.0     baseline  try 2
//!     2         6.9     trial     less than 3% faster: return to 1, and skip 4 measurements
//!     1         7.0     baseline  try 0
//!     0        13.0     trial     slower: return to 1, and skip 16 measurements
//! ```
//!
//! # Invariants
//!
//! - Both settings stay within the cache's layout, and a setting that the user fixed is left alone.
//! - A measurement does not span a change that the autotuner makes to the number of producers.
//!   After each change, it ignores enough blocks for the earlier requests to drain.
//! - No trial runs during a back-off.
//!
//! The settings decide only who computes a sample and when, so they never change its value.

use arng_core::Tuning;

/// The size of a cache's first block. It is small, so that a rarely used stream costs little.
const FIRST_BLOCK: usize = 64;

/// The block size doubles when a block lasts less than this time, and halves when a block lasts more
/// than 16 times as long.
const MIN_BLOCK_TIME: u64 = 2_000_000;

/// A period spans at least this many blocks and this much time.
const MIN_PERIOD_BLOCKS: u64 = 24;
const MIN_PERIOD_TIME: u64 = 300_000;

/// A measurement is the median of this many periods, so that a pause in one decides nothing.
const PERIODS: usize = 5;

/// The longest back-off, in measurements. Fewer than 2% of measurements are then trials.
const MAX_BACKOFF: u32 = 64;

/// The cost, in nanoseconds per sample, of reading samples from another core's CPU cache. The
/// consumer pays it while drawing, so the duration of a refill does not include it.
const TRANSFER_COST: f64 = 0.5;

/// When refills take less than this fraction of the consumer's time, noise hides their effect on the
/// total time, so a trial compares the durations of the refills instead.
const MIN_REFILL_FRACTION: f64 = 0.25;

/// The consumer's time, in nanoseconds per sample.
#[derive(Clone, Copy, Debug)]
struct Cost {
    /// All the time from one sample to the next, including the consumer's own work.
    total: f64,
    /// The part of that time that is spent in refills.
    refill: f64,
}

/// The running totals of one measuring period.
#[derive(Clone, Copy, Debug, Default)]
struct Period {
    start: u64,
    blocks: u64,
    samples: u64,
    /// The time spent in refills.
    refill: u64,
}

/// The setting that a trial is compared with.
#[derive(Clone, Copy, Debug)]
struct Baseline {
    lines: usize,
    cost: Cost,
}

/// Tunes one cache from the times of its refills. Each production line in use has one producer.
#[derive(Debug)]
pub(super) struct Autotuner {
    /// The limit on production lines, or `None` if their number does not adapt.
    max_lines: Option<usize>,
    /// The limit on the block size, or `None` if the size does not adapt.
    max_block: Option<usize>,
    /// The number of blocks that each production line holds.
    depth: usize,
    last_refill_end: u64,
    period: Period,
    /// The costs of the finished periods of the current measurement.
    costs: Vec<Cost>,
    /// The number of blocks still to ignore, while the requests of the previous setting drain.
    settling_blocks: usize,
    /// The setting to compare with. It is `Some` exactly while a trial runs.
    baseline: Option<Baseline>,
    /// Whether the next trial adds a producer, rather than removing one.
    try_more: bool,
    /// The number of measurements that are left of the current back-off.
    until_trial: u32,
    /// The full length of the latest back-off, or 0 after a successful trial.
    backoff: u32,
}

impl Autotuner {
    /// Takes the limits from `tuning`, and then lowers each setting that adapts to its starting
    /// value: no producers, and small blocks.
    pub(super) fn new(
        tuning: &mut Tuning,
        adapt_lines: bool,
        adapt_block: bool,
        depth: usize,
    ) -> Self {
        let autotuner = Self {
            max_lines: Some(tuning.lines).filter(|lines| adapt_lines && *lines > 0),
            max_block: adapt_block.then_some(tuning.block),
            depth,
            last_refill_end: 0,
            period: Period::default(),
            costs: Vec::with_capacity(PERIODS),
            settling_blocks: 1,
            baseline: None,
            try_more: true,
            until_trial: 0,
            backoff: 0,
        };
        if adapt_lines {
            tuning.lines = 0;
        }
        if adapt_block {
            tuning.block = tuning.block.min(FIRST_BLOCK);
        }
        autotuner
    }

    /// Records a refill that ran from `begin` to `end` and brought `samples`, and updates `tuning`.
    pub(super) fn observe(&mut self, begin: u64, end: u64, samples: usize, tuning: &mut Tuning) {
        let block_time = end - self.last_refill_end;
        self.last_refill_end = end;
        self.adapt_block(block_time, samples, tuning);

        let Some(max_lines) = self.max_lines else { return };
        let Some(cost) = self.measure(begin, end, samples) else { return };
        let lines = self.choose_lines(tuning.lines, max_lines, cost);
        debug_assert!(lines <= max_lines, "the layout has no such production line");
        if lines != tuning.lines {
            // Each production line holds up to `depth` earlier requests. The factor of 2 allows for
            // the blocks that the consumer computes between them.
            self.settling_blocks = 2 * self.depth * lines.max(tuning.lines);
            tuning.lines = lines;
        }
    }

    /// Doubles or halves the block size, if the time between the last two refills calls for it.
    fn adapt_block(&self, block_time: u64, samples: usize, tuning: &mut Tuning) {
        let Some(max_block) = self.max_block else { return };
        // Blocks of an earlier size may still arrive, and say nothing about the current size.
        if samples != tuning.block {
            return;
        }
        if block_time < MIN_BLOCK_TIME {
            tuning.block = max_block.min(2 * samples);
        } else if block_time > 16 * MIN_BLOCK_TIME {
            tuning.block = (samples / 2).max(FIRST_BLOCK).min(max_block);
        }
        debug_assert!(tuning.block <= max_block, "the layout has no room for such a block");
    }

    /// Adds a refill to the current measurement. Returns the cost if that completes the measurement.
    fn measure(&mut self, begin: u64, end: u64, samples: usize) -> Option<Cost> {
        if self.settling_blocks > 0 {
            debug_assert!(self.costs.is_empty(), "a measurement must not span two settings");
            self.settling_blocks -= 1;
            self.period = Period { start: end, ..Period::default() };
            return None;
        }
        self.period.blocks += 1;
        self.period.samples += samples as u64;
        self.period.refill += end - begin;
        let Period { start, blocks, samples, refill } = self.period;
        if blocks < MIN_PERIOD_BLOCKS || end - start < MIN_PERIOD_TIME {
            return None;
        }
        self.period = Period { start: end, ..Period::default() };
        let samples = samples as f64;
        self.costs
            .push(Cost { total: (end - start) as f64 / samples, refill: refill as f64 / samples });
        if self.costs.len() < PERIODS {
            return None;
        }
        let total = self.median(|cost| cost.total);
        let refill = self.median(|cost| cost.refill);
        self.costs.clear();
        Some(Cost { total, refill })
    }

    /// Returns the median of one `part` of the cost over the periods of a complete measurement.
    fn median(&mut self, part: impl Fn(&Cost) -> f64) -> f64 {
        self.costs.sort_unstable_by(|a, b| part(a).total_cmp(&part(b)));
        part(&self.costs[PERIODS / 2])
    }

    /// Returns the number of production lines for the next measurement, given that the last one
    /// found `cost` with `lines`.
    fn choose_lines(&mut self, lines: usize, max_lines: usize, cost: Cost) -> usize {
        if let Some(baseline) = self.baseline.take() {
            return self.end_trial(baseline, lines, cost);
        }
        if self.until_trial > 0 {
            self.until_trial -= 1;
            return lines;
        }
        // At either end of the range, only one direction is possible.
        self.try_more = lines == 0 || self.try_more && lines < max_lines;
        self.baseline = Some(Baseline { lines, cost });
        if self.try_more { lines + 1 } else { lines - 1 }
    }

    /// Compares a trial of `lines` with its baseline, and returns the number of lines to keep.
    fn end_trial(&mut self, baseline: Baseline, lines: usize, cost: Cost) -> usize {
        debug_assert_eq!(self.until_trial, 0, "no trial runs during a back-off");
        let succeeded = if lines > baseline.lines {
            more_is_better(baseline.lines, baseline.cost, cost)
        } else {
            !more_is_better(lines, cost, baseline.cost)
        };
        if succeeded {
            // The next trial follows without a back-off, in the same direction. At either end of
            // the range it must turn round, and so checks this result again.
            self.backoff = 0;
            return lines;
        }
        self.try_more = !self.try_more;
        self.backoff = (4 * self.backoff).clamp(4, MAX_BACKOFF);
        self.until_trial = self.backoff;
        baseline.lines
    }
}

/// Returns whether an extra producer is worth its core. `fewer` is the cost with `lines` producers,
/// and `more` is the cost with one more.
fn more_is_better(lines: usize, fewer: Cost, more: Cost) -> bool {
    if fewer.refill >= MIN_REFILL_FRACTION * fewer.total {
        more.total < 0.97 * fewer.total
    } else {
        // The first producer moves the most samples to another core, so it is charged the most.
        let transfer = if lines == 0 { TRANSFER_COST } else { TRANSFER_COST / 4.0 };
        more.refill + transfer < fewer.refill
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use arng_core::{Cache, Layout, Philox, Raw, Stream};

    use super::*;

    struct Consumer {
        autotuner: Autotuner,
        tuning: Tuning,
        now: u64,
    }

    impl Consumer {
        fn new() -> Self {
            let layout = Layout::new(4, 8, 4096).unwrap();
            let mut tuning =
                Cache::with_layout(Stream::new(Philox::new(0), Raw), layout).0.tuning();
            Self { autotuner: Autotuner::new(&mut tuning, true, true, 8), tuning, now: 0 }
        }

        /// Draws blocks whose samples take `work`, after refills that take `refill[lines]` each.
        /// Returns the fraction of the later half that each number of lines served.
        fn run(&mut self, blocks: usize, work: f64, refill: [f64; 5]) -> [f64; 5] {
            let mut fractions = [0.0; 5];
            for block in 0..blocks {
                let begin = self.now;
                let samples = self.tuning.block;
                let end = begin + (refill[self.tuning.lines] * samples as f64) as u64;
                fractions[self.tuning.lines] +=
                    if block >= blocks / 2 { 2.0 / blocks as f64 } else { 0.0 };
                self.autotuner.observe(begin, end, samples, &mut self.tuning);
                self.now = end + (work * samples as f64) as u64;
            }
            fractions
        }
    }

    #[test]
    fn it_stays_inline_when_producers_do_not_pay() {
        assert!(Consumer::new().run(100_000, 1.0, [1.0, 1.3, 1.5, 2.0, 3.0])[0] > 0.97);
        assert!(Consumer::new().run(100_000, 50.0, [0.7, 0.4, 0.4, 0.4, 0.4])[0] > 0.97);
    }

    #[test]
    fn producers_are_added_and_removed_with_demand() {
        let mut consumer = Consumer::new();
        assert!(consumer.run(100_000, 1.0, [12.0, 6.0, 3.5, 2.0, 2.0])[3] > 0.97);
        assert!(consumer.run(100_000, 100.0, [12.0, 0.1, 0.1, 0.1, 0.1])[1] > 0.97);
        assert!(consumer.run(100_000, 1.0, [12.0, 6.0, 3.5, 2.0, 1.0])[4] > 0.97);
    }

    #[test]
    fn pauses_do_not_sway_it() {
        let mut consumer = Consumer::new();
        let mut pooled = 0;
        for _ in 0..1000 {
            consumer.run(97, 1.0, [8.0, 4.0, 4.0, 4.0, 4.0]);
            pooled += usize::from(consumer.tuning.lines == 1);
            consumer.now += 20_000_000;
        }
        assert!(pooled > 950, "{pooled}");
    }

    #[test]
    fn blocks_grow_and_shrink_with_demand() {
        let mut consumer = Consumer::new();
        assert_eq!((consumer.tuning.lines, consumer.tuning.block), (0, FIRST_BLOCK));
        consumer.run(10, 1.0, [1.0; 5]);
        assert_eq!(consumer.tuning.block, 4096);
        consumer.run(10, 1e6, [1.0; 5]);
        assert_eq!(consumer.tuning.block, FIRST_BLOCK);
    }
}
