//! Pins every bit of every generator and distribution. A change here breaks users' results.

use std::fmt::Write;

use arng_core::*;

use crate::catalogue::{bits, catalogue, draw, named, singles, wrapped, ziggurats};

/// Enough to pass through the tails and the retries of every method.
const COUNT: usize = 20_000;

fn hash(words: Vec<u64>) -> u64 {
    words
        .iter()
        .fold(0, |hash, word| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29))
}

#[test]
fn no_value_has_changed() {
    let mut table = String::new();
    let mut row = |name: &str, values: &dyn Fn(GeneratorKind) -> Vec<u64>| {
        for &kind in GeneratorKind::ALL.iter().filter(|kind| **kind != GeneratorKind::Ars) {
            write!(table, "{:016x} ", hash(values(kind))).unwrap();
        }
        writeln!(table, "{name}").unwrap();
    };
    row("raw", &|kind| draw(kind, 12345, Raw, COUNT));
    row("rand_core", &|kind| {
        let mut generator = kind.open(12345).unwrap();
        (0..COUNT).map(|_| rand_core::TryRng::try_next_u64(&mut generator).unwrap()).collect()
    });
    for (name, distribution) in catalogue() {
        row(name, &|kind| bits(&draw(kind, 12345, distribution.clone(), COUNT)));
    }
    let pinned = include_str!("../reference/golden.txt");
    assert!(table.lines().eq(pinned.lines()), "the values are now:\n{table}");
}

/// These have a file of their own, since the C library must print every row of golden.txt.
#[test]
fn no_truncated_or_shifted_value_has_changed() {
    // One generator of 52-bit uniforms, and one of 31-bit ones.
    let kinds = [GeneratorKind::Philox, GeneratorKind::Lehmer];
    let mut table = String::new();
    for (name, distribution) in wrapped() {
        for &kind in &kinds {
            let samples = draw(kind, 12345, distribution.clone(), COUNT);
            write!(table, "{:016x} ", hash(bits(&samples))).unwrap();
        }
        writeln!(table, "{name}").unwrap();
    }
    let pinned = include_str!("../reference/golden-wrapped.txt");
    assert!(table.lines().eq(pinned.lines()), "the values are now:\n{table}");
}

/// The C library must print this table too.
#[test]
fn no_value_of_ars_a_ziggurat_or_single_precision_has_changed() {
    let mut table = String::new();
    let mut row = |name: &str, values: &dyn Fn(GeneratorKind) -> Vec<u64>| {
        for &kind in GeneratorKind::ALL {
            write!(table, "{:016x} ", hash(values(kind))).unwrap();
        }
        writeln!(table, "{name}").unwrap();
    };
    row("raw", &|kind| draw(kind, 12345, Raw, COUNT));
    let inversion = "exponential(mean=2)";
    for (name, distribution) in
        [(inversion.into(), named(inversion))].into_iter().chain(ziggurats())
    {
        row(&name, &|kind| bits(&draw(kind, 12345, distribution.clone(), COUNT)));
    }
    for (name, distribution) in singles() {
        let widened = |sample: f32| u64::from(sample.to_bits());
        row(name, &|kind| {
            draw(kind, 12345, distribution, COUNT).into_iter().map(widened).collect()
        });
    }
    let pinned = include_str!("../reference/golden-fast.txt");
    assert!(table.lines().eq(pinned.lines()), "the values are now:\n{table}");
}
