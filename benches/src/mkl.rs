//! Blocks of samples against MKL's, at each level that both have kernels for.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use arng::*;

use crate::sampling::{BLOCK, filling};
use crate::{Contest, Side, outside, valid};

pub(crate) fn side(program: &Path, generator: &str, law: &str, simd: Simd) -> Side {
    let level = simd.name().to_uppercase();
    outside::side(
        Command::new(program).args([generator, law]).env("MKL_ENABLE_INSTRUCTIONS", level),
    )
}

pub(crate) fn contests() -> Vec<Contest> {
    let Some(program) = outside::installed("mkl", "MKL") else { return Vec::new() };
    let laws: [(&str, Arc<dyn Distribution>); 3] = [
        ("uniform", Arc::new(Uniform::STANDARD)),
        ("exponential", Arc::new(valid(Exponential::with_mean(2.0)))),
        ("normal", Arc::new(valid(Normal::new(1.0, 2.0)))),
    ];
    let mut contests = Vec::new();
    for simd in Simd::available().filter(|simd| simd.name().starts_with("avx")) {
        let mut enter = |kind: GeneratorKind, law: &'static str, ours: Box<dyn Fn() -> Side>| {
            let target = (simd == Simd::best() && law != "words").then_some(1.5);
            let program = program.clone();
            let sides = move || [ours(), side(&program, kind.name(), law, simd)];
            contests.push(Contest::new(
                format!("mkl/{kind} {law}, {simd}"),
                "MKL",
                BLOCK as u64,
                target,
                sides,
            ));
        };
        enter(GeneratorKind::Philox, "words", Box::new(move || blocks(Philox::new(1), Raw, simd)));
        enter(
            GeneratorKind::Mt19937,
            "words",
            Box::new(move || blocks(valid(Mt19937::new(1)), Raw, simd)),
        );
        for kind in [GeneratorKind::Philox, GeneratorKind::Mt19937, GeneratorKind::Mrg32k3a] {
            for (name, law) in laws.clone() {
                enter(kind, name, Box::new(move || blocks(valid(kind.open(1)), law.clone(), simd)));
            }
        }
    }

    #[cfg(target_arch = "x86_64")]
    contests.extend(crate::ceiling::contests(&program));
    contests
}

fn blocks<G: Generator>(generator: G, output: impl Output<G> + 'static, simd: Simd) -> Side {
    let mut stream = Stream::new(generator, output).with_simd(simd);
    filling(move |block| valid(stream.try_fill(block)))
}
