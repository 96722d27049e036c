//! The pool on real threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use arng::*;
use rand::{RngExt, SeedableRng, rngs::SmallRng};

fn pool(workers: usize) -> Pool {
    Pool::builder().workers(workers).build().unwrap()
}

fn on_worker() -> bool {
    thread::current().name().is_some_and(|name| name.starts_with("arng-producer"))
}

/// Waits until `condition` holds. The limit only turns a hang into a failure.
fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(1));
    }
}

fn compare<G: Generator, D: Distribution>(
    cache: &mut Cache<'_, G, D>,
    expected: &mut Stream<G, impl Distribution>,
    count: usize,
) {
    let mut block = vec![0.0; count];
    expected.try_fill(&mut block).unwrap();
    assert!(block.iter().all(|sample| cache.try_sample().unwrap().to_bits() == sample.to_bits()));
}

#[test]
fn any_producers_give_the_sequential_stream_of_every_generator() {
    for workers in [0, 1, 3] {
        let pool = pool(workers);
        for &kind in GeneratorKind::ALL {
            for simd in Simd::available() {
                let generator = kind.open(Address::new(9).stream(1)).unwrap();
                let mut expected = Stream::new(generator, Gamma::new(2.5, 1.0).unwrap());
                let options = CacheOptions::new().producers(workers).block(100).depth(3);
                let mut cache = pool.cache_with(expected.clone().with_simd(simd), options).unwrap();
                eventually(|| {
                    compare(&mut cache, &mut expected, 5000);
                    cache.counters().produced >= 20 * workers as u64
                });
            }
        }
    }
}

#[test]
fn more_threads_than_cores_with_random_pauses() {
    let cores = thread::available_parallelism().unwrap().get();
    let pool = pool(cores + 3);
    let stalling = FromQuantile::new(|u: f64| {
        if on_worker() && (u * 1e9).fract() < 2e-4 {
            thread::sleep(Duration::from_secs_f64(u * 2e-3));
        }
        u
    });
    let totals = [const { AtomicU64::new(0) }; 3];
    let consume = |seed: u64| {
        let mut rng = SmallRng::seed_from_u64(seed);
        for kind in GeneratorKind::ALL.iter().cycle().take(15) {
            let mut options = CacheOptions::new().depth(rng.random_range(1..9));
            if rng.random_bool(0.8) {
                options = options.producers(rng.random_range(1..5)).block(rng.random_range(1..700));
            }
            let generator = kind.open(seed).unwrap();
            let mut expected = Stream::new(generator.clone(), Uniform::STANDARD);
            let mut cache = pool.cache_with(Stream::new(generator, stalling), options).unwrap();
            for _ in 0..60 {
                compare(&mut cache, &mut expected, rng.random_range(0..5000));
                match rng.random_range(0..20) {
                    0 => {
                        let index = rng.random_range(0..100_000);
                        cache.seek(index).and(expected.seek(index)).unwrap();
                    }
                    1..8 => thread::sleep(Duration::from_micros(rng.random_range(0..1000))),
                    _ => {}
                }
            }
            let Counters { produced, computed, discarded, .. } = cache.counters();
            for (total, count) in totals.iter().zip([produced, computed, discarded]) {
                total.fetch_add(count, Relaxed);
            }
        }
    };
    thread::scope(|scope| {
        for seed in 1..=cores as u64 + 2 {
            scope.spawn(move || consume(seed));
        }
    });
    assert!(totals.iter().all(|total| total.load(Relaxed) > 100), "{totals:?}");
}

#[test]
fn the_consumer_carries_on_past_a_producer_that_is_stuck() {
    static GATE: Mutex<()> = Mutex::new(());
    static STUCK: AtomicBool = AtomicBool::new(false);
    let pool = pool(1);
    let closed = GATE.lock().unwrap();
    let sticking = FromQuantile::new(|u| {
        if on_worker() {
            STUCK.store(true, Relaxed);
            drop(GATE.lock());
        }
        u
    });
    let mut expected = Stream::new(Philox::new(1), Uniform::STANDARD);
    let options = CacheOptions::new().producers(1).block(64);
    let mut cache = pool.cache_with(Stream::new(Philox::new(1), sticking), options).unwrap();
    eventually(|| STUCK.load(Relaxed));
    compare(&mut cache, &mut expected, 100_000);
    assert_eq!(cache.counters().produced, 0);

    drop(closed);
    eventually(|| {
        compare(&mut cache, &mut expected, 1000);
        cache.counters().produced > 0
    });
}

#[test]
fn a_producer_that_panics_harms_neither_its_cache_nor_the_others() {
    static PANICKED: AtomicBool = AtomicBool::new(false);
    let pool = pool(1);
    let panicking = FromQuantile::new(|u| {
        assert!(!on_worker() || PANICKED.swap(true, Relaxed), "this panic is the test's own");
        u
    });
    let options = CacheOptions::new().producers(1).block(64);
    let mut expected = Stream::new(Philox::new(1), Uniform::STANDARD);
    let mut harmed = pool.cache_with(Stream::new(Philox::new(1), panicking), options).unwrap();
    eventually(|| PANICKED.load(Relaxed));
    compare(&mut harmed, &mut expected, 100_000);

    let mut other = pool.cache_with(expected.clone(), options).unwrap();
    eventually(|| {
        compare(&mut other, &mut expected, 1000);
        other.counters().produced > 0
    });
}

#[test]
fn many_caches_share_a_pool_and_either_can_be_dropped_first() {
    let distribution = Arc::new(Uniform::STANDARD);
    let stream =
        |index: u32| Stream::new(Philox::new(Address::new(1).stream(index)), distribution.clone());
    let pool = pool(2);
    let options = CacheOptions::new().producers(1).block(16);
    let mut pairs: Vec<_> = (0..500)
        .map(|index| (pool.cache_with(stream(index), options).unwrap(), stream(index)))
        .collect();
    eventually(|| {
        pairs.iter_mut().for_each(|(cache, expected)| compare(cache, expected, 16));
        pairs.iter().all(|(cache, _)| cache.counters().produced > 0)
    });

    // A cache, its producer and its reference stream each hold the distribution.
    pairs.truncate(10);
    eventually(|| Arc::strong_count(&distribution) == 1 + 10 * 3);
    drop(pool);
    assert_eq!(Arc::strong_count(&distribution), 1 + 10 * 2);
    pairs.iter_mut().for_each(|(cache, expected)| compare(cache, expected, 1000));
}

#[test]
fn absurd_sizes_are_refused() {
    assert!(matches!(
        Pool::builder().workers(1_000_000).build(),
        Err(PoolError::TooManyWorkers(_))
    ));
    let stream = Stream::new(Philox::new(1), Raw);
    assert_eq!(
        pool(0).cache_with(stream, CacheOptions::new().block(0)).err(),
        Some(LayoutError::Block(0))
    );
}
