//! Values computed elsewhere: with big integers, in 40-digit arithmetic, and by SciPy.

use arng_core::*;
use serde_json::Value;

use crate::catalogue::{draw, named};

fn rows(json: &str) -> Vec<Value> {
    let rows: Vec<Value> = serde_json::from_str(json).unwrap();
    assert!(!rows.is_empty());
    rows
}

fn kind(row: &Value) -> GeneratorKind {
    row["generator"].as_str().unwrap().parse().unwrap()
}

#[test]
fn words_match() {
    for row in rows(include_str!("../reference/words.json")) {
        let number = |key: &str| row[key].as_u64().unwrap();
        let address = Address::new(number("seed"))
            .stream(number("stream") as u32)
            .replication(number("replication") as u32);
        let mut generator = kind(&row).open(address).unwrap();
        generator.jump(number("skip")).unwrap();
        let expected: Vec<u64> = serde_json::from_value(row["words"].clone()).unwrap();

        for simd in Simd::available() {
            let mut block = vec![0; 3000];
            Stream::new(generator.clone(), Raw).with_simd(simd).try_fill(&mut block).unwrap();
            assert_eq!(block[..8], expected, "{simd}: {row}");
        }
        let stepped: Vec<u64> = (0..8).map(|_| generator.next_word().unwrap()).collect();
        assert_eq!(stepped, expected, "{row}");
    }
}

#[test]
fn inversions_match() {
    for row in rows(include_str!("../reference/inversion.json")) {
        let distribution = named(row["distribution"].as_str().unwrap());
        let samples = draw(kind(&row), row["seed"].as_u64().unwrap(), distribution, 100);
        for (sample, expected) in samples.iter().zip(row["values"].as_array().unwrap()) {
            let expected = expected.as_f64().unwrap();
            assert!((sample - expected).abs() <= 1e-13 * expected.abs(), "{sample} in {row}");
        }
    }
}

#[test]
fn distribution_functions_match() {
    const COUNT: usize = 1_000_000;
    for row in rows(include_str!("../reference/cdf.json")) {
        let name = row["distribution"].as_str().unwrap();
        let points: Vec<(f64, f64)> = serde_json::from_value(row["cdf"].clone()).unwrap();
        for &kind in GeneratorKind::ALL {
            let samples = draw(kind, 12345, named(name), COUNT);
            for &(x, p) in &points {
                let seen = samples.iter().filter(|sample| **sample <= x).count() as f64;
                let mean = COUNT as f64 * p;
                let sd = (COUNT as f64 * p * (1.0 - p)).sqrt();
                assert!(
                    (seen - mean).abs() <= 4.5 * sd,
                    "{name}, {kind}: {seen} to {x}, not {mean}"
                );
            }
        }
    }
}
