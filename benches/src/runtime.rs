//! One producer against none, and the ring against `rtrb`.

use std::hint::{black_box, spin_loop};
use std::thread;

use arng::*;
use core_affinity::CoreId;

use crate::{Contest, Side, repeating, valid};

const BLOCK: usize = 4096;
const DEPTH: usize = 8;
const ITEMS: usize = 64 * BLOCK;

/// Draws one sample at a time, and looks at each.
fn drawing<D: Distribution + 'static>(
    mut cache: Cache<'static, Philox, D>,
    pool: Option<Pool>,
) -> Side {
    repeating(move || {
        let _running = &pool;
        black_box((0..ITEMS).fold(0, |bits, _| bits ^ cache.sample().to_bits()));
    })
}

/// One producer that is always used, and the default that chooses, each against no pool at all.
fn against_inline(
    name: &str,
    target: f64,
    distribution: impl Distribution + Clone + 'static,
) -> [Contest; 2] {
    [("one producer", CacheOptions::new().producers(1)), ("default", CacheOptions::new())].map(
        |(mode, options)| {
            let stream = Stream::new(Philox::new(1), distribution.clone());
            let sides = move || {
                let pool = valid(Pool::builder().workers(1).build());
                let pooled = valid(pool.cache_with(stream.clone(), options));
                [drawing(pooled, Some(pool)), drawing(Cache::new(stream.clone()), None)]
            };
            let name = format!("runtime/{name}, {mode}");
            Contest {
                name,
                peer: "inline",
                items: ITEMS as u64,
                target: Some(target),
                sides: Box::new(sides),
            }
        },
    )
}

fn fold(bits: u64, samples: &[f64]) -> u64 {
    samples.iter().fold(bits, |bits, sample| bits ^ sample.to_bits())
}

/// Runs the two ends of a ring on threads of their own, on different cores.
fn across_cores(producer: impl FnOnce() + Send, consumer: impl FnOnce() + Send) {
    let cores = core_affinity::get_core_ids().unwrap_or_default();
    let pin =
        |core: Option<&CoreId>| core.is_some_and(|core| core_affinity::set_for_current(*core));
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

/// Every block crosses between the cores: like `rtrb`'s, this consumer waits for the producer
/// instead of taking a share. The samples are constant, so that crossing is all they cost.
fn through_ring(rounds: u64) {
    use std::sync::atomic::{AtomicUsize, Ordering};

    let stream = Stream::new(Philox::new(1), valid(Constant::new(1.0)));
    let (mut cache, mut producers) =
        Cache::with_layout(stream, valid(Layout::new(1, DEPTH, BLOCK)));
    let filled = &AtomicUsize::new(0);
    across_cores(
        move || {
            let mut count = 0;
            loop {
                match producers[0].fill() {
                    Progress::Filled => {
                        count += 1;
                        filled.store(count, Ordering::Release);
                    }
                    Progress::Idle => spin_loop(),
                    Progress::Closed => break,
                }
            }
        },
        move || {
            let (mut bits, mut known) = (0, 0);
            for block in 0..rounds as usize * ITEMS / BLOCK {
                // With this many in stock, the cache sees no cause to compute any itself.
                while known < block + DEPTH - 3 * DEPTH / 8 {
                    spin_loop();
                    known = filled.load(Ordering::Acquire);
                }
                bits = fold(bits, cache.samples(BLOCK));
            }
            black_box(bits);
            assert_eq!(cache.counters().computed, 0, "a block did not cross the ring");
            drop(cache);
        },
    );
}

fn through_rtrb(rounds: u64) {
    let (mut producer, mut consumer) = rtrb::RingBuffer::new(DEPTH * BLOCK);
    let value: f64 = black_box(1.0);
    across_cores(
        move || {
            while !producer.is_abandoned() {
                match producer.write_chunk_uninit(BLOCK) {
                    Ok(chunk) => _ = chunk.fill_from_iter(std::iter::repeat(value)),
                    Err(_) => spin_loop(),
                }
            }
        },
        move || {
            let mut bits = 0;
            for _ in 0..rounds as usize * ITEMS / BLOCK {
                let chunk = loop {
                    match consumer.read_chunk(BLOCK) {
                        Ok(chunk) => break chunk,
                        Err(_) => spin_loop(),
                    }
                };
                bits = fold(fold(bits, chunk.as_slices().0), chunk.as_slices().1);
                chunk.commit_all();
            }
            black_box(bits);
            drop(consumer);
        },
    );
}

pub(crate) fn contests() -> Vec<Contest> {
    let mut contests = Vec::new();
    contests.extend(against_inline("uniform", 0.9, Uniform::STANDARD));
    contests.extend(against_inline("exponential", 0.9, valid(Exponential::with_mean(2.0))));
    contests.extend(against_inline("normal", 0.9, valid(Normal::new(0.0, 1.0))));
    contests.extend(against_inline("poisson(5)", 0.9, valid(Poisson::new(5.0))));
    contests.extend(against_inline("gamma(2.5)", 1.5, valid(Gamma::new(2.5, 1.0))));
    contests.push(Contest {
        name: "runtime/crossing the ring".into(),
        peer: "rtrb",
        items: ITEMS as u64,
        target: Some(1.0),
        sides: Box::new(|| {
            [through_ring, through_rtrb]
                .map(|ring| -> Side { Box::new(move |rounds| crate::seconds(|| ring(rounds))) })
        }),
    });
    contests
}
