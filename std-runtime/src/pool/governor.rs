//! Koors & Page's two adaptive options: the size of blocks, and the number of producers.
//!
//! Times are in nanoseconds, and are passed in so that the tests can make them up.

use arng_core::Tuning;

/// The size of a cache's first block: a stream that is hardly used costs hardly anything.
const FIRST_BLOCK: usize = 64;

/// Blocks double while they last less than this, and halve when they last 16 times as long.
const BRIEF: u64 = 2_000_000;

/// An epoch spans at least this many blocks and this much time.
const EPOCH_BLOCKS: u64 = 24;
const EPOCH_TIME: u64 = 300_000;

/// A measurement is the median of this many epochs, so that a pause in one decides nothing.
const EPOCHS: usize = 5;

/// The most measurements between two trials. Trials then take under 2% of the time.
const LONGEST_REST: u32 = 64;

/// Nanoseconds per sample that reading from another core's cache costs, outside the refill.
const HAND_OFF: f64 = 0.5;

/// When refills take less of the consumer's time than this, their effect on its pace drowns in
/// noise, and their own duration is the better guide.
const TELLING_SHARE: f64 = 0.25;

/// Nanoseconds per sample.
#[derive(Clone, Copy, Debug)]
struct Cost {
    /// From one sample to the next, whatever the consumer was doing.
    pace: f64,
    /// In refills.
    refill: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Epoch {
    start: u64,
    blocks: u64,
    samples: u64,
    refill: u64,
}

/// Keeps trying one producer more or fewer, and stays with whichever is faster.
#[derive(Debug)]
pub(super) struct Governor {
    /// The limits of the settings that adapt.
    most_lines: Option<usize>,
    largest_block: Option<usize>,
    depth: usize,
    last_block: u64,
    epoch: Epoch,
    costs: Vec<Cost>,
    /// Blocks to let pass before measuring, while the orders of the last setting drain.
    settling: usize,
    /// During a trial: the number of lines that it challenges, and their cost.
    incumbent: Option<(usize, Cost)>,
    try_more: bool,
    /// Measurements until the next trial, and between the last two.
    rest: u32,
    last_rest: u32,
}

impl Governor {
    /// Starts inline and small, in whichever settings it is to adapt. `tuning` holds their limits.
    pub(super) fn new(
        tuning: &mut Tuning,
        adapt_lines: bool,
        adapt_block: bool,
        depth: usize,
    ) -> Self {
        let governor = Self {
            most_lines: Some(tuning.lines).filter(|lines| adapt_lines && *lines > 0),
            largest_block: adapt_block.then_some(tuning.block),
            depth,
            last_block: 0,
            epoch: Epoch::default(),
            costs: Vec::with_capacity(EPOCHS),
            settling: 1,
            incumbent: None,
            try_more: true,
            rest: 0,
            last_rest: 0,
        };
        if adapt_lines {
            tuning.lines = 0;
        }
        if adapt_block {
            tuning.block = tuning.block.min(FIRST_BLOCK);
        }
        governor
    }

    /// Takes note of a refill from `begin` to `end` that brought `samples`.
    pub(super) fn observe(&mut self, begin: u64, end: u64, samples: usize, tuning: &mut Tuning) {
        let lasted = end - std::mem::replace(&mut self.last_block, end);
        // Blocks of an earlier size may still be coming in, and say nothing of this one.
        if let Some(largest) = self.largest_block.filter(|_| samples == tuning.block) {
            if lasted < BRIEF {
                tuning.block = largest.min(2 * samples);
            } else if lasted > 16 * BRIEF {
                tuning.block = (samples / 2).max(FIRST_BLOCK).min(largest);
            }
        }

        let Some(most) = self.most_lines else { return };
        if self.settling > 0 {
            self.settling -= 1;
            self.epoch = Epoch { start: end, ..Epoch::default() };
            return;
        }
        self.epoch.blocks += 1;
        self.epoch.samples += samples as u64;
        self.epoch.refill += end - begin;
        let Epoch { start, blocks, samples, refill } = self.epoch;
        if blocks < EPOCH_BLOCKS || end - start < EPOCH_TIME {
            return;
        }
        self.epoch = Epoch { start: end, ..Epoch::default() };
        let samples = samples as f64;
        self.costs
            .push(Cost { pace: (end - start) as f64 / samples, refill: refill as f64 / samples });
        if self.costs.len() == EPOCHS {
            let cost = Cost {
                pace: self.median(|cost| cost.pace),
                refill: self.median(|cost| cost.refill),
            };
            self.costs.clear();
            let lines = self.choose(tuning.lines, most, cost);
            if lines != tuning.lines {
                self.settling = 2 * self.depth * lines.max(tuning.lines);
                tuning.lines = lines;
            }
        }
    }

    fn median(&mut self, part: impl Fn(&Cost) -> f64) -> f64 {
        self.costs.sort_unstable_by(|a, b| part(a).total_cmp(&part(b)));
        part(&self.costs[EPOCHS / 2])
    }

    /// The number of lines for the next measurement, given the cost of the last.
    fn choose(&mut self, lines: usize, most: usize, cost: Cost) -> usize {
        if let Some((incumbent, incumbent_cost)) = self.incumbent.take() {
            let wins = if lines > incumbent {
                more_is_better(incumbent, incumbent_cost, cost)
            } else {
                !more_is_better(lines, cost, incumbent_cost)
            };
            if wins {
                // Press on in the same direction. At either end, that soon tests this verdict again.
                (self.rest, self.last_rest) = (0, 0);
                return lines;
            }
            self.try_more = !self.try_more;
            self.last_rest = (4 * self.last_rest).clamp(4, LONGEST_REST);
            self.rest = self.last_rest;
            return incumbent;
        }
        if self.rest > 0 {
            self.rest -= 1;
            return lines;
        }
        self.try_more = lines == 0 || self.try_more && lines < most;
        self.incumbent = Some((lines, cost));
        if self.try_more { lines + 1 } else { lines - 1 }
    }
}

/// Whether one more producer than `lines` earns its core.
fn more_is_better(lines: usize, fewer: Cost, more: Cost) -> bool {
    if fewer.refill >= TELLING_SHARE * fewer.pace {
        more.pace < 0.97 * fewer.pace
    } else {
        let hand_off = if lines == 0 { HAND_OFF } else { HAND_OFF / 4.0 };
        more.refill + hand_off < fewer.refill
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use arng_core::{Cache, Layout, Philox, Raw, Stream};

    use super::*;

    struct Consumer {
        governor: Governor,
        tuning: Tuning,
        now: u64,
    }

    impl Consumer {
        fn new() -> Self {
            let layout = Layout::new(4, 8, 4096).unwrap();
            let mut tuning =
                Cache::with_layout(Stream::new(Philox::new(0), Raw), layout).0.tuning();
            Self { governor: Governor::new(&mut tuning, true, true, 8), tuning, now: 0 }
        }

        /// Draws blocks whose samples take `work`, after refills that take `refill[lines]` each.
        /// Returns the share of the later half that each number of lines served.
        fn run(&mut self, blocks: usize, work: f64, refill: [f64; 5]) -> [f64; 5] {
            let mut shares = [0.0; 5];
            for block in 0..blocks {
                let (begin, samples) = (self.now, self.tuning.block);
                let end = begin + (refill[self.tuning.lines] * samples as f64) as u64;
                shares[self.tuning.lines] +=
                    if block >= blocks / 2 { 2.0 / blocks as f64 } else { 0.0 };
                self.governor.observe(begin, end, samples, &mut self.tuning);
                self.now = end + (work * samples as f64) as u64;
            }
            shares
        }
    }

    #[test]
    fn it_stays_inline_when_producers_do_not_pay() {
        assert!(Consumer::new().run(100_000, 1.0, [1.0, 1.3, 1.5, 2.0, 3.0])[0] > 0.97);
        assert!(Consumer::new().run(100_000, 50.0, [0.7, 0.4, 0.4, 0.4, 0.4])[0] > 0.97);
    }

    #[test]
    fn producers_are_added_and_laid_off_with_demand() {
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
