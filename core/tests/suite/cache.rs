//! The cache and its rings, with every interleaving chosen by the test. loom-tests/ checks the
//! memory orderings, and the `arng` crate runs real threads.

use std::sync::Arc;

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::catalogue::draw;

fn words() -> Stream<Philox, Raw> {
    Stream::new(Philox::new(1), Raw)
}

fn layout(lines: usize, depth: usize, block: usize) -> Layout {
    Layout::new(lines, depth, block).unwrap()
}

#[derive(Clone, Debug)]
enum Action {
    Produce(usize),
    DropProducer(usize),
    Draw(usize),
    Fill(usize),
    Borrow(usize),
    Seek(u64),
    Tune(usize, usize),
}

fn action() -> impl Strategy<Value = Action> {
    prop_oneof![
        60 => (0..4usize).prop_map(Action::Produce),
        1 => (0..40usize).prop_map(Action::DropProducer),
        15 => (0..20usize).prop_map(Action::Draw),
        5 => (0..40usize).prop_map(Action::Fill),
        5 => (0..40usize).prop_map(Action::Borrow),
        2 => (0..500u64).prop_map(Action::Seek),
        3 => (0..6usize, 0..20usize).prop_map(|(lines, block)| Action::Tune(lines, block)),
    ]
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn any_schedule_gives_the_sequential_stream(
        kind in select(GeneratorKind::ALL),
        (lines, depth, block) in (0..5usize, 1..8usize, 1..17usize),
        actions in prop::collection::vec(action(), 0..600),
    ) {
        let expected = draw(kind, 1, Raw, 25_000);
        let stream = Stream::new(kind.open(1).unwrap(), Raw);
        let (mut cache, mut producers) = Cache::with_layout(stream, layout(lines, depth, block));
        let mut position = 0;
        for action in actions {
            let mut got = Vec::new();
            match action {
                Action::Produce(line) => {
                    if let Some(producer) = producers.get_mut(line) {
                        producer.fill();
                    }
                }
                Action::DropProducer(line) => producers.truncate(line),
                Action::Draw(count) => got.extend((0..count).map(|_| cache.try_sample().unwrap())),
                Action::Fill(count) => {
                    got.resize(count, 0);
                    cache.try_fill(&mut got).unwrap();
                }
                Action::Borrow(max) => {
                    got.extend(cache.try_samples(max).unwrap());
                    prop_assert!((max.min(1)..=max).contains(&got.len()));
                }
                Action::Seek(index) => {
                    cache.seek(index).unwrap();
                    position = index as usize;
                }
                Action::Tune(lines, block) => {
                    let mut tuning = cache.tuning();
                    tuning.lines = lines;
                    tuning.block = block;
                    cache.tune(tuning);
                }
            }
            prop_assert_eq!(&got[..], &expected[position..][..got.len()]);
            position += got.len();
            prop_assert_eq!(cache.position(), position as u64);
        }
        prop_assert_eq!(cache.to_stream().try_sample().unwrap(), expected[position]);
    }
}

#[test]
fn indices_wrap_at_any_depth_and_producers_that_keep_up_do_everything() {
    for (lines, depth) in [(1, 2), (1, 3), (2, 5), (3, 7), (1, 1000)] {
        let (mut cache, mut producers) = Cache::with_layout(words(), layout(lines, depth, 3));
        let mut expected = words();
        for _ in 0..3 * 70_000 {
            for producer in &mut producers {
                while producer.fill() == Progress::Filled {}
            }
            assert_eq!(cache.sample(), expected.sample());
        }
        let Counters { produced, computed, discarded, .. } = cache.counters();
        assert_eq!((produced, computed, discarded), (70_000, 0, 0));
    }
}

#[test]
fn the_last_block_of_a_producer_that_has_gone_is_read() {
    let (mut cache, mut producers) = Cache::with_layout(words(), layout(1, 4, 8));
    assert_eq!(producers[0].fill(), Progress::Filled);
    drop(producers);
    let mut expected = words();
    for _ in 0..800 {
        assert_eq!(cache.sample(), expected.sample());
    }
    assert_eq!((cache.counters().produced, cache.counters().computed), (1, 99));
}

/// Simulates a consumer that does nothing but draw, with producers that take `cost` times as long
/// for a block as the consumer does. Returns the cache's counters.
fn race(lines: usize, cost: f64) -> Counters {
    let (mut cache, mut producers) = Cache::with_layout(words(), layout(lines, 8, 1));
    // When each producer will finish the block that it is on.
    let mut due: Vec<f64> = vec![cost; lines];
    let mut now = 0.0;
    for _ in 0..20_000 {
        for (producer, due) in producers.iter_mut().zip(&mut due) {
            while *due <= now {
                *due = if producer.fill() == Progress::Filled { *due } else { now } + cost;
            }
        }
        let computed = cache.counters().computed;
        cache.sample();
        now += 0.05 + (cache.counters().computed - computed) as f64;
    }
    cache.counters()
}

#[test]
fn a_consumer_that_outruns_its_producers_divides_the_blocks_with_them() {
    for (lines, cost) in [(1, 1.0), (1, 0.7), (1, 2.0), (3, 1.0), (3, 2.0)] {
        let Counters { produced, computed, discarded, .. } = race(lines, cost);
        let elapsed = 0.05 * 20_000.0 + computed as f64;
        let busy = produced as f64 * cost / lines as f64 / elapsed;
        assert!(
            busy > 0.9 && discarded * 20 < produced,
            "{lines}, {cost}: {busy} busy, {discarded} discarded"
        );
    }
}

#[test]
fn a_cache_ends_exactly_where_its_stream_does() {
    let mut stream = Stream::new(Lehmer::new(1).unwrap(), Gamma::new(0.5, 1.0).unwrap());
    stream.jump(8_367_782 / 3 - 21).unwrap();
    let (mut cache, mut producers) = Cache::with_layout(stream.clone(), layout(2, 3, 8));
    assert!(cache.try_fill(&mut [0.0; 22]).is_err() && cache.seek(22).is_err());
    for _ in 0..25 {
        for producer in &mut producers {
            producer.fill();
        }
        assert_eq!(cache.try_sample(), stream.try_sample());
    }
    assert_eq!(cache.position(), 21);
}

#[test]
fn memory_is_freed_with_the_last_end_and_producers_learn_of_a_drop() {
    let distribution = Arc::new(Uniform::STANDARD);
    let stream = Stream::new(Philox::new(1), distribution.clone());
    let (cache, mut producers) = Cache::with_layout(stream, layout(2, 2, 4));
    assert_eq!(producers[0].stock(), Some(0));
    assert_eq!(producers[0].fill(), Progress::Filled);
    assert_eq!(producers[0].stock(), Some(1));
    assert_eq!(producers[0].fill(), Progress::Filled);
    assert_eq!((producers[0].stock(), producers[0].fill()), (None, Progress::Idle));
    drop(cache);
    assert!(producers.iter_mut().all(|producer| producer.fill() == Progress::Closed));
    drop(producers);
    assert_eq!(Arc::strong_count(&distribution), 1);
}

#[test]
fn borrowed_memory_can_be_used_again() {
    let mut samples = [0; 29];
    let mut memory = CacheMemory::<_, 2, 3>::new(&mut samples[..]);
    for _ in 0..2 {
        let (mut cache, mut producers) = memory.split(words()).unwrap();
        assert_eq!(cache.layout(), layout(2, 3, 4));
        let mut expected = words();
        for _ in 0..50 {
            for producer in &mut producers {
                producer.fill();
            }
            assert_eq!(cache.sample(), expected.sample());
        }
        assert_eq!(cache.counters().computed, 0);
    }
    assert_eq!(
        CacheMemory::<_, 2, 3>::new([0; 6]).split(words()).err(),
        Some(LayoutError::Block(0))
    );
}

#[test]
fn absurd_layouts_are_refused() {
    assert_eq!(Layout::new(usize::MAX, 1, 1), Err(LayoutError::Lines(usize::MAX)));
    assert_eq!(Layout::new(1, 0, 1), Err(LayoutError::Depth(0)));
    assert_eq!(Layout::new(1, 1, usize::MAX), Err(LayoutError::Block(usize::MAX)));
    assert_eq!(Layout::new(64, 8, 1 << 24), Err(LayoutError::TooLarge));
}

proptest::proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn a_small_cache_gives_a_short_stream_whole_under_any_schedule(
        fills in proptest::collection::vec(0..7u8, 130),
        share in 1..7u8,
    ) {
        let family = LehmerFamily::new(1_000_003, 2).unwrap().with_spacing(241).unwrap();
        let mut plain = Stream::new(family.open(1).unwrap(), Gamma::new(2.5, 1.0).unwrap());
        let mut memory = SmallCacheMemory::<_, 4>::new();
        let (mut cache, mut producer) = memory.split(plain.clone());
        for count in fills {
            for _ in 0..count / share {
                producer.fill();
            }
            proptest::prop_assert_eq!(cache.try_sample(), plain.try_sample());
        }
        proptest::prop_assert!(plain.try_sample().is_err());
    }
}
