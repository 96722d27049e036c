//! Compares a cache that has a producer with one that has none, and arng's ring with `rtrb`'s.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use arng::*;
use core_affinity::CoreId;

use crate::{Comparison, Side, Sides, seconds, timed_side, valid};

/// The samples in a block, and the blocks in a ring.
const BLOCK: usize = 4096;
const DEPTH: usize = 8;

const BLOCKS_PER_ROUND: usize = 64;
const SAMPLES_PER_ROUND: usize = BLOCKS_PER_ROUND * BLOCK;

/// Returns a side that draws one sample at a time from `cache`, and uses the value of each.
fn drawing_side<D: Distribution + 'static>(
    mut cache: Cache<'static, Philox, D>,
    pool: Option<Pool>,
) -> Side {
    timed_side(move || {
        // The closure must own the pool, or its workers would stop before the first round.
        let _keep_running = &pool;
        let mut bits = 0;
        for _ in 0..SAMPLES_PER_ROUND {
            bits ^= cache.sample().to_bits();
        }
        black_box(bits);
    })
}

/// Returns two comparisons with a cache that has no pool. In the first, arng's cache always uses one
/// producer. In the second, it has the default options, and decides for itself.
fn against_inline(
    name: &str,
    distribution: impl Distribution + Clone + 'static,
) -> [Comparison; 2] {
    let comparison = |mode: &str, options: CacheOptions| {
        let stream = Stream::new(Philox::new(1), distribution.clone());
        let name = format!("runtime/{name}, {mode}");
        Comparison::new(name, "inline", SAMPLES_PER_ROUND as u64, move || {
            let pool = valid(Pool::builder().workers(1).build());
            let pooled = valid(pool.cache_with(stream.clone(), options));
            Sides {
                arng: drawing_side(pooled, Some(pool)),
                peer: drawing_side(Cache::new(stream.clone()), None),
            }
        })
    };
    [
        comparison("one producer", CacheOptions::new().producers(1)),
        comparison("default", CacheOptions::new()),
    ]
}

/// Folds `samples` into `bits`, so that the consumer has to read every one.
fn xor_bits(bits: u64, samples: &[f64]) -> u64 {
    samples.iter().fold(bits, |bits, sample| bits ^ sample.to_bits())
}

/// Runs the two ends of a ring on threads of their own, pinned to different cores.
fn run_on_two_cores(producer: impl FnOnce() + Send, consumer: impl FnOnce() + Send) {
    fn pin(core: Option<&CoreId>) {
        if let Some(&core) = core {
            core_affinity::set_for_current(core);
        }
    }
    let cores = core_affinity::get_core_ids().unwrap_or_default();
    thread::scope(|scope| {
        scope.spawn(|| {
            pin(cores.first());
            producer();
        });
        scope.spawn(|| {
            pin(cores.last());
            consumer();
        });
    });
}

/// Sends blocks from one core to another through arng's ring.
///
/// A cache would normally compute a late block itself. Here the consumer waits for the producer, as
/// `rtrb`'s must, so that every block crosses between the cores. The samples are constant, so that
/// the crossing is their only cost.
fn send_through_ring(rounds: u64) {
    /// With this many blocks filled ahead, the cache plans to compute none itself. It starts to do
    /// so when more than three eighths of the ring are unfilled.
    const MIN_BLOCKS_AHEAD: usize = DEPTH - 3 * DEPTH / 8;

    let stream = Stream::new(Philox::new(1), valid(Constant::new(1.0)));
    let (mut cache, mut producers) =
        Cache::with_layout(stream, valid(Layout::new(1, DEPTH, BLOCK)));
    let published_count = &AtomicUsize::new(0);
    let produce = move || {
        let mut filled = 0;
        loop {
            match producers[0].fill() {
                Progress::Filled => {
                    filled += 1;
                    published_count.store(filled, Ordering::Release);
                }
                Progress::Idle => spin_loop(),
                Progress::Closed => break,
            }
        }
    };
    let consume = move || {
        let mut bits = 0;
        let mut known_filled = 0;
        for block in 0..rounds as usize * BLOCKS_PER_ROUND {
            while known_filled < block + MIN_BLOCKS_AHEAD {
                spin_loop();
                known_filled = published_count.load(Ordering::Acquire);
            }
            bits = xor_bits(bits, cache.samples(BLOCK));
        }
        black_box(bits);
        assert_eq!(cache.counters().computed, 0, "a block did not cross the ring");
        // Dropping the cache ends the producer's loop.
        drop(cache);
    };
    run_on_two_cores(produce, consume);
}

/// Sends the same blocks through `rtrb`'s ring, in chunks.
fn send_through_rtrb(rounds: u64) {
    let (mut producer, mut consumer) = rtrb::RingBuffer::new(DEPTH * BLOCK);
    let value: f64 = black_box(1.0);
    let produce = move || {
        while !producer.is_abandoned() {
            match producer.write_chunk_uninit(BLOCK) {
                Ok(chunk) => {
                    chunk.fill_from_iter(std::iter::repeat(value));
                }
                Err(_) => spin_loop(),
            }
        }
    };
    let consume = move || {
        let mut bits = 0;
        for _ in 0..rounds as usize * BLOCKS_PER_ROUND {
            let chunk = loop {
                match consumer.read_chunk(BLOCK) {
                    Ok(chunk) => break chunk,
                    Err(_) => spin_loop(),
                }
            };
            let (head, tail) = chunk.as_slices();
            bits = xor_bits(bits, head);
            bits = xor_bits(bits, tail);
            chunk.commit_all();
        }
        black_box(bits);
        // Dropping the consumer ends the producer's loop.
        drop(consumer);
    };
    run_on_two_cores(produce, consume);
}

pub(crate) fn comparisons() -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    comparisons.extend(against_inline("uniform", Uniform::STANDARD));
    comparisons.extend(against_inline("exponential", valid(Exponential::with_mean(2.0))));
    comparisons.extend(against_inline("normal", valid(Normal::new(0.0, 1.0))));
    comparisons.extend(against_inline("poisson(5)", valid(Poisson::new(5.0))));
    comparisons.extend(against_inline("gamma(2.5)", valid(Gamma::new(2.5, 1.0))));

    let ring_sides = || Sides {
        arng: Box::new(|rounds| seconds(|| send_through_ring(rounds))),
        peer: Box::new(|rounds| seconds(|| send_through_rtrb(rounds))),
    };
    let samples = SAMPLES_PER_ROUND as u64;
    comparisons.push(Comparison::new("runtime/crossing the ring", "rtrb", samples, ring_sides));
    comparisons
}
