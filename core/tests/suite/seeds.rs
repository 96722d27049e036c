//! Hashed seeds, and MRG32k3a's six-word seeds.

use arng_core::*;

use crate::catalogue::draw;

#[test]
fn hashing_removes_the_correlation_between_seeds() {
    for kind in [GeneratorKind::Lehmer, GeneratorKind::Mrg32k3a] {
        let correlation = |seeds: [u64; 2]| {
            let [a, b] = seeds.map(|seed| draw(kind, seed, Uniform::STANDARD, 100_000));
            a.iter().zip(b).map(|(x, y)| 12.0 * (x - 0.5) * (y - 0.5)).sum::<f64>() / 1e5
        };
        for seed in 1..20 {
            assert!(correlation([seed, 2 * seed]) > 0.45);
            assert!(correlation([seed, 2 * seed].map(|seed| kind.hash_seed(seed))).abs() < 0.015);
        }
    }
}

#[test]
fn a_hashed_seed_is_valid_and_never_changes() {
    // This is SplitMix64's published first output for the seed 1234567.
    assert_eq!(GeneratorKind::Philox.hash_seed(1_234_567), 6_457_827_717_110_365_317);
    for kind in GeneratorKind::ALL {
        assert!((0..50).chain([u64::MAX]).all(|seed| kind.open(kind.hash_seed(seed)).is_ok()));
    }
}

#[test]
fn six_words_continue_from_a_published_state() {
    // RngStreams' second stream starts in this state, when its package seed is six times 12345.
    let second = [3692455944, 1366884236, 2968912127, 335948734, 4161675175, 475798818];
    let first_words =
        |generator: Mrg32k3a| Vec::from_iter(Stream::new(generator, Raw).into_iter().take(600));
    assert_eq!(
        first_words(Mrg32k3a::with_words(second, 2, 7).unwrap()),
        first_words(Mrg32k3a::new(Address::new(12345).stream(3).replication(7)).unwrap()),
    );
}

#[test]
fn six_words_are_checked_saved_and_kept_through_a_seek() {
    for bad in [
        [0, 0, 0, 1, 1, 1],
        [1, 1, 1, 0, 0, 0],
        [1, 4_294_967_087, 1, 1, 1, 1],
        [1, 1, 1, 1, 1, 4_294_944_443],
    ] {
        assert!(Mrg32k3a::with_words(bad, 0, 0).is_err());
    }
    for words in [[1, 2, 3, 4, 5, 6], [0, 0, 1, 0, 0, 1], [5, 4_294_967_086, 0, 1, 0, 0]] {
        let mut generator = Mrg32k3a::with_words(words, 1, 2).unwrap();
        let first = generator.next_word();
        let mut restored =
            Mrg32k3a::restore(&generator.save().to_string().parse().unwrap()).unwrap();
        assert_eq!(restored.next_word(), generator.next_word());
        restored.seek(0);
        assert_eq!(restored.next_word(), first);
    }
}
