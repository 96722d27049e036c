//! Saving and restoring.

use arng_core::*;
use proptest::prelude::*;
use proptest::sample::select;

fn next(generator: &mut AnyGenerator) -> Vec<u64> {
    (0..700).map(|_| generator.next_word().unwrap()).collect()
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn a_restored_generator_carries_on(
        kind in select(GeneratorKind::ALL),
        seed in 1..1u64 << 30,
        stream in 0..256u32,
        replication in 0..3u32,
        drawn in 0..2000u64,
    ) {
        let mut generator = kind.open(Address::new(seed).stream(stream).replication(replication)).unwrap();
        for _ in 0..drawn {
            generator.next_word().unwrap();
        }
        let state = State::try_from(&generator.save().to_bytes()[..]).unwrap();
        let json = serde_json::to_string(&generator).unwrap();
        let expected = next(&mut generator);
        prop_assert_eq!(&next(&mut AnyGenerator::restore(&state).unwrap()), &expected);
        prop_assert_eq!(&next(&mut serde_json::from_str(&json).unwrap()), &expected);
    }

    #[test]
    fn other_text_is_refused(text in "(61726e670100)?[0-9a-fé ]{0,140}") {
        prop_assert_eq!(text.parse::<State>(), Err(StateError::Damaged));
    }
}

#[test]
fn any_damage_is_noticed() {
    let state = Philox::new(42).save();
    let bytes = state.to_bytes();
    for bit in 0..8 * bytes.len() {
        let mut damaged = bytes;
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(State::try_from(&damaged[..]).is_err());
        assert_eq!(State::try_from(&bytes[..bit / 8]), Err(StateError::Damaged));
    }
    let text = state.to_string();
    for damaged in [&text[..127], &format!("{text}0"), &format!("{text}0000")] {
        assert_eq!(damaged.parse::<State>(), Err(StateError::Damaged));
    }
}

#[test]
fn a_state_whose_last_digit_is_cut_off_is_refused_whatever_that_digit_was() {
    for seed in 0..2000 {
        let text = Philox::new(seed).save().to_string();
        assert_eq!(text[..127].parse::<State>(), Err(StateError::Damaged));
    }
}

#[test]
fn a_state_says_what_it_is() {
    let state = Mt19937_64::new(1).save();
    assert_eq!(
        Philox::restore(&state).unwrap_err(),
        StateError::OtherGenerator(GeneratorKind::Mt19937_64)
    );
    let mut bytes = state.to_bytes();
    bytes[4] = 2;
    assert_eq!(State::try_from(&bytes[..]), Err(StateError::NewerFormat(2)));
}

#[test]
fn a_lehmer_keeps_its_family_and_its_end() {
    let family = LehmerFamily::new(31, 3).unwrap().with_spacing(6).unwrap();
    let mut lehmer = family.open(Address::new(1).stream(2)).unwrap();
    lehmer.jump(5).unwrap();
    let mut restored: Lehmer =
        serde_json::from_str(&serde_json::to_string(&lehmer).unwrap()).unwrap();
    assert_eq!(restored.next_word(), Ok(4));
    assert!(restored.next_word().is_err());
}

/// Every later release must pass this. A new format gets a new file.
#[test]
fn states_of_format_1_open() {
    let lines: Vec<_> = include_str!("../fixtures/states-1.txt").lines().skip(1).collect();
    assert_eq!(lines.len(), 5);
    for (text, word) in lines.into_iter().map(|line| line.split_once(' ').unwrap()) {
        let restored = AnyGenerator::restore(&text.parse().unwrap()).unwrap();
        let deserialised = serde_json::from_str(&format!("\"{text}\"")).unwrap();
        for mut generator in [restored, deserialised] {
            assert_eq!(generator.next_word().unwrap().to_string(), word);
        }
    }
}
