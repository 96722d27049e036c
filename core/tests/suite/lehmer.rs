//! The examples of de Nitto Personè's lecture notes, and the ends of Lehmer's streams.

use std::collections::HashSet;

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

fn drain(mut lehmer: Lehmer) -> Vec<u32> {
    std::iter::from_fn(|| lehmer.next_word().ok()).collect()
}

#[test]
fn the_toy_example() {
    let family = LehmerFamily::new(31, 3).unwrap();
    assert_eq!((family.period(), family.jump_multiplier(6)), (30, 16));
    let cycle = [
        3, 9, 27, 19, 26, 16, 17, 20, 29, 25, 13, 8, 24, 10, 30, 28, 22, 4, 12, 5, 15, 14, 11, 2,
        6, 18, 23, 7, 21, 1,
    ];
    assert_eq!(drain(family.open(1).unwrap()), cycle);

    let family = family.with_spacing(6).unwrap();
    for (stream, expected) in (0..).zip(cycle.chunks(6)) {
        assert_eq!(drain(family.open(Address::new(1).stream(stream)).unwrap()), expected);
    }
    assert_eq!(family.open(Address::new(1).stream(5)).unwrap_err().field(), "stream");
}

#[test]
fn the_table_of_maximal_jump_multipliers() {
    let table = [
        (1024, 2_082_675, 97_070),
        (512, 4_170_283, 44_857),
        (256, 8_367_782, 22_925),
        (128, 16_775_552, 40_509),
    ];
    for (streams, spacing, multiplier) in table {
        let family = LehmerFamily::STANDARD.with_streams(streams).unwrap();
        assert_eq!(
            (family.spacing(), family.jump_multiplier(spacing.into())),
            (spacing, multiplier)
        );
    }
    let built = LehmerFamily::new(2_147_483_647, 48_271).unwrap().with_streams(256);
    assert_eq!(built, Ok(LehmerFamily::STANDARD));
}

#[test]
fn bad_families_are_refused() {
    for modulus in [0, 1, 2, 4, 91, u32::MAX] {
        assert_eq!(LehmerFamily::new(modulus, 2), Err(FamilyError::Modulus(modulus)));
    }
    for multiplier in [0, 1, 31, 99] {
        assert_eq!(
            LehmerFamily::new(31, multiplier),
            Err(FamilyError::Multiplier { multiplier, modulus: 31 })
        );
    }
    let short = LehmerFamily::new(31, 2).unwrap();
    assert_eq!(short.with_spacing(6), Err(FamilyError::Spacing { spacing: 6, period: 5 }));
    assert_eq!(short.with_streams(0), Err(FamilyError::Streams(0)));
    assert_eq!(short.with_streams(6), Err(FamilyError::Streams(6)));
}

#[test]
fn a_stream_ends_where_the_next_begins() {
    let open = |stream| Lehmer::new(Address::new(123_456_789).stream(stream)).unwrap();
    let mut words = Stream::new(open(7), Raw);
    words.jump(8_367_780).unwrap();
    assert_eq!(words.remaining(), Some(2));
    assert!(words.try_fill(&mut [0; 3]).is_err());
    assert!(words.jump(u64::MAX).is_err());

    words.try_sample().unwrap();
    let last = words.try_sample().unwrap();
    assert_eq!(u64::from(last) * 48_271 % 2_147_483_647, u64::from(open(8).next_word().unwrap()));
    let message = words.try_sample().unwrap_err().to_string();
    assert!(message.contains("stream 7") && message.contains("philox"), "{message}");
}

#[test]
fn replications_share_no_word_and_start_where_they_always_do() {
    let family = LehmerFamily::new(65_537, 3).unwrap().with_spacing(1000).unwrap();
    for count in [1, 2, 3, 8, 100, 512] {
        let mut seen = HashSet::new();
        for (stream, replication) in (0..3).flat_map(|s| (0..count).map(move |r| (s, r))) {
            let address = Address::new(5).stream(stream).replication(replication);
            let words = drain(family.open(address.of_replications(count)).unwrap());
            assert!(words.len() as u32 >= 1000 / count.next_power_of_two());
            assert!(drain(family.open(address).unwrap()).starts_with(&words));
            assert!(words.into_iter().all(|word| seen.insert(word)));
        }
    }
    assert_eq!(
        family.open(Address::new(5).of_replications(513)).unwrap_err().field(),
        "replication"
    );
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn any_family_equals_plain_arithmetic(
        modulus in select(&[3u32, 31, 401, 65_537, 2_147_483_647, 2_147_483_659, 4_294_967_291][..]),
        simd in select(Simd::available().collect::<Vec<_>>()),
        multiplier: u32,
        seed: u32,
    ) {
        let multiplier = multiplier % (modulus - 2) + 2;
        let seed = seed % (modulus - 1) + 1;
        let family = LehmerFamily::new(modulus, multiplier).unwrap();
        let mut words = vec![0; family.period().min(300) as usize];
        Stream::new(family.open(u64::from(seed)).unwrap(), Raw).with_simd(simd).try_fill(&mut words).unwrap();
        let mut state = u64::from(seed);
        for (step, word) in (1..).zip(words) {
            state = state * u64::from(multiplier) % u64::from(modulus);
            prop_assert_eq!(u64::from(word), state);
            prop_assert_eq!(word == seed, step == family.period());
        }
    }
}
