//! A sample has the same bits however it is reached.

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::catalogue::{bits, everything};

#[test]
fn every_level_gives_the_bits_of_single_samples() {
    for &kind in GeneratorKind::ALL {
        for (name, distribution) in everything() {
            let stream = Stream::new(kind.open(7).unwrap(), distribution);
            let mut single = stream.clone();
            let expected: Vec<f64> = (0..5003).map(|_| single.try_sample().unwrap()).collect();
            for simd in Simd::available() {
                let mut block = vec![0.0; expected.len()];
                stream.clone().with_simd(simd).try_fill(&mut block).unwrap();
                assert!(bits(&block) == bits(&expected), "{name}, {kind}, {simd}");
            }
        }
    }
}

#[test]
fn a_sample_takes_its_stated_words() {
    for &kind in GeneratorKind::ALL {
        for (name, distribution) in everything() {
            let mut stream = Stream::new(kind.open(7).unwrap(), distribution);
            stream.try_fill(&mut [0.0; 999]).unwrap();
            stream.try_sample().unwrap();
            assert_eq!(
                stream.generator().position(),
                1000 * u128::from(stream.words_per_sample()),
                "{name}"
            );
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(1200))]

    #[test]
    fn any_cuts_and_jumps_give_the_same_samples(
        kind in select(GeneratorKind::ALL),
        simd in select(Simd::available().collect::<Vec<_>>()),
        (_, distribution) in select(everything()),
        seed in 1..1_000_000u64,
        offset in 0..5u64,
        pieces in prop::collection::vec((0..3000usize, prop_oneof![0..40usize, 0..1500usize]), 1..6),
    ) {
        let mut generator = kind.open(seed).unwrap();
        generator.jump(offset).unwrap();
        let mut stream = Stream::new(generator, distribution).with_simd(simd);
        let mut single = stream.clone();
        let expected: Vec<f64> = (0..4502).map(|_| single.try_sample().unwrap()).collect();
        for (start, len) in pieces {
            stream.seek(start as u64 / 2).unwrap();
            stream.jump(start.div_ceil(2) as u64).unwrap();
            let mut block = vec![0.0; len];
            stream.try_fill(&mut block).unwrap();
            block.push(stream.try_sample().unwrap());
            prop_assert!(bits(&block) == bits(&expected[start..=start + len]));
        }
    }
}
