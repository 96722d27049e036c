//! Buffers, iterators, constants and integers give a plain stream's samples.

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::catalogue::{bits, draw, everything};

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn any_mix_of_calls_gives_the_streams_samples(
        kind in select(GeneratorKind::ALL),
        (_, distribution) in select(everything()),
        calls in prop::collection::vec((0..4, 0..100usize), 1..20),
    ) {
        let mut plain = Stream::new(kind.open(3).unwrap(), distribution);
        let mut buffered = Buffered::<_, _, 37>::new(plain.clone());
        for (call, count) in calls {
            let mut samples = vec![0.0; count];
            let mut expected = samples.clone();
            match call {
                0 => samples.fill_with(|| buffered.try_sample().unwrap()),
                1 => buffered.try_fill(&mut samples).unwrap(),
                2 => {
                    buffered = Buffered::new(buffered.to_stream());
                    continue;
                }
                _ => {
                    buffered.seek(count as u64).unwrap();
                    plain.seek(count as u64).unwrap();
                    continue;
                }
            }
            plain.try_fill(&mut expected).unwrap();
            prop_assert_eq!(bits(&samples), bits(&expected));
        }
    }
}

#[test]
fn a_buffer_gives_every_sample_of_a_short_stream_and_then_fails() {
    let generator =
        LehmerFamily::new(1_000_003, 2).unwrap().with_spacing(700).unwrap().open(1).unwrap();
    let mut plain = Stream::new(generator, Uniform::STANDARD);
    let mut buffered = plain.clone().buffered();
    for drawn in 0..700 {
        assert!(buffered.try_fill(&mut vec![0.0; 701 - drawn]).is_err());
        assert_eq!(buffered.try_sample(), Ok(plain.try_sample().unwrap()));
    }
    assert_eq!(buffered.try_sample(), plain.try_sample());
    assert!(buffered.try_sample().is_err());
}

#[test]
fn constants_equal_the_ordinary_constructors() {
    const AT: Address = Address::new(42).stream(3).replication(5);
    const ARS: Stream<Ars, Uniform> = Stream::const_new(Ars::const_new(AT), Uniform::STANDARD);
    const LEHMER: Result<Lehmer, AddressError> = Lehmer::const_new(AT);
    let ordinary = Stream::new(Ars::new(AT), Uniform::STANDARD);
    assert!(ARS.into_iter().take(1000).eq(ordinary.into_iter().take(1000)));
    assert_eq!(LEHMER.unwrap().next_word(), Lehmer::new(AT).unwrap().next_word());
}

#[test]
fn integers_are_the_same_numbers() {
    fn check<D: Distribution>(reals: D, integers: Integers<D>) {
        let reals = draw(GeneratorKind::Philox, 1, reals, 5000);
        let mut stream = Stream::new(Philox::new(1), integers);
        let mut samples = vec![stream.sample(); 5000];
        stream.fill(&mut samples[1..]);
        assert!(samples.iter().zip(reals).all(|(integer, real)| *integer as f64 == real));
    }
    let wide = Integer::new(-4_000_000_000_000_000, 4_000_000_000_000_000).unwrap();
    check(wide, wide.integers());
    let poisson = Poisson::new(1e12).unwrap();
    check(poisson.clone(), poisson.integers());
}
