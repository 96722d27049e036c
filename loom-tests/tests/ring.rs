//! Models of the rings and the cache. Loom fails a run in which two threads touch a request or a
//! block without one access happening before the other.

use arng::{Cache, Counters, Layout, Philox, Producer, Progress, Raw, Stream};
use arng_loom_tests::explore;
use loom::thread::{self, JoinHandle};

type Words = Cache<'static, Philox, Raw>;

fn stream() -> Stream<Philox, Raw> {
    Stream::new(Philox::new(1), Raw)
}

fn cache(lines: usize, depth: usize, block: usize) -> (Words, Vec<Producer<'static, Philox, Raw>>) {
    Cache::with_layout(stream(), Layout::new(lines, depth, block).unwrap())
}

/// Runs `steps` steps of a producer, and then drops it.
fn produce(
    mut producer: Producer<'static, Philox, Raw>,
    steps: usize,
) -> JoinHandle<Vec<Progress>> {
    thread::spawn(move || (0..steps).map(|_| producer.fill()).collect())
}

/// Draws `count` samples, checks them against the plain stream, and returns the cache's counters.
fn draw(cache: &mut Words, count: usize) -> Counters {
    let mut expected = stream();
    expected.seek(cache.position());
    for _ in 0..count {
        assert_eq!(cache.sample(), expected.sample());
    }
    cache.counters()
}

#[test]
fn hand_off() {
    explore(None, || {
        let (mut cache, mut producers) = cache(1, 2, 2);
        let producer = produce(producers.remove(0), 2);
        let counters = draw(&mut cache, 4);
        producer.join().unwrap();
        [counters.produced == 2, counters.produced == 0]
    });
}

/// With one slot, the indices wrap every second block and every request reuses the same slot.
#[test]
fn wrap_around() {
    explore(Some(5), || {
        let (mut cache, mut producers) = cache(1, 1, 1);
        let producer = produce(producers.remove(0), 3);
        let counters = draw(&mut cache, 6);
        producer.join().unwrap();
        [counters.produced == 3]
    });
}

#[test]
fn wrap_around_at_a_depth_that_is_no_power_of_two() {
    explore(Some(2), || {
        let (mut cache, mut producers) = cache(1, 3, 1);
        for _ in 0..5 {
            producers[0].fill();
            draw(&mut cache, 1);
        }
        let producer = produce(producers.remove(0), 2);
        let counters = draw(&mut cache, 4);
        producer.join().unwrap();
        [counters.produced >= 7, counters.discarded > 0]
    });
}

/// The consumer takes a block over while the producer is writing it, and later reuses its slot.
#[test]
fn consumer_races_producer_for_a_block() {
    explore(None, || {
        let (mut cache, mut producers) = cache(1, 1, 1);
        let producer = produce(producers.remove(0), 2);
        let counters = draw(&mut cache, 3);
        let filled =
            producer.join().unwrap().iter().filter(|step| **step == Progress::Filled).count();
        let later = draw(&mut cache, 3);
        let wasted = filled as u64 > later.produced;
        [wasted, counters.discarded > 0 && later.produced > 0]
    });
}

#[test]
fn two_producers() {
    explore(Some(2), || {
        let (mut cache, mut producers) = cache(2, 1, 1);
        for producer in &mut producers {
            producer.fill();
        }
        let threads: Vec<_> = producers.into_iter().map(|producer| produce(producer, 1)).collect();
        let counters = draw(&mut cache, 5);
        for thread in threads {
            thread.join().unwrap();
        }
        [counters.produced == 4, counters.discarded > 0]
    });
}

#[test]
fn resizing_and_laying_off() {
    explore(Some(3), || {
        let (mut cache, mut producers) = cache(1, 2, 3);
        let producer = produce(producers.remove(0), 3);
        let mut tuning = cache.tuning();
        for (lines, block, count) in [(1, 1, 4), (0, 2, 3), (1, 3, 3)] {
            tuning.lines = lines;
            tuning.block = block;
            cache.tune(tuning);
            draw(&mut cache, count);
        }
        producer.join().unwrap();
        [cache.counters().produced == 3]
    });
}

#[test]
fn seeking_while_a_block_is_filled() {
    explore(Some(3), || {
        let (mut cache, mut producers) = cache(1, 2, 1);
        let producer = produce(producers.remove(0), 3);
        draw(&mut cache, 1);
        let before = cache.counters().produced;
        cache.seek(1000);
        let counters = draw(&mut cache, 3);
        producer.join().unwrap();
        [counters.produced > before]
    });
}

#[test]
fn producer_drops_after_its_last_block() {
    explore(None, || {
        let (mut cache, mut producers) = cache(1, 2, 1);
        produce(producers.remove(0), 1).join().unwrap();
        assert_eq!(draw(&mut cache, 4).produced, 1);
        []
    });
}

#[test]
fn consumer_drops_while_a_block_is_filled() {
    explore(Some(3), || {
        let (mut cache, mut producers) = cache(1, 2, 1);
        let producer = produce(producers.remove(0), 3);
        draw(&mut cache, 1);
        drop(cache);
        let steps = producer.join().unwrap();
        assert!(
            steps
                .iter()
                .skip_while(|step| **step != Progress::Closed)
                .all(|step| *step == Progress::Closed)
        );
        [steps[..2] == [Progress::Filled, Progress::Closed]]
    });
}

/// With two slots, the producer reuses each while the consumer reads, overtakes it and is overtaken.
#[test]
fn a_small_cache() {
    explore(Some(4), || {
        let memory = Box::leak(Box::new(arng::SmallCacheMemory::<_, 2>::new()));
        let (mut cache, mut producer) = memory.split(stream());
        let producer = thread::spawn(move || [(); 4].map(|()| producer.fill()));
        let mut expected = stream();
        for _ in 0..4 {
            assert_eq!(cache.sample(), expected.sample());
        }
        let progress = producer.join().unwrap();
        [progress == [Progress::Filled; 4], progress.contains(&Progress::Idle)]
    });
}
