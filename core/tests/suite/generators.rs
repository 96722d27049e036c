//! Every generator gets the same tests, and each has an oracle of its own.

use std::collections::HashSet;

use arng_core::rand_core::{Rng, SeedableRng, TryRng};
use arng_core::*;
use proptest::prelude::{any, prop_assert_eq, proptest};
use proptest::sample::select;

fn words<G: Generator>(generator: &mut G, count: usize) -> Vec<u64> {
    (0..count).map(|_| generator.next_word().unwrap().into()).collect()
}

const LONG: &[GeneratorKind] = &[
    GeneratorKind::Philox,
    GeneratorKind::Ars,
    GeneratorKind::Mt19937,
    GeneratorKind::Mt19937_64,
    GeneratorKind::Mrg32k3a,
];

#[test]
fn a_jump_equals_drawing_from_every_position_in_the_buffer() {
    for &kind in GeneratorKind::ALL {
        let mut generator = kind.open(9).unwrap();
        let expected = words(&mut generator.clone(), 4000);
        for drawn in 0..1300 {
            for distance in [0, 1, 2, 3, 4, 311, 312, 623, 624, 625, 2000] {
                let mut jumped = generator.clone();
                jumped.jump(distance as u64).unwrap();
                assert_eq!(jumped.position(), (drawn + distance) as u128);
                assert_eq!(words(&mut jumped, 5), expected[drawn + distance..][..5], "{kind}");
            }
            generator.next_word().unwrap();
        }
    }
}

/// These jumps are long enough for the Twisters to use their jump polynomials.
#[test]
fn a_long_jump_equals_drawing() {
    for &kind in GeneratorKind::ALL {
        let mut generator = kind.open(9).unwrap();
        let expected = words(&mut generator.clone(), 3_002_000);
        for drawn in 0..626 {
            if !(3..310).contains(&drawn) && !(314..622).contains(&drawn) {
                let mut jumped = generator.clone();
                jumped.jump(3_000_000).unwrap();
                assert!(words(&mut jumped, 700) == expected[drawn + 3_000_000..][..700], "{kind}");
            }
            generator.next_word().unwrap();
        }
    }
}

#[test]
fn counters_carry() {
    for &kind in LONG {
        for boundary in [1u128 << 32, 1 << 34, 1 << 64, 1 << 66] {
            let mut generator = kind.open(3).unwrap();
            generator.seek(boundary - 1001).unwrap();
            let stepped = words(&mut generator.clone(), 3000);
            for simd in Simd::available() {
                let mut block = vec![0; 3000];
                Stream::new(generator.clone(), Raw).with_simd(simd).try_fill(&mut block).unwrap();
                assert!(block == stepped, "{kind}, {simd}, {boundary}");
            }
            generator.seek(boundary + 5).unwrap();
            assert_eq!(words(&mut generator, 9), stepped[1006..1015], "{kind}, {boundary}");
        }
    }
}

#[test]
fn extreme_and_neighbouring_addresses_are_distinct_or_refused() {
    for &kind in GeneratorKind::ALL {
        let mut seen = HashSet::new();
        let largest = [(1 << 31) - 2, 4_294_944_442, u32::MAX.into(), 1 << 32, u64::MAX];
        for seed in [0, 1, 2].into_iter().chain(largest) {
            for (stream, replication) in
                [(0, 0), (1, 0), (0, 1), (255, 0), (u32::MAX, 0), (0, u32::MAX)]
            {
                match kind.open(Address::new(seed).stream(stream).replication(replication)) {
                    Ok(mut generator) => {
                        let first = words(&mut generator, 16);
                        assert_eq!(
                            first.iter().collect::<HashSet<_>>().len(),
                            16,
                            "{kind} is stuck"
                        );
                        assert!(seen.insert(first), "{kind} repeats a stream");
                    }
                    Err(error) => assert!(error.to_string().contains("use one from"), "{error}"),
                }
            }
        }
        let valid = match kind {
            GeneratorKind::Lehmer => 3 * 4,
            GeneratorKind::Mrg32k3a => 4 * 6,
            GeneratorKind::Mt19937 => 6 * 6,
            _ => 8 * 6,
        };
        assert_eq!(seen.len(), valid, "{kind}");
    }
}

/// Philox4x32-10 as its paper states it.
fn plain_philox(mut x: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..10 {
        let p = u64::from(x[0]) * 0xD251_1F53;
        let q = u64::from(x[2]) * 0xCD9E_8D57;
        x = [
            (q >> 32) as u32 ^ x[1] ^ key[0],
            q as u32,
            (p >> 32) as u32 ^ x[3] ^ key[1],
            p as u32,
        ];
        key = [key[0].wrapping_add(0x9E37_79B9), key[1].wrapping_add(0xBB67_AE85)];
    }
    x
}

/// ARS4x32-7, with AES's steps on bytes as FIPS 197 defines them.
fn plain_ars(counter: u128, seed: u64) -> u128 {
    let double = |x: u8| x << 1 ^ if x < 0x80 { 0 } else { 0x1b };
    let times = |a: u8, b: u8| (0..8).rev().fold(0, |sum, bit| double(sum) ^ (a * (b >> bit & 1)));
    let substitute = |x: u8| {
        let inverse = (0..=255).find(|y| times(x, *y) == 1).unwrap_or(0);
        (0..5).fold(0x63, |sum, turn| sum ^ inverse.rotate_left(turn))
    };
    let mut key = [seed, 0];
    let mut state = counter ^ u128::from(seed);
    for round in 1..=7 {
        let old = state.to_le_bytes();
        let shifted: [u8; 16] = std::array::from_fn(|i| substitute(old[(i + 4 * (i % 4)) % 16]));
        let mixed = std::array::from_fn(|i| {
            let below = |rows: usize| shifted[i / 4 * 4 + (i + rows) % 4];
            times(below(0), 2) ^ times(below(1), 3) ^ below(2) ^ below(3)
        });
        key = [
            key[0].wrapping_add(0x9E37_79B9_7F4A_7C15),
            key[1].wrapping_add(0xBB67_AE85_84CA_A73B),
        ];
        state = u128::from_le_bytes(if round < 7 { mixed } else { shifted })
            ^ (u128::from(key[1]) << 64 | u128::from(key[0]));
    }
    state
}

proptest! {
    #![proptest_config(crate::seeded(40))]

    #[test]
    fn philox_equals_the_plain_version(seed: u64, stream: u32, replication: u32, block: u64) {
        let mut philox = Philox::new(Address::new(seed).stream(stream).replication(replication));
        philox.seek(4 * u128::from(block));
        let mut ours = [0; 400];
        Stream::new(philox, Raw).fill(&mut ours);
        for (step, four) in (0..).zip(ours.chunks(4)) {
            let block = block.wrapping_add(step);
            let counter = [block as u32, (block >> 32) as u32, stream, replication];
            prop_assert_eq!(four, plain_philox(counter, [seed as u32, (seed >> 32) as u32]));
        }
    }

    #[test]
    fn ars_equals_the_plain_version(seed: u64, stream: u32, replication: u32, block: u64) {
        let mut ars = Ars::new(Address::new(seed).stream(stream).replication(replication));
        ars.seek(4 * u128::from(block));
        let high = u128::from(replication) << 96 | u128::from(stream) << 64;
        let expected: Vec<u32> = (0..41)
            .map(|step| plain_ars(high | u128::from(block.wrapping_add(step)), seed))
            .flat_map(|bits| [0, 32, 64, 96].map(|shift| (bits >> shift) as u32))
            .collect();
        for simd in Simd::available() {
            let mut ours = vec![0; expected.len()];
            Stream::new(ars.clone(), Raw).with_simd(simd).fill(&mut ours);
            prop_assert_eq!(&ours, &expected);
        }
    }

    #[test]
    fn the_twisters_equal_rand_mt(seed: u64) {
        let mut ours = Mt19937::new(u64::from(seed as u32)).unwrap();
        let mut theirs = rand_mt::Mt::new(seed as u32);
        let mut wide = Mt19937_64::new(seed);
        let mut their_wide = rand_mt::Mt64::new(seed);
        for _ in 0..2000 {
            prop_assert_eq!(ours.next_u32(), theirs.next_u32());
            prop_assert_eq!(wide.next_u64(), their_wide.next_u64());
        }
    }

    #[test]
    fn jumps_of_any_length_add_up(kind in select(LONG), a in any::<u64>(), b in any::<u64>()) {
        let mut twice = kind.open(Address::new(5).stream(2)).unwrap();
        let mut once = twice.clone();
        twice.jump(a).unwrap();
        twice.next_word().unwrap();
        twice.jump(b).unwrap();
        once.seek(u128::from(a) + 1 + u128::from(b)).unwrap();
        prop_assert_eq!(words(&mut once, 8), words(&mut twice, 8));
    }
}

#[test]
fn rand_core_values_are_full_and_unbiased() {
    const COUNT: u32 = 400_000;
    let toy = LehmerFamily::new(1_000_003, 2).unwrap().open(1).unwrap();
    let small = AnyGenerator::restore(&toy.save()).unwrap();
    let all = GeneratorKind::ALL.iter().map(|kind| (kind.open(1).unwrap(), COUNT));
    for (mut generator, count) in all.chain([(small, 20_000)]) {
        let mut ones = [0u32; 96];
        for _ in 0..count {
            let bits = u128::from(generator.try_next_u64().unwrap()) << 32
                | u128::from(generator.try_next_u32().unwrap());
            for (bit, ones) in ones.iter_mut().enumerate() {
                *ones += (bits >> bit & 1) as u32;
            }
        }
        for ones in ones {
            let z = (f64::from(ones) - f64::from(count) / 2.0) / (f64::from(count).sqrt() / 2.0);
            assert!(z.abs() < 4.5, "{generator:?}: {z}");
        }
    }
}

#[test]
fn seeding_through_rand_core_takes_any_seed() {
    fn check<G: Generator + SeedableRng>(kind: GeneratorKind) {
        assert_eq!(words(&mut G::seed_from_u64(77), 4), words(&mut kind.open(77).unwrap(), 4));
        for seed in [0, (1 << 31) - 1, 4_294_944_443, u64::MAX] {
            let mut generator = G::seed_from_u64(seed);
            assert_eq!(words(&mut generator, 8).iter().collect::<HashSet<_>>().len(), 8);
            assert!(G::restore(&generator.save()).is_ok());
        }
    }
    check::<Philox>(GeneratorKind::Philox);
    check::<Ars>(GeneratorKind::Ars);
    check::<Lehmer>(GeneratorKind::Lehmer);
    check::<Mt19937>(GeneratorKind::Mt19937);
    check::<Mt19937_64>(GeneratorKind::Mt19937_64);
    check::<Mrg32k3a>(GeneratorKind::Mrg32k3a);
}
